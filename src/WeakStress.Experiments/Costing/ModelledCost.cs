using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Storing;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Costing;

/// <summary>Counts what an application's fences cost on modelled machines, in cycles, flushes and invalidations.</summary>
/// <param name="stress">The second environment of a single machine; with no stress in it, it is left out.</param>
/// <param name="budget">Rounds, in each of which every variant runs on every machine with one seed.</param>
internal sealed class ModelledCost(
    IReadOnlyList<ISimulator> machines,
    HuntSettings stress,
    Budget budget,
    Provenance provenance
)
{
    private readonly SeededRandom random = new(provenance.Seed);

    /// <summary>Only the schedule varies, so few runs are needed.</summary>
    public static Budget UsualBudget { get; } = new(50, TimeSpan.FromSeconds(20));

    /// <summary>Whether "none" is the application as written, and not one with its own fences taken out.</summary>
    public bool KeepFences { get; init; }

    public EmpiricalFences? Empirical { get; init; }

    /// <summary>Told the stage, and the share of the whole that is done.</summary>
    public Action<string, double>? Progress { get; init; }

    public Checkpoint<CostDocument>? Checkpoint { get; init; }

    private bool Stresses => machines is [var only] && new HuntSizing(only.Info, stress).Stresses;

    private HuntSettings Idle => stress with { Stress = HuntSettings.Native.Stress };

    /// <summary>Cancelling gives the results so far.</summary>
    /// <param name="hardened">The application with the empirical fences; null where there are none to measure.</param>
    public CostDocument Run(Application written, Application? hardened, CancellationToken interruption)
    {
        var limit = budget.FirmTime is { } time
            ? new[] { time, TimeSpan.Zero }.Max() + TimeLimit.Allowance
            : (TimeSpan?)null;
        using var measuring = Preparation.Phase(limit, interruption);
        var cancellation = Preparation.Token;
        var clock = Stopwatch.StartNew();
        List<PreparedApplication> prepared = [];
        List<Dictionary<VariantName, ModelledContestant>> idle =
        [
            .. machines.Select(_ => new Dictionary<VariantName, ModelledContestant>()),
        ];
        Dictionary<VariantName, ModelledContestant> stressed = [];
        try
        {
            Enlist(ExpectationsOf(written, cancellation));
            for (var round = 0; round == 0 || budget.Spent(round, clock.Elapsed) < 1; round++)
            {
                cancellation.ThrowIfCancellationRequested();
                var seed = random.NextBits();
                foreach (var contestant in idle.Append(stressed).SelectMany(contest => contest.Values))
                {
                    contestant.Run(seed, cancellation);
                }

                Progress?.Invoke("cycles", budget.Spent(round + 1, clock.Elapsed));
                Checkpoint?.Offer(() => Document() with { Interrupted = true });
            }
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            // The rounds so far are the result.
        }
        finally
        {
            prepared.ForEach(each => each.Dispose());
        }

        return Document();

        // All machines share a variant's compiled kernels.
        void Enlist(ImmutableArray<Expectation> expectations)
        {
            foreach (var variant in Variant.Of(written, hardened, KeepFences))
            {
                var judged = variant.Application with { Expectations = expectations };
                var compiled = new PreparedApplication(machines[0], judged, Idle);
                prepared.Add(compiled);
                foreach (var (machine, contest) in machines.Zip(idle))
                {
                    prepared.Add(compiled.CopyFor(machine, judged));
                    contest[variant.Name] = new ModelledContestant(variant, prepared[^1]);
                }

                if (Stresses)
                {
                    prepared.Add(new PreparedApplication(machines[0], judged, stress));
                    stressed[variant.Name] = new ModelledContestant(variant, prepared[^1]);
                }
            }
        }

        CostDocument Document()
        {
            ImmutableArray<MachineCosts> costs =
            [
                .. machines.Zip(idle, (machine, contest) =>
                    new MachineCosts(machine.Info.Machine!.ToStored(), Summarise(contest))
                ),
            ];
            var document = new CostDocument
            {
                Provenance = provenance.On(machines[0].Info),
                Application = written.Name,
                Device = machines[0].Info.Id,
                Variants = costs[0].Variants,
                Stressed = Stresses ? Summarise(stressed) : [],
                Machines = costs,
                Settings = Stresses ? stress : Idle,
                KeptFences = KeepFences,
                Empirical = Empirical,
                Interrupted = interruption.IsCancellationRequested,
                Notes =
                [
                    .. costs.Select(cost => $"{cost.Machine.Name} is a model of {cost.Machine.ModelOf}").Distinct(),
                    "the cycles are simulated, and are not those of any chip. They count memory alone, since arithmetic is free",
                ],
            };
            return document with { Warnings = [.. CostWarnings.Of(document)] };
        }
    }

    private static ImmutableArray<VariantCost> Summarise(Dictionary<VariantName, ModelledContestant> contest) =>
        [
            .. Enum.GetValues<VariantName>()
                .Select(name =>
                    contest.GetValueOrDefault(name)?.Against(contest[VariantName.None]) ?? new VariantCost(name)
                ),
        ];

    private ImmutableArray<Expectation> ExpectationsOf(Application written, CancellationToken cancellation)
    {
        if (written.HasPostCondition)
        {
            return written.Expectations;
        }

        using var plain = DeviceChooser.OpenSimulator(jobs: 1);
        return Reference
            .Learn(written, Idle, random.NextBits(), cancellation)
            .Confirm(plain, Idle, random.NextBits(), cancellation)
            .Application.Expectations;
    }
}

using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Energy;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Storing;

namespace WeakStress.Experiments.Costing;

/// <summary>Measures what an application's fences cost in time and energy, on an idle device and then under stress. One instance serves one measurement.</summary>
/// <param name="stress">The second environment; with no stress in it, it is left out.</param>
/// <param name="budget">Rounds in each environment, and time for both together.</param>
internal sealed class Cost(IDevice device, HuntSettings stress, Budget budget, Provenance provenance)
{
    private static readonly Budget Trial = new(20, TimeSpan.FromSeconds(0.3));
    private static readonly TimeSpan UsualEnergyTime = TimeSpan.FromSeconds(5);

    private readonly SeededRandom random = new(provenance.Seed);
    private readonly List<string> notes = [];
    private Func<CostDocument>? soFar;

    public static Budget UsualBudget { get; } = new(1000, TimeSpan.FromSeconds(20));

    /// <summary>For the hardening that comes first.</summary>
    public static TimeSpan UsualSearchTime { get; } = TimeSpan.FromSeconds(60);

    /// <summary>Whether "none" is the application as written, and not one with its own fences taken out.</summary>
    public bool KeepFences { get; init; }

    /// <summary>Where the hardened application came from, for the record.</summary>
    public EmpiricalFences? Empirical { get; init; }

    public Func<DeviceInfo, IEnergyMeter> OpenMeter { get; init; } = IEnergyMeter.Open;

    /// <summary>Told the stage, and the share of the whole that is done.</summary>
    public Action<string, double>? Progress { get; init; }

    public Checkpoint<CostDocument>? Checkpoint { get; init; }

    private bool Stresses => stress.Stress.Kind != StressKind.None;

    private HuntSettings Idle => stress with { Stress = HuntSettings.Native.Stress };

    /// <exception cref="InputException">The device keeps no real time.</exception>
    public static void RefuseIfTimeless(DeviceInfo device)
    {
        if (!device.Traits.KeepsTime)
        {
            throw new InputException(
                $"{device.Id} keeps no time, so it cannot tell what a fence costs. Use cpu, opencl, vulkan or cuda, or --machine for modelled cycles."
            );
        }
    }

    /// <summary>The hardening that gives the empirical fences where none are stored.</summary>
    /// <param name="time">For the whole job, of which this takes half at most.</param>
    public static HardenDocument SearchFences(
        HardenTarget target,
        TimeSpan? time,
        Provenance provenance,
        Action<string, double> progress,
        CancellationToken cancellation
    )
    {
        using var simulator = DeviceChooser.OpenSimulator();
        var settings = new HardenSettings(HuntSettings.Native) { Audit = false, Time = time / 2 ?? UsualSearchTime };
        var harden = new Harden(simulator, settings, provenance)
        {
            Progress = (stage, share) => progress($"hardening: {stage}", share),
        };
        return harden.Run(target, cancellation);
    }

    /// <summary>Cancelling gives the results so far.</summary>
    /// <param name="hardened">The application with the empirical fences; null where there are none to measure.</param>
    /// <exception cref="UnsupportedException">The device cannot run the application.</exception>
    public CostDocument Run(Application written, Application? hardened, CancellationToken interruption)
    {
        RefuseIfTimeless(device.Info);
        var limit = budget.FirmTime is { } time
            ? new[] { time, TimeSpan.Zero }.Max() + TimeLimit.Allowance
            : (TimeSpan?)null;
        using var measuring = Preparation.Phase(limit, interruption);
        var cancellation = Preparation.Token;
        var clock = Stopwatch.StartNew();
        var variants = Variant.Of(written, hardened, KeepFences);
        var (idle, stressed) = (Enlist(), Enlist());
        string? meter = null;
        soFar = () => Document() with { Interrupted = true };
        try
        {
            var guards = NeedGuards(idle, cancellation) ? Instruments.Guards : Instruments.None;
            var expectations = written.HasPostCondition
                ? written.Expectations
                : LearnExpectations(written, cancellation);
            meter = Measure(
                "idle",
                idle,
                Idle,
                guards,
                expectations,
                (budget.Time - clock.Elapsed) / (Stresses ? 2 : 1),
                cancellation
            );
            if (Stresses)
            {
                // Stress is where a kernel without fences goes astray, and it disturbs the time more than guards do.
                Measure(
                    "under stress",
                    stressed,
                    stress,
                    Instruments.Guards,
                    expectations,
                    budget.Time - clock.Elapsed,
                    cancellation
                );
            }
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            // The rounds so far are the result.
        }

        return Document();

        CostDocument Document()
        {
            var document = new CostDocument
            {
                Provenance = provenance.On(device.Info),
                Application = written.Name,
                Device = device.Info.Id,
                Variants = Summarise(idle),
                Stressed = Stresses ? Summarise(stressed) : [],
                Settings = stress,
                KeptFences = KeepFences,
                Empirical = Empirical,
                Meter = meter,
                Interrupted = interruption.IsCancellationRequested,
                Notes = [.. notes.Distinct()],
            };
            return document with { Warnings = [.. CostWarnings.Of(document)] };
        }

        ImmutableArray<Contestant> Enlist() => [.. variants.Select(variant => new Contestant(variant, cancellation))];
    }

    private static ImmutableArray<VariantCost> Summarise(ImmutableArray<Contestant> contestants) =>
        [
            .. Enum.GetValues<VariantName>()
                .Select(name =>
                    contestants.FirstOrDefault(each => each.Variant.Name == name)?.Against(contestants[0])
                    ?? new VariantCost(name)
                ),
        ];

    /// <summary>Bounds checks and fuel take time of their own, so they are left out if trial runs with them show no need.</summary>
    private bool NeedGuards(ImmutableArray<Contestant> contestants, CancellationToken cancellation)
    {
        // The safest goes first: if that hangs, the device may be to blame, and the rest need not be tried.
        foreach (var contestant in contestants.Reverse())
        {
            cancellation.ThrowIfCancellationRequested();
            Progress?.Invoke("trial runs", 0);
            using var guarded = new PreparedApplication(device, contestant.Variant.Application, Idle);
            var (series, clock) = (contestant.Series, Stopwatch.StartNew());
            for (var run = 0; Trial.Spent(run, clock.Elapsed) < 1 && series.Failures == 0; run++)
            {
                contestant.Run(guarded, random.NextBits());
            }

            if (
                series.Symptoms is [{ Outcome: RunOutcome.Hang } hang]
                && contestant.Variant.Name == VariantName.Conservative
            )
            {
                Diagnosis.RefuseIfDeviceCannotRun(guarded, hang.RunSeed, cancellation);
            }
        }

        var needed = contestants.Any(contestant => contestant.Series.Failures > 0);
        notes.AddRange(
            needed
                ?
                [
                    "a trial run failed, so all variants were timed with bounds checks and fuel, which make fences look cheaper",
                ]
                : []
        );
        return needed;
    }

    private ImmutableArray<Expectation> LearnExpectations(Application written, CancellationToken cancellation)
    {
        var reference = Reference
            .Learn(written, Idle, random.NextBits(), cancellation)
            .Confirm(device, Idle, random.NextBits(), cancellation);
        notes.Add(
            reference.Summary().Covered is { IsEmpty: false } covered
                ? $"with no [[expect]], runs were checked against sequentially consistent ones, in {string.Join(", ", covered)}"
                : "with no [[expect]], and no buffer on which sequentially consistent runs agree, only assertions were checked"
        );
        return reference.Application.Expectations;
    }

    /// <returns>The name of the meter, if one was read.</returns>
    private string? Measure(
        string stage,
        ImmutableArray<Contestant> contestants,
        HuntSettings settings,
        Instruments guards,
        ImmutableArray<Expectation> expectations,
        TimeSpan? time,
        CancellationToken cancellation
    )
    {
        var clock = Stopwatch.StartNew();
        using var contest = new Contest(random, cancellation);
        foreach (var contestant in contestants)
        {
            cancellation.ThrowIfCancellationRequested();
            contest.Enter(
                contestant,
                new PreparedApplication(
                    device,
                    contestant.Variant.Application with
                    {
                        Expectations = expectations,
                    },
                    settings,
                    guards
                )
            );
        }

        notes.AddRange(contest.Deviations.Select(deviation => deviation.Description));
        using var meter = TryEnergy(() => OpenMeter(device.Info));
        var (timed, parts) = (meter is null ? 1 : 0.5, Stresses ? 2 : 1);
        var earlier = settings == Idle ? 0 : 1;
        time = time is { } allowed ? new[] { allowed - clock.Elapsed, allowed / 2, Trial.Time!.Value }.Max() : null;
        contest.Time(budget with { Time = time * timed }, share =>
            Report($"time, {stage}", (earlier + (share * timed)) / parts)
        );
        return meter is null
            ? null
            : TryEnergy(() =>
            {
                contest.Meter(meter, time / 2 ?? UsualEnergyTime, share =>
                    Report($"energy, {stage}", (earlier + ((1 + share) / 2)) / parts)
                );
                return meter.Name;
            });
    }

    private void Report(string stage, double share)
    {
        Progress?.Invoke(stage, share);
        Checkpoint?.Offer(soFar!);
    }

    private T? TryEnergy<T>(Func<T> act)
        where T : class
    {
        try
        {
            return act();
        }
        catch (DeviceException unreadable)
        {
            notes.Add($"energy was not measured: {unreadable.Message}");
            return null;
        }
    }
}

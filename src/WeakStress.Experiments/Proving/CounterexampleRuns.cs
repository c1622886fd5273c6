using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Ir;
using WeakStress.Prover.Inputs;

namespace WeakStress.Experiments.Proving;

/// <summary>Inputs that failed on sim, with the hunt that showed it.</summary>
internal sealed record Refutation(ChosenInputs Inputs, HuntDocument Hunt);

/// <summary>Runs the solver's counterexamples on sim, which alone decides whether something has failed.</summary>
internal sealed class CounterexampleRuns(
    Application application,
    bool isStrict,
    Provenance provenance,
    CancellationToken cancellation
)
{
    private const int MostHunts = 30;

    /// <summary>Later counterexamples get one hunt each, so that more of them can have one.</summary>
    private const int MostHuntsWithAllFillings = 9;
    private const int SmallNumber = 1024;

    private static readonly TimeSpan DiagnosisTime = TimeSpan.FromSeconds(3);

    private readonly HashSet<string> tried = [];
    private readonly SeededRandom random = new(provenance.Seed);

    /// <summary>What the inputs that a counterexample leaves open are set to. They matter where it guessed at a value from memory.</summary>
    private enum Filling
    {
        NearestZero,
        Random,
        Greatest,
    }

    public Refutation? Refutation { get; private set; }

    /// <summary>What sim lacked for a counterexample, such as the memory.</summary>
    public string? Obstacle { get; private set; }

    /// <summary>The hunts that found nothing.</summary>
    public List<HuntDocument> Passed { get; } = [];

    /// <summary>Where threads signal, a race may show under few schedules.</summary>
    private Budget RunsOfEach =>
        new(
            application
                .Kernels.SelectMany(kernel => kernel.AllStatements())
                .Any(statement => statement is MemoryStatement { Access.IsAtomic: true })
                ? 64
                : 8,
            TimeSpan.FromSeconds(2)
        );

    public bool Fails(Counterexample counterexample)
    {
        var given = string.Join(' ', counterexample.Values);
        var isComplete = application
            .OpenInputs.Index()
            .All(input => input.Item is not OpenInput.Contents && counterexample.Values.ContainsKey((input.Index, 0)));
        foreach (
            var filling in isComplete || tried.Count >= MostHuntsWithAllFillings
                ? [Filling.NearestZero]
                : Enum.GetValues<Filling>()
        )
        {
            if (
                !cancellation.IsCancellationRequested
                && tried.Count < MostHunts
                && tried.Add($"{filling} {given}")
                && Fails(counterexample, filling)
            )
            {
                return true;
            }
        }

        return false;
    }

    private bool Fails(Counterexample counterexample, Filling filling)
    {
        try
        {
            return Fails(Complete(counterexample, filling));
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            return false;
        }
        catch (UnsupportedException error)
        {
            Obstacle = error.Message;
            return false;
        }
    }

    private ChosenInputs Complete(Counterexample counterexample, Filling filling) => new(application, (input, index) =>
        {
            var range = input switch
            {
                OpenInput.GridSize => input.Range.Near(1),
                OpenInput.Argument { Range.Type.IsFloat: false } => input.Range.Near(SmallNumber),
                _ => input.Range,
            };
            var fill = FillOf(range, filling);
            return element => counterexample.Values.TryGetValue((index, element), out var rank) ? rank : fill();
        });

    private Func<Int128> FillOf(OpenRange range, Filling filling) =>
        filling switch
        {
            Filling.NearestZero => () => range.NearestZero,
            Filling.Random => range.EvenDraws(random),
            Filling.Greatest => () => range.Most,
        };

    private bool Fails(ChosenInputs inputs)
    {
        using var simulator = DeviceChooser.OpenSimulator(jobs: 1);
        var settings = HuntSettings.Native with { Strict = isStrict, TimeoutSeconds = 10 };

        // Results are no part of a proof, and the expected ones are not for these inputs.
        var unjudged = inputs.Application with { Expectations = [], PostCondition = _ => null };
        var hunt = new Hunt(simulator, settings, RunsOfEach, provenance) { DiagnosisTime = DiagnosisTime }.Run(
            unjudged,
            cancellation
        );
        if (hunt.HasFinding())
        {
            Refutation = new Refutation(inputs, hunt with { Interrupted = false });
        }
        else
        {
            Passed.Add(hunt);
        }

        return Refutation is not null;
    }
}

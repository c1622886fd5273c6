using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Prover;
using WeakStress.Prover.Inputs;
using WeakStress.Prover.Solving;

namespace WeakStress.Experiments.Proving;

/// <summary>Proves an application free of races, overruns and divergence for all its open inputs, or finds inputs that fail on sim.</summary>
internal sealed class Prove(Provenance provenance)
{
    public static readonly TimeSpan UsualTime = TimeSpan.FromSeconds(60);

    /// <summary>Kept back for sim, in case the solver takes all its time before it has a model.</summary>
    private static readonly TimeSpan MostForLastRuns = TimeSpan.FromSeconds(5);

    public TimeSpan Time { get; init; } = UsualTime;

    /// <summary>Solvers that run side by side.</summary>
    public int Jobs { get; init; } = Environment.ProcessorCount;

    /// <summary>For all of them together.</summary>
    public long Megabytes { get; init; } = UsualMegabytes;

    /// <summary>What sim only warns of counts as a fault.</summary>
    public bool IsStrict { get; init; }

    /// <summary>Unordered stores of one value stand in the way of a proof, unless this assumes that they are harmless.</summary>
    public bool AllowsEqualStores { get; init; }

    public string SolverProgram { get; init; } = Solver.UsualProgram;

    /// <summary>Half of this machine's memory.</summary>
    public static long UsualMegabytes => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes >> 21;

    /// <summary>Cancelling gives what is settled so far.</summary>
    /// <returns>With the failing inputs, if the verdict is that it failed.</returns>
    /// <exception cref="DeviceException">Z3 is missing.</exception>
    public (ProveDocument Document, ChosenInputs? Failing) Run(Application application, CancellationToken cancellation)
    {
        try
        {
            using var solver = new Solver(SolverProgram, Jobs, Megabytes);
            return Run(application, solver, cancellation);
        }
        catch (SolverException error)
        {
            throw new DeviceException(error.Message);
        }
    }

    private static CancellationTokenSource Within(TimeSpan time, CancellationToken cancellation)
    {
        var source = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        source.CancelAfter(TimeSpan.FromMilliseconds(Math.Min(time.TotalMilliseconds, int.MaxValue)));
        return source;
    }

    private (ProveDocument, ChosenInputs?) Run(Application application, Solver solver, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();
        using var inTime = Within(Time, cancellation);
        using var solving = Within(Time - new[] { Time / 5, MostForLastRuns }.Min(), cancellation);
        using var phase = Preparation.Phase(null, inTime.Token);
        var version = solver.Version(cancellation);
        var task = ProofTasks.Of(application) with
        {
            IsStrict = IsStrict,
            AllowsEqualStores = AllowsEqualStores,
            AllowsEarlyReturn = application.Language is { } language && ProofWording.AllowsEarlyReturn(language),
        };
        var runs = new CounterexampleRuns(application, IsStrict, provenance, inTime.Token);
        var outcome = new ProofSearch(task, solver, runs.Fails, solving.Token).Run();
        if (runs.Refutation is null && outcome.Doubts.Any(doubt => doubt.Kind != DoubtKind.EqualStores))
        {
            runs.Fails(Counterexample.Empty);
        }

        var verdict = (runs.Refutation, outcome.Proved.Length == task.Launches.Length) switch
        {
            (not null, _) => ProofVerdict.Failed,
            (_, true) => ProofVerdict.Proved,
            (_, false) => ProofVerdict.Unknown,
        };
        var isCutShort = verdict == ProofVerdict.Unknown && solving.IsCancellationRequested;
        var wording = new ProofWording(application, runs.Passed, cancellation.IsCancellationRequested);
        var document = new ProveDocument
        {
            Provenance = provenance,
            Application = application.Name,
            Verdict = verdict,
            Assumptions = verdict == ProofVerdict.Proved ? [.. wording.Assumptions(outcome.Premises)] : [],
            Unknowns = verdict == ProofVerdict.Unknown ? [.. wording.Unknowns(outcome.Doubts)] : [],
            OpenInputs = [.. application.OpenInputs.Select(ProofWording.Describe)],
            FailingInputs = runs.Refutation?.Inputs.Describe() ?? [],
            Hunt = runs.Refutation?.Hunt,
            Warnings = runs.Obstacle is { } obstacle ? [$"sim cannot run a counterexample: {obstacle}"] : [],
            Launches = task.Launches.Length,
            ProvedLaunches = outcome.Proved,
            Strict = IsStrict,
            Solver = $"Z3 {version}",
            Queries = solver.Queries,
            Seconds = clock.Elapsed.TotalSeconds,
            Interrupted = isCutShort && cancellation.IsCancellationRequested,
            OutOfTime = isCutShort && !cancellation.IsCancellationRequested,
        };
        return (document, runs.Refutation?.Inputs);
    }
}

using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Passes;
using WeakStress.Simulator;
using WeakStress.Simulator.Analyses.Tracing;

namespace WeakStress.Experiments.Hardening.Distilling;

/// <summary>The conflicts of some traced runs of one variant.</summary>
internal sealed class RunSample
{
    /// <summary>A small kernel is traced often, so that its rare interleavings are among the runs.</summary>
    private const int MostRuns = 400;

    /// <summary>While some atomic has not run.</summary>
    private const int MostRunsForCoverage = 2_000;
    private const int LeastRuns = 2;
    private const int MostSteps = 50_000;
    private const int MostConflicts = 2_000;
    private const int MostTurns = 500_000;
    private const int MostOfAKind = 8;
    private const int MostOfAWantedKind = 256;

    private readonly HashSet<ulong> executions = [];
    private readonly HashSet<Site?> sites = [];
    private readonly List<RunGraph> graphs = [];

    /// <summary>A few of each kind from each launch.</summary>
    public List<Conflict> Conflicts { get; } = [];

    /// <summary>Those that ran.</summary>
    public HashSet<Statement> Statements { get; } = new(ReferenceEqualityComparer.Instance);

    public int Runs { get; private set; }

    public int Batches { get; private set; }

    /// <summary>Every run was traced to its end.</summary>
    public bool IsComplete { get; private set; } = true;

    /// <summary>Many more of the kinds that are wanted.</summary>
    public IEnumerable<Conflict> ConflictsLike(Func<Conflict, bool> isWanted) =>
        Conflict.Sample(graphs.SelectMany(Conflict.AllOf).Where(isWanted), MostOfAWantedKind);

    /// <summary>Takes as many of the runs as are cheap to search.</summary>
    public void AddBatch(IEnumerable<Simulation> runs)
    {
        var conflictsBefore = Conflicts.Count;
        var steps = 0L;
        var turns = 0L;
        foreach (var (index, run) in runs.Take(MostRunsForCoverage).Index())
        {
            Runs++;
            turns += run.Turns;
            IsComplete &= !run.RanOutOfTime;
            foreach (var (launch, trace) in run.Traces.Index())
            {
                steps += trace.Steps.Length;
                IsComplete &= trace.IsComplete;
                if (executions.Add(FingerprintOf(trace, launch)))
                {
                    Statements.UnionWith(trace.Steps.Select(step => step.Statement));
                    sites.UnionWith(trace.Steps.Select(step => step.Statement.Site));
                    graphs.Add(new RunGraph(trace));
                    Conflicts.AddRange(Conflict.Sample(Conflict.AllOf(graphs[^1]), MostOfAKind));
                }
            }

            var isFull = steps > MostSteps || turns > MostTurns || Conflicts.Count - conflictsBefore > MostConflicts;
            var isEnough =
                index + 1 >= MostRuns && run.Traces.SelectMany(trace => trace.Kernels).All(HasRunEveryAtomic);
            if (isEnough || (isFull && index + 1 >= LeastRuns))
            {
                break;
            }
        }

        Batches++;
    }

    private bool HasRunEveryAtomic(Kernel kernel) =>
        kernel.UserAccesses().All(access => access.Access is { IsAtomic: false } || sites.Contains(access.Site));

    /// <summary>The same for runs that differ only in the order of steps that have nothing to do with each other.</summary>
    private static ulong FingerprintOf(LaunchTrace trace, int launch)
    {
        var sum = (ulong)launch;
        foreach (var step in trace.Steps)
        {
            var thread = SeededRandom.Mix(((ulong)step.Thread.Block << 32) + (ulong)step.Thread.Index + 1);
            var place = step.Point?.Number ?? step.Statement.Site?.Line ?? 0;
            sum += SeededRandom.Mix(thread + ((ulong)place << 32) + (ulong)step.Version);
        }

        return sum;
    }
}

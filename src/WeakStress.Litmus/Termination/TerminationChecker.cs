using WeakStress.Base;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Termination;

/// <summary>
/// Says whether every execution of a litmus test ends. Interleavings come first, since their states are finite however often a loop
/// writes, and every model allows them. The model's other executions are searched only where the test is not robust.
/// </summary>
internal sealed class TerminationChecker
{
    /// <summary>A loop that can change memory only so often is proved to, without a word from the user.</summary>
    private const int DeepestOwnBound = 5;

    private const int StatesOfFirstLook = 4000;

    private readonly MemoryModel model;
    private readonly CheckOptions options;
    private readonly ControlSlice slice;
    private readonly Robustness robustness;
    private readonly InterleavingMachine machine;
    private readonly StateGraph graph;
    private readonly Deadline deadline;

    private TerminationChecker(LitmusTest test, MemoryModel model, CheckOptions options, CancellationToken cancellation)
    {
        this.model = model;
        this.options = options;
        deadline = new Deadline(options.Budget, cancellation);
        slice = new ControlSlice(test);
        robustness = new Robustness(slice, model);
        machine = new InterleavingMachine(slice);
        graph = new StateGraph(machine);
    }

    /// <summary>Without a loop or a barrier, a test ends under any promise.</summary>
    public static bool MayWait(LitmusTest test) =>
        test.Threads.Any(thread => new ControlFlow(thread.Code).HasLoop || thread.Code.OfType<ControlBarrier>().Any());

    /// <exception cref="UnsupportedException">The test is too large, or the model cannot judge it.</exception>
    public static TerminationVerdict Check(
        LitmusTest test,
        MemoryModel model,
        ProgressPromise promise,
        CheckOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        model.RequireJudges(test);
        if (!MayWait(test))
        {
            return new TerminationVerdict(true);
        }

        if (test.Dialect == Dialect.CpuFpga || QuantumValues.AreIn(test))
        {
            throw new UnsupportedException("termination of a test with an FPGA or with quantum atomics");
        }

        var checker = new TerminationChecker(test, model, options ?? new CheckOptions(), cancellation);
        var verdict = Unknown(TerminationLimit.Time);
        checker.deadline.Within(1, () =>
        {
            verdict = checker.Decide(promise);
            return true;
        });
        return verdict with { RacingPoll = checker.robustness.FirstRacingPoll() };
    }

    private static TerminationVerdict Unknown(TerminationLimit limit) => new(null) { Limit = limit };

    private static TerminationVerdict Endless(Lasso lasso) => new(false) { Endless = lasso };

    private TerminationVerdict Decide(ProgressPromise promise)
    {
        graph.AddRoot(machine.Initial());
        if (FindInGraph(promise) is { } interleaved)
        {
            return Endless(interleaved);
        }

        if (robustness.IsRobust())
        {
            return graph.IsComplete ? new TerminationVerdict(true) : Unknown(TerminationLimit.States);
        }

        var hasAllInterleavings = graph.IsComplete;
        for (var bound = options.LoopBound; bound <= Math.Max(options.LoopBound, DeepestOwnBound); bound++)
        {
            var search = new WeakSearch(slice, robustness, machine, model, bound, deadline);
            var isFirst = bound == options.LoopBound;
            var isCut = search.ReachesLoopBound(isFirst ? graph : null);
            if (isCut && !isFirst)
            {
                continue;
            }

            if ((search.FindStuck(promise) ?? FindInGraph(promise)) is { } weak)
            {
                return Endless(weak);
            }

            if (!isCut)
            {
                return search.MayHaveMissed ? Unknown(TerminationLimit.ThinAir) : new TerminationVerdict(true);
            }
        }

        return Unknown(hasAllInterleavings ? TerminationLimit.LoopBound : TerminationLimit.States);
    }

    // A cycle in a part of the graph is one in the whole, and mostly lies near a root.
    private Lasso? FindInGraph(ProgressPromise promise)
    {
        graph.Explore(StatesOfFirstLook, deadline);
        var lasso = graph.FindLasso(promise);
        if (lasso is not null || graph.IsComplete)
        {
            return lasso;
        }

        graph.Explore(StateGraph.MostStates, deadline);
        return graph.FindLasso(promise);
    }
}

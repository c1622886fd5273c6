using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>Some lanes of one warp each take a step, in order from the first lane and round again.</summary>
/// <param name="Step">The same for each lane; null to choose one for each.</param>
internal readonly record struct Turn(SimulatedWarp Warp, uint Lanes, int FirstLane, Step? Step);

/// <summary>A thread runs until it must wait, or pauses before the last of so many accesses. Both are at least 1.</summary>
internal readonly record struct Step(int PlainAccesses, int AtomicAccesses);

/// <summary>An access about which there is a choice. Its name stays the same whatever other threads do.</summary>
/// <param name="Ordinal">Counts such accesses of its thread.</param>
internal readonly record struct AccessChoice(int Thread, uint Ordinal, AccessPoint Point);

/// <summary>
/// Makes every choice of a run: with the job, its answers decide all that happens. Any answer within the stated range
/// gives an execution that the model allows.
/// </summary>
internal abstract class Chooser
{
    /// <summary>From 1 to <paramref name="most"/>. More are let in while those wait.</summary>
    public abstract int BlocksAtStart(SimulatedGrid grid, int most);

    /// <summary>The blocks' indices in the order of their start; null for that of the indices.</summary>
    public abstract int[]? BlockOrder(int blocks);

    /// <summary>See <see cref="LateAcquires.AcquiresAhead"/>. Asked once, where it can matter.</summary>
    public abstract bool AcquiresAhead();

    /// <summary>Asked only while some warp has a runnable lane.</summary>
    public abstract Turn NextTurn();

    public abstract Step NextStep();

    /// <summary>Whether the thread's step ends before its next atomic access, after a seq_cst fence.</summary>
    public abstract bool PausesAfterFence(SimulatedThread thread, int statement);

    /// <summary>The same, before a relaxed read that may lack an acquire.</summary>
    public abstract bool PausesBeforeSuspectRead(SimulatedThread thread, int statement);

    /// <summary>One of so many that are alike, such as the sleepers on a word.</summary>
    public abstract int Pick(int count);

    /// <summary>Spares the model the listing of outcomes, where the answer would be the usual one anyway.</summary>
    public abstract bool ConsidersReordering(AccessChoice access);

    /// <returns>An index into the reorderings; null for the sequentially consistent outcome.</returns>
    public abstract int? ChooseReordering(AccessChoice access, ReadOnlySpan<Outcome> reorderings);

    /// <summary>How many times in this launch to ask <see cref="PutsOff"/> about an access that a store may overtake.</summary>
    public abstract int ChancesToPutOff(AccessPoint point);

    /// <summary>Whether a read takes its value only once that is needed.</summary>
    public abstract bool PutsOff(AccessChoice access);

    /// <summary>Whether a load that was put off takes a value that has been written since.</summary>
    public abstract bool TakesNewerValue(AccessChoice access);

    // The rest are no questions. They tell a strategy what it may want to know.
    public virtual void LaunchStarting(LaunchRun launch) { }

    public virtual void BlockStarted(SimulatedBlock block) { }

    /// <summary>Some of its lanes have become runnable.</summary>
    public virtual void WarpWoke(SimulatedWarp warp) { }

    /// <summary>Its step ended before an access, and it can go on.</summary>
    public virtual void ThreadPaused(SimulatedThread thread) { }

    public virtual void TurnEnded(in Turn turn, TurnEffect effect) { }
}

/// <summary>What a turn did for other threads.</summary>
internal enum TurnEffect
{
    /// <summary>Each of its lanes went round a polling loop, and changed nothing.</summary>
    OnlyPolled,

    /// <summary>Nothing that it did can matter to another block yet.</summary>
    WithinBlock,

    /// <summary>It made an atomic or racing access to global memory.</summary>
    BetweenBlocks,
}

using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;

namespace WeakStress.Simulator.Machine;

/// <summary>An atomic or racing access, after it has acquired and before it writes.</summary>
/// <param name="Seen">What it read; for a store, what it writes.</param>
/// <param name="Written">Null where it only reads.</param>
internal readonly record struct WeakAccess(
    Request Request,
    Footprint Footprint,
    Outcome Outcome,
    ulong Seen,
    ulong? Written
)
{
    /// <summary>The write that it read; none for a store.</summary>
    public Mark Source => Request.Point.Kind == AccessKind.Store ? default : Footprint.First.Back(Outcome.Missed).By;
}

/// <summary>Listens to the events of one launch, and changes nothing in it.</summary>
internal abstract class Analysis
{
    /// <summary>Whether it takes <see cref="SettledAccess"/>, and so needs a record of plain reads where they may race.</summary>
    public virtual bool WatchesPlainAccesses => false;

    /// <summary>A plain access that follows the cell's last write, before it takes effect. Those that claims cover are no events.</summary>
    public virtual void SettledAccess(in Request request, Shadow shadow, ref Cell cell) { }

    public virtual void Access(in WeakAccess access) { }

    /// <summary>The access is about to have an outcome that is not sequentially consistent.</summary>
    public virtual void Reordering(in Request request, Footprint footprint, Outcome outcome) { }

    /// <summary>A modelled machine has departed from sequential consistency, in a way that is only counted.</summary>
    public virtual void UntoldReordering() { }

    /// <summary>A later store of the thread overtakes this read.</summary>
    public virtual void LateAccess(in Request request) { }

    /// <summary>A load is about to miss what the host has written.</summary>
    /// <param name="wait">The last access by which a thread waited for the host.</param>
    public virtual void MissesHost(in Request load, ulong seen, AccessPoint? wait) { }

    /// <summary>The host sees a signal before an earlier store.</summary>
    public virtual void ReachesHostLate(in Request store, in Request signal) { }

    /// <param name="statement">An index into the kernel's statements, as in the other events.</param>
    public virtual void Fence(SimulatedThread thread, int statement) { }

    /// <summary>The barrier has ordered memory, and its threads are still at it.</summary>
    public virtual void Barrier(SimulatedBlock block) { }

    public virtual void WarpBarrier(SimulatedWarp warp, ulong lanes, int statement) { }

    /// <summary>A launch is about to get its first blocks. Those that it waited for have ended.</summary>
    public virtual void GridStarted(SimulatedGrid grid) { }

    /// <summary>A thread of a dependent launch has waited for the end of its primary.</summary>
    public virtual void FollowsLaunch(SimulatedThread thread, SimulatedGrid primary) { }

    /// <summary>A thread arrives at a named barrier or an mbarrier, or an agent that has ended tells an mbarrier so.</summary>
    /// <param name="point">Null for an agent.</param>
    /// <param name="meeting">A number for this round or phase of the barrier.</param>
    public virtual void Arrival(int thread, AccessPoint? point, long meeting) { }

    /// <summary>A thread has seen that round or phase complete.</summary>
    public virtual void Passage(int thread, AccessPoint point, long meeting) { }

    public virtual void AgentStarted(SimulatedThread thread, int agent) { }

    /// <summary>The thread has waited for what the agent did up to a time.</summary>
    public virtual void AgentAwaited(SimulatedThread thread, int agent, uint time) { }

    /// <summary>A block has ended, and no thread has waited for this copy's use of its shared memory.</summary>
    public virtual void CopyAbandoned(SimulatedThread thread, Primitive copy) { }

    /// <param name="phase">How often the barrier had completed before.</param>
    public virtual void ClusterArrival(SimulatedThread thread, int statement, int phase) { }

    /// <summary>The thread has waited for that phase of its cluster's barrier, and acquired from it.</summary>
    public virtual void ClusterWaitEnded(SimulatedThread thread, int phase) { }

    /// <summary>The thread is about to use the shared memory of another block of its cluster.</summary>
    /// <param name="signals">That block could wait for it.</param>
    public virtual void ReachesBlock(SimulatedThread thread, SimulatedBlock target, Site? site, bool signals) { }

    /// <summary>The last thread of a block that has a <see cref="SimulatedBlock.Cluster"/> has returned.</summary>
    public virtual void ClusterBlockEnded(SimulatedBlock block) { }

    public virtual void Fault(SimulatedThread thread, Fail fault) { }

    public virtual void DivisionByZero(SimulatedThread thread, Site site) { }

    /// <summary>No resident thread can go on, and more blocks are about to be let in.</summary>
    public virtual void NeedsMoreBlocks() { }

    public virtual void LaunchEnded(LaunchEnd end) { }
}

internal enum LaunchEnd
{
    /// <summary>Every thread returned, or one trapped.</summary>
    Completed,

    /// <summary>Every thread sleeps or waits.</summary>
    Deadlock,

    /// <summary>Threads polled for long, and memory did not change.</summary>
    Livelock,
    OutOfTime,
}

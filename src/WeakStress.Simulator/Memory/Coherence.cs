using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Simulator.Compiling;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Ordering;
using WeakStress.Simulator.Scheduling;

namespace WeakStress.Simulator.Memory;

/// <summary>What PTX's axioms ask of one cell: which writes a thread can no longer read past, and where a new write may go.</summary>
internal sealed class Coherence(HappensBefore order, AccessPoint[] points)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool AreMutuallyAtomic(SimulatedThread thread, AccessPoint point, in Mark other) =>
        other.Time != 0 && order.AreMutuallyAtomic(point, thread.Id, points[other.Point], other.Thread);

    /// <summary>Whether a write of another block fails to reach an access, however they are ordered, since a shader's buffer is not coherent.</summary>
    public bool IsStranded(in Mark write, SimulatedThread thread, AccessPoint point) =>
        (points[write.Point].IsIncoherent || (point.IsIncoherent && point.Kind == AccessKind.Load))
        && order.Ids.Block(write.Thread) != thread.Block.Index;

    /// <summary>PTX's causality order: the write, or a read that observed it, happens before what the thread does next.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Causes(in Write write, SimulatedThread thread, Space space) =>
        write.By.Time == 0
        || order.Knows(thread, space, write.By.Thread, write.By.Time)
        || IsObservedBefore(write, thread, space);

    /// <summary>The oldest write that the thread may still read, or place a write after.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Floor(History history, SimulatedThread thread, Space space)
    {
        var index = history.Count - 1;
        while (index > 0 && !Causes(history[index], thread, space))
        {
            index--;
        }

        return index;
    }

    /// <summary>Notes a read that was mutually atomic with the write that it saw.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Observe(ref Write write, SimulatedThread thread, Space space)
    {
        if (write.By.Thread != thread.Id && !IsObservedBefore(write, thread, space))
        {
            write.AddObserver(thread.Id, order.Now);
        }
    }

    /// <summary>Where a read-modify-write that read an older write may go. It passes only writes with which it is not mutually atomic.</summary>
    /// <param name="early">Whether to take the first place that will do, or the last.</param>
    /// <returns>-1 if there is no place.</returns>
    public int PlaceOfUpdate(History history, int source, SimulatedThread thread, AccessPoint point, bool early)
    {
        var found = -1;
        for (var place = source + 1; place < history.Count; place++)
        {
            found = history[place].IsSealed ? found : place;
            if ((early && found >= 0) || AreMutuallyAtomic(thread, point, history[place].By))
            {
                return found;
            }
        }

        return history.Count;
    }

    /// <summary>
    /// Whether an update that writes back what it read, such as atomicAdd(p, 0), may go between its source and the updates that followed that.
    /// They then read from it, too late to acquire or to depend on anything, so it must have nothing for them and their values must be unseen.
    /// </summary>
    public bool MaySlipIn(History history, int source, SimulatedThread thread, AccessPoint point)
    {
        for (var later = source + 1; later < history.Count; later++)
        {
            if (
                !history[later].IsUnseenUpdate
                || !AreMutuallyAtomic(thread, point, history[later].By)
                || order.MayRelease(thread, point, history[later].By.Thread)
            )
            {
                return false;
            }
        }

        return AreMutuallyAtomic(thread, point, history[source].By) == history[source + 1].ContinuesChain;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool IsObservedBefore(in Write write, SimulatedThread thread, Space space)
    {
        if (write.ObserverCount > Write.MaxObservers)
        {
            return true;
        }

        for (var index = 0; index < write.ObserverCount; index++)
        {
            if (order.Knows(thread, space, write.Observers[index].Thread, write.Observers[index].Time))
            {
                return true;
            }
        }

        return false;
    }
}

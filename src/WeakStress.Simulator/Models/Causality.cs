using System.Runtime.CompilerServices;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Models;

/// <summary>The relations of the PTX manual between a write that is on record and what a thread does next.</summary>
internal sealed class Causality(HappensBefore order, CodeTables kernel)
{
    private readonly AccessPoint[] points = kernel.Points;
    private readonly bool hasIncoherentAccesses = kernel.HasIncoherentAccesses;

    public AccessPoint PointOf(in Mark access) => points[access.Point];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool AreMorallyStrong(in Request request, in Mark other) =>
        other.Exists && order.AreMorallyStrong(request.Point, request.Thread.Id, points[other.Point], other.Thread);

    /// <summary>Whether the two would be morally strong if they overlapped completely.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool DifferOnlyInSize(in Request request, in Mark other) =>
        !request.Point.OverlapsCompletely(points[other.Point])
        && order.AreInScope(request.Point, request.Thread.Id, points[other.Point], other.Thread);

    /// <summary>Causality order: the write, or a read that observed it, precedes the request in base causality order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Causes(in Write write, in Request request) =>
        !write.By.Exists
        || order.Knows(request.Thread, request.Point.Space, write.By.Thread, write.By.Time)
        || IsObservedBefore(write, request);

    /// <summary>Whether a read that is morally strong with the write, and saw it, precedes the request.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool IsObservedBefore(in Write write, in Request request)
    {
        if (write.ObserverCount > Write.MaxObservers)
        {
            return true;
        }

        for (var index = 0; index < write.ObserverCount; index++)
        {
            var (observer, time) = write.Observers[index];
            if (order.Knows(request.Thread, request.Point.Space, observer, time))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Whether a plain access has only one outcome, since the cell has only had plain writes and the last precedes it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsSettled(in Cell cell, Agent thread, AccessPoint point)
    {
        if (!cell.Write.Exists)
        {
            return !point.NeedsInitialising;
        }

        return cell.IsPlain
            && order.Knows(thread, point.Space, cell.Write.Thread, cell.Write.Time)
            && !IsStranded(cell.Write, thread, point);
    }

    /// <summary>Whether a write of another block fails to reach an access, however they are ordered, since a shader's buffer is not coherent.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsStranded(in Mark write, Agent thread, AccessPoint point) =>
        hasIncoherentAccesses
        && (points[write.Point].IsIncoherent || (point.IsIncoherent && point.Kind == AccessKind.Load))
        && order.Ids.Block(write.Thread) != thread.BlockOrder.Index
        && !order.PrecedesLaunchOf(thread, write.Thread, write.Time);
}

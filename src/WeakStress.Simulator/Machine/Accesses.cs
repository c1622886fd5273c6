using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>
/// Where every shared and global access enters. It takes the cheapest of three ways that is exact: by a claim, by a
/// settled cell, or by the histories, on which the model lists outcomes and the chooser picks one.
/// </summary>
internal sealed unsafe class Accesses
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    private readonly AccessPoint[] points;
    private readonly PointState[] states;
    private readonly HappensBefore order;
    private readonly Causality causality;
    private readonly Analysis[] plainAccessAnalyses;
    private readonly WeakAccesses weak;
    private readonly LateReads lateReads;
    private readonly ModelledMemory? modelled;
    private readonly HostLink? host;

    /// <summary>The low half of a 128-bit compare-exchange. No thread runs before the high half comes.</summary>
    private Request lowHalf;

    public readonly LaunchRun Launch;
    public readonly Shadow Global;

    /// <summary>Set by each atomic or racing access to global memory.</summary>
    public bool ReachedOtherBlocks;

    public Accesses(LaunchRun launch, Shadow global)
    {
        Launch = launch;
        Global = global;
        points = launch.Kernel.Points;
        order = launch.Order;
        causality = launch.Causality;
        plainAccessAnalyses = Array.FindAll(launch.Analyses, analysis => analysis.WatchesPlainAccesses);
        weak = new WeakAccesses(launch);
        lateReads = new LateReads(launch);
        modelled = launch.Modelled;
        host = launch.Host;
        states = new PointState[points.Length];
        foreach (var point in points)
        {
            // An update whose result is dropped stays open anyway.
            var isAlwaysOpen = point is { Kind: AccessKind.Update, Use: ValueUse.Dropped, MayBePutOff: false };
            if (point.Overtaker is not null && !isAlwaysOpen && launch.Model.IsWeak)
            {
                states[point.Number].ChancesToPutOff = launch.Chooser.ChancesToPutOff(point);
            }
        }
    }

    /// <summary>How often it has run in this launch.</summary>
    public long CountOf(AccessPoint point) => states[point.Number].Count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Shadow ShadowOf(SimulatedThread thread, Space space) => space == Space.Global ? Global : thread.Shared;

    /// <param name="hop">As in <see cref="Request.Hop"/>.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Shadow ShadowOf(SimulatedThread thread, Space space, int hop) =>
        hop == 0 ? ShadowOf(thread, space) : thread.Block.Cluster!.Blocks[thread.Block.Rank + hop].Shared;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong LoadPlain<T>(SimulatedThread thread, Shadow shadow, int claimant, int point, long address)
        where T : unmanaged, IBinaryInteger<T>
    {
        ref var state = ref StateOf(point);
        if (
            state.ChancesToPutOff > 0
            || thread.IsWatched
            || !shadow.Holds(address, sizeof(T))
            || !shadow.Claims.TryRead(address, sizeof(T), claimant)
        )
        {
            return Begin(thread, point, address, 0, 0);
        }

        state.Count++;
        order.Now++;
        return shadow.IsModelled
            ? modelled!.PerformClaimed(thread, points[point], shadow, address, 0)
            : ulong.CreateTruncating(*(T*)(shadow.Memory + address));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong LoadReadOnly<T>(SimulatedThread thread, int point, long address)
        where T : unmanaged, IBinaryInteger<T> =>
        Global.Holds(address, sizeof(T)) && Global.Claims.IsUnwritten(address)
            ? LoadPlain<T>(thread, Global, thread.Id, point, address)
            : Begin(thread, point, address, 0, 0);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void StorePlain<T>(SimulatedThread thread, Shadow shadow, int claimant, int point, long address, ulong value)
        where T : unmanaged, IBinaryInteger<T>
    {
        if (
            thread.IsWatched
            || !shadow.Holds(address, sizeof(T))
            || !shadow.Claims.TryWrite(address, sizeof(T), claimant)
        )
        {
            Begin(thread, point, address, value, 0);
            return;
        }

        StateOf(point).Count++;
        order.Now++;
        if (shadow.IsModelled)
        {
            modelled!.PerformClaimed(
                thread,
                points[point],
                shadow,
                address,
                ulong.CreateTruncating(T.CreateTruncating(value))
            );
        }

        var place = (T*)(shadow.Memory + address);
        thread.ChangedMemory |= *place != T.CreateTruncating(value);
        *place = T.CreateTruncating(value);
    }

    /// <returns>What it read; nothing yet where it is put off.</returns>
    [MethodImpl(Hot | MethodImplOptions.NoInlining)]
    public ulong Begin(SimulatedThread thread, int number, long address, ulong operand, ulong expected)
    {
        var point = points[number];
        var hop = 0;
        if (!ShadowOf(thread, point.Space).Holds(address, point.Bytes))
        {
            hop = HopTo(thread, point, address);
            address &= ClusterAddress.OffsetMask;
        }

        var request = new Request(
            thread,
            point,
            address,
            operand & (ulong.MaxValue >> (64 - (8 * point.Bytes))),
            expected
        )
        {
            Hop = hop,
        };
        ref var state = ref StateOf(number);
        state.Count++;
        if (thread.Late is { Count: > 0 } lateOnes)
        {
            CatchUp(thread, lateOnes, request);
        }

        if (state.ChancesToPutOff > 0)
        {
            state.ChancesToPutOff--;
            if (lateReads.TryDelay(thread, request) is { } late)
            {
                Delay(thread, late);
                return 0;
            }
        }

        if (point.Overtaker is not null && modelled?.TryPostpone(thread, request) == true)
        {
            return 0;
        }

        return point.IsHalf ? PerformHalf(thread, request) : Perform(thread, request);
    }

    /// <summary>An access that is in bounds, by an agent of the thread or by a primitive. No claim covers it.</summary>
    [MethodImpl(Hot)]
    public ulong PerformFor(SimulatedThread thread, in Request request, Shadow shadow)
    {
        var point = request.Point;
        StateOf(point.Number).Count++;
        MeetHost(request);
        order.Now++;
        if (shadow.IsModelled)
        {
            return modelled!.PerformAside(thread, request, shadow);
        }

        if (point is { Kind: AccessKind.Load, Space: Space.Global })
        {
            shadow.Claims.Open(request.Address, writes: false);
            if (shadow.Claims.IsUnwritten(request.Address))
            {
                return shadow.Peek(request.Address, point.Bytes);
            }
        }

        if (point.IsAtomic || !TrySettle(request, shadow))
        {
            return weak.Perform(thread, request, shadow, isOpen: false);
        }

        if (point.Kind == AccessKind.Store)
        {
            shadow.Poke(request.Address, point.Bytes, request.Operand);
        }

        return shadow.Peek(request.Address, point.Bytes);
    }

    /// <summary>The result of one of the thread's late reads, which can wait no longer.</summary>
    public ulong Collect(SimulatedThread thread, int number)
    {
        var late = thread.LateAt(number)!;
        var point = late.Request.Point;
        thread.Late!.Remove(late);
        thread.IsAtDeadline = false;
        thread.UpdateWatched();
        var value = late.Open is { } open
            ? lateReads.Close(late, open, ShadowOf(thread, point.Space, late.Request.Hop))
            : late.Result ?? Perform(thread, late.Request);
        if (thread.IsProbed)
        {
            thread.Probe!.Note(point, late.Request.Address, value, late.Request.Hop);
        }

        return value;
    }

    [MethodImpl(Hot)]
    public ulong Perform(SimulatedThread thread, in Request request, bool isOpen = false)
    {
        var point = request.Point;
        var shadow = ShadowOf(thread, point.Space, request.Hop);
        if (modelled is not null && (point.Releases || point.IsSeqCst))
        {
            modelled.PrepareRelease(thread, point);
        }

        if (point.IsSeqCst)
        {
            // As CUDA compiles it for PTX, which has no such access.
            order.Fence(thread, Order.SeqCst, point.Scope, Spaces.All);
        }

        MeetHost(request);
        order.Now++;
        ulong value;
        if (shadow.IsModelled)
        {
            value = modelled!.Perform(thread, request, shadow);
        }
        else if (TrySettlePlain(thread, request, shadow))
        {
            if (point.Kind == AccessKind.Store)
            {
                thread.ChangedMemory |= shadow.Poke(request.Address, point.Bytes, request.Operand);
            }

            value = shadow.Peek(request.Address, point.Bytes);
        }
        else
        {
            ReachedOtherBlocks |= point.Space == Space.Global || request.Hop != 0;
            value = weak.Perform(thread, request, shadow, isOpen);
            host?.After(thread, request);
        }

        thread.Polled |= point.IsPoll && point.Kind != AccessKind.Store;
        if (thread.IsProbed)
        {
            thread.Probe!.Note(point, request.Address, value, request.Hop);
        }

        return value;
    }

    /// <summary>Records a plain access that has only one outcome, and leaves its value to the caller.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TrySettlePlain(SimulatedThread thread, in Request request, Shadow shadow) =>
        !request.Point.IsAtomic
        && ((request.Point.Owner is null && TryClaim(thread, request, shadow.Claims)) || TrySettle(request, shadow));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryClaim(SimulatedThread thread, in Request request, Claims claims)
    {
        if (claims.IsTracked(request.Address) || request.Hop != 0)
        {
            return false;
        }

        var point = request.Point;
        var claimant = point.Space == Space.Global ? thread.Id : thread.Index;
        var writes = point.Kind == AccessKind.Store;
        claims.Open(request.Address, writes);
        if (point.IsReadOnly)
        {
            // It conflicts even with its own thread's writes, which a claim would hide.
            return claims.IsUnwritten(request.Address);
        }

        return writes
            ? claims.TryWrite(request.Address, point.Bytes, claimant)
            : claims.TryRead(request.Address, point.Bytes, claimant);
    }

    /// <summary>For an address that the thread's own memory does not hold, and that must therefore name a block of its cluster.</summary>
    private static int HopTo(SimulatedThread thread, AccessPoint point, long address)
    {
        var signals = point.IsPoll && point.Kind != AccessKind.Load;
        var owner =
            point.Space == Space.Shared ? thread.Block.Cluster?.Reach(thread, address, point.Site, signals) : null;
        return owner?.Shared.Holds(address & ClusterAddress.OffsetMask, point.Bytes) == true
            ? owner.Rank - thread.Block.Rank
            : throw new TrapException(thread, point.Statement);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void MeetHost(in Request request)
    {
        if (host is not null && request.Point.Space == Space.Global)
        {
            host.Before(request);
        }
    }

    private ulong PerformHalf(SimulatedThread thread, in Request half)
    {
        var point = half.Point;
        if (half.Address % VectorPart.MostWholeBytes != point.Statement.Access.Vector!.Value.Offset)
        {
            throw new TrapException(thread, point.Statement);
        }

        if (point.Op != AtomicOp.CompareExchange)
        {
            return Perform(thread, half);
        }

        var shadow = ShadowOf(thread, point.Space, half.Hop);
        shadow.Touch(half.Address);
        var seen = shadow.Peek(half.Address, point.Bytes);
        if (point.Statement.StartsInstruction())
        {
            lowHalf = half;
            return seen;
        }

        var lowSeen = shadow.Peek(lowHalf.Address, point.Bytes);
        var succeeds = lowSeen == lowHalf.Expected && seen == half.Expected;
        Perform(thread, succeeds ? lowHalf : lowHalf with { Expected = ~lowSeen });

        return Perform(thread, succeeds ? half : half with { Expected = ~seen });
    }

    // Compiled code passes only numbers of its own points.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref PointState StateOf(int point) => ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(states), point);

    /// <summary>Sequential Consistency Per Location: no access overtakes an earlier one of its thread to the same bytes.</summary>
    private void CatchUp(SimulatedThread thread, List<LateRead> lateOnes, in Request request)
    {
        foreach (var late in lateOnes)
        {
            if (!late.Request.Overlaps(request))
            {
                continue;
            }

            if (late.Open is { } open)
            {
                open.IsFinal = true;
            }
            else
            {
                late.Result ??= Perform(thread, late.Request);
            }
        }
    }

    private void Delay(SimulatedThread thread, LateRead late)
    {
        var point = late.Request.Point;
        if (!point.MayBePutOff)
        {
            var acquires = point.IsAtomic ? order.RecordNextAcquire(thread, point, late.Request.Word) : null;
            lateReads.Open(late, Perform(thread, late.Request, isOpen: true), acquires);
        }
    }

    /// <summary>Records a plain access in its cells, if it follows the last write to each.</summary>
    [MethodImpl(Hot)]
    private bool TrySettle(in Request request, Shadow shadow)
    {
        var bytes = request.Point.Bytes;
        ref var first = ref shadow.CellAt(request.Address, bytes, out var firstSize);
        if (!causality.IsSettled(first, request.Thread, request.Point))
        {
            return false;
        }

        int size;
        for (var offset = firstSize; offset < bytes; offset += size)
        {
            if (
                !causality.IsSettled(
                    shadow.CellAt(request.Address + offset, bytes - offset, out size),
                    request.Thread,
                    request.Point
                )
            )
            {
                return false;
            }
        }

        Settle(request, shadow, ref first, request.Address, firstSize);
        for (var offset = firstSize; offset < bytes; offset += size)
        {
            ref var cell = ref shadow.CellAt(request.Address + offset, bytes - offset, out size);
            Settle(request, shadow, ref cell, request.Address + offset, size);
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Settle(in Request request, Shadow shadow, ref Cell cell, long address, int size)
    {
        foreach (var analysis in plainAccessAnalyses)
        {
            analysis.SettledAccess(request, shadow, ref cell);
        }

        if (request.Point.Kind == AccessKind.Store)
        {
            cell.Write = new Mark(order.Now, request.Thread.Id, request.Point.Number);
            cell.Old = (uint)shadow.Peek(address, size);
        }
    }

    private struct PointState
    {
        public long Count;
        public int ChancesToPutOff;
    }
}

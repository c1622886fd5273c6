using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.MemorySystems;
using WeakStress.Simulator.MemorySystems.Protocols;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;

namespace WeakStress.Simulator.Machine;

/// <summary>Puts a modelled memory system under a launch. That gives every value, and the PTX model only judges what came of it.</summary>
internal sealed class ModelledMemory
{
    private const long FirstSharedAddress = 1L << 60;

    private readonly LaunchRun launch;
    private readonly Hardware hardware;
    private readonly MemorySystem system;
    private readonly ModelledRecord record;
    private readonly HashSet<SimulatedGrid> followed = [];

    /// <summary>By point: it is a relaxed access that WeakStress added, as stress and the harness's counters are.</summary>
    private readonly bool[] isTraffic;

    /// <summary>What a memory system without remote accesses makes of narrower scopes, in a kernel that has some.</summary>
    private readonly Scope leastScope;

    /// <param name="gpusOfBlocks">For each of the job's launches, as in <see cref="Devices.Launch.GpusOfBlocks"/>.</param>
    public ModelledMemory(
        LaunchRun launch,
        Hardware hardware,
        Shadow global,
        Func<int, ImmutableArray<int>> gpusOfBlocks
    )
    {
        this.launch = launch;
        this.hardware = hardware;
        hardware.BeginLaunch(global, launch.Chooser.Pick);
        system = MemorySystemCatalog.Build(hardware);
        record = new ModelledRecord(launch);
        Time = new ModelledTime(launch, hardware, gpusOfBlocks);

        // With no atomic or volatile access, shared memory has only what barriers order.
        var points = launch.Kernel.Points;
        HoldsSharedMemory =
            system.HoldsSharedMemory
            && !launch.Kernel.HasAsynchrony
            && Array.Exists(points, point => point is { Space: Space.Shared, IsPoll: true, IsUsers: true });
        isTraffic = Array.ConvertAll(points, point =>
            point is { IsUsers: false, Space: Space.Global, Statement.Access.Order: Order.Relaxed }
        );
        leastScope =
            system.PromotesScopes || !launch.Kernel.HasRemoteAccesses
                ? Scope.Subgroup
                : points.Where(point => point.IsRemote).Max(point => point.Scope);
    }

    public ModelledTime Time { get; }

    public bool HoldsSharedMemory { get; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Holds(AccessPoint point) => point.Space == Space.Global || HoldsSharedMemory;

    public void StartKernel() => system.StartKernel();

    public void EndKernel() => system.EndKernel();

    /// <summary>A thread of a dependent launch has waited for the end of its primary. The first to do so invalidates for all.</summary>
    public void FollowKernel(SimulatedGrid primary)
    {
        if (followed.Add(primary))
        {
            system.StartKernel();
        }
    }

    public void EndLaunch()
    {
        if (!Array.TrueForAll(launch.Grids, grid => grid.HasEnded))
        {
            system.EndKernel();
        }

        hardware.Cost.Cycles += Time.End;
        for (var line = hardware.L2.Finish(); line > 0; line--)
        {
            record.CountReordering();
        }
    }

    public void Fence(SimulatedThread thread, Order order, Scope scope)
    {
        CompleteReads(thread);
        system.Fence(Time.Enter(thread), order, scope > leastScope ? scope : leastScope);
        Time.Leave(thread.Port);
    }

    /// <summary>For a barrier of any kind, or another primitive.</summary>
    public void Meet(SimulatedThread thread) => system.Meet(thread.Port);

    /// <summary>Before each access, in either space, that releases or is seq_cst.</summary>
    public void PrepareRelease(SimulatedThread thread, AccessPoint point)
    {
        CompleteReads(thread);
        if (point.IsSeqCst || !Holds(point))
        {
            Fence(thread, point.IsSeqCst ? Order.SeqCst : Order.Release, point.Scope);
        }
    }

    /// <summary>No postponed read passes a fence, a release or a barrier.</summary>
    public void CompleteReads(SimulatedThread thread)
    {
        if (thread.Late is not { Count: > 0 } lateOnes)
        {
            return;
        }

        foreach (var late in lateOnes)
        {
            late.Result ??= launch.Accesses.Perform(thread, late.Request);
        }

        thread.Port.WaitUntil(thread.Port.ReadsBackAt);
    }

    /// <summary>For a read that a later store of its thread may overtake.</summary>
    public bool TryPostpone(SimulatedThread thread, in Request request)
    {
        var point = request.Point;
        var isFree =
            point is { IsPoll: true, Acquires: false, IsRemote: false, IsHalf: false }
            && (point.Kind == AccessKind.Load || point.MayBePutOff);
        if (!isFree || !Holds(point))
        {
            return false;
        }

        var port = Time.Enter(thread);
        if (system.Postpone(AccessFor(port, in request, origin: null)) is not { } cycle)
        {
            return false;
        }

        var late = new LateRead(request, default);
        thread.Late ??= [];
        thread.Late.Add(late);
        thread.UpdateWatched();
        var onTime = launch.Accesses.ShadowOf(thread, point.Space, request.Hop).Peek(request.Address, point.Bytes);
        record.NotePostponed(request, onTime);
        hardware.Timeline.Schedule(new PostponedRead(this, thread, late), cycle);
        Time.AwaitRead(port, cycle);
        return true;
    }

    /// <returns>What it read, or for a store what it wrote.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ulong Perform(SimulatedThread thread, in Request request, Shadow shadow)
    {
        var point = request.Point;
        if (isTraffic[point.Number] && hardware.L2.IsInMemory(request.Address))
        {
            return PerformTraffic(thread, request, shadow);
        }

        var origin = point is { IsAtomic: true, Kind: not AccessKind.Load } ? new WriteOrigin() : null;
        var access = AccessFor(Time.Enter(thread), in request, origin);
        if (point.Kind != AccessKind.Load || point.Space == Space.Shared)
        {
            hardware.L2.Keep(access.Address, shadow, request.Address, point.IsUsers);
        }

        var seen = system.Perform(access);
        Time.Leave(thread.Port);
        seen = point.Kind == AccessKind.Store ? new Datum(request.Operand, null) : seen;
        Time.HasWrites |= record.Add(thread, request, shadow, seen, origin);
        return seen.Bits;
    }

    /// <summary>A plain access that a claim covers, and that needs no other record. The caller then makes a store in the simulator's memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public ulong PerformClaimed(SimulatedThread thread, AccessPoint point, Shadow shadow, long address, ulong operand)
    {
        var request = new Request(thread, point, address, operand);
        var port = Time.Enter(thread);
        var isShared = point.Space == Space.Shared;
        var access = new MemoryAccess(
            port,
            in request,
            isShared ? FirstSharedAddress + request.Word : address,
            point.Kind,
            point.Scope,
            origin: null
        );
        if (point.Kind == AccessKind.Store || isShared)
        {
            hardware.L2.Keep(access.Address, shadow, address, point.IsUsers);
            Time.HasWrites =
                Time.HasWrites || (point.Kind == AccessKind.Store && operand != shadow.Peek(address, point.Bytes));
        }

        var seen = system.Perform(access).Bits;
        Time.Leave(port);
        return seen;
    }

    /// <summary>An access that holds its thread up for no time: one that it had postponed, or one by its agent.</summary>
    public ulong PerformAside(SimulatedThread thread, in Request request, Shadow shadow)
    {
        var mark = Time.Mark(thread.Port);
        var value = Perform(thread, request, shadow);
        Time.Restore(thread.Port, mark);
        return value;
    }

    /// <summary>It takes its turn in the L2's queues, but is never reordered and needs no history.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong PerformTraffic(SimulatedThread thread, in Request request, Shadow shadow)
    {
        var point = request.Point;
        var port = Time.Enter(thread);
        hardware.Partitions.AddTraffic(
            port,
            request.Address,
            writes: point.Kind != AccessKind.Load,
            reads: point.Kind != AccessKind.Store
        );
        Time.Leave(port);
        var seen = shadow.Peek(request.Address, point.Bytes);
        if (request.Written(seen) is { } written)
        {
            var changed = shadow.Poke(request.Address, point.Bytes, written);
            thread.ChangedMemory |= changed;
            Time.HasWrites |= changed;
        }

        // Without a history, nothing could wake a thread that slept on it.
        if (thread.IsProbed)
        {
            thread.EndProbe();
        }

        return seen;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private MemoryAccess AccessFor(Port port, ref readonly Request request, object? origin)
    {
        var point = request.Point;
        var address = point.Space == Space.Global ? request.Address : FirstSharedAddress + request.Word;

        // These rely on there being one value for all. So do the harness's counters, which blocks on several GPUs share.
        var isWhole =
            (point.IsPoll && (point.IsWhole || point.IsHalf)) || point is { IsAsync: true, Kind: AccessKind.Update };
        var scope = point.Scope > leastScope ? point.Scope : leastScope;
        return new MemoryAccess(
            port,
            in request,
            address,
            isWhole ? AccessKind.Update : point.Kind,
            isWhole || !point.IsUsers ? Scope.System : scope,
            origin
        );
    }

    private sealed class PostponedRead(ModelledMemory memory, SimulatedThread thread, LateRead late) : IDelayed
    {
        public void Happen()
        {
            if (late.Result is null && thread.Late!.Contains(late))
            {
                var read = late.Request;
                late.Result = memory.PerformAside(
                    thread,
                    read,
                    thread.Accesses.ShadowOf(thread, read.Point.Space, read.Hop)
                );
            }
        }
    }
}

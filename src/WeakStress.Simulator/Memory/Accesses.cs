using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Simulator.Compiling;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Ordering;
using WeakStress.Simulator.Scheduling;

namespace WeakStress.Simulator.Memory;

/// <summary>An address outside its space, or misaligned. It ends the launch.</summary>
internal sealed class TrapException(SimulatedThread thread, MemoryStatement access) : Exception
{
    public SimulatedThread Thread => thread;

    public MemoryStatement Access => access;
}

/// <summary>Where every shared and global access enters. A plain one that is ordered after the last write has only one outcome, and is done here.</summary>
internal sealed unsafe class Accesses(LaunchRun run, Shadow global)
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    private readonly AccessPoint[] points = run.Kernel.Points;
    private readonly bool hasIncoherent = Array.Exists(run.Kernel.Points, point => point.IsIncoherent);
    private readonly bool maySkim = !run.Job.Options.CheckRaces || run.Job.Options.IsRepeatable;
    private readonly HappensBefore order = run.Order;
    private readonly LateReads lateReads = new(run);
    private readonly WeakMemory weak = new(run);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Shadow ShadowOf(SimulatedThread thread, Space space) => space == Space.Global ? global : thread.Block.Shared;

    [MethodImpl(Hot)]
    public ulong Load(SimulatedThread thread, int number, int address)
    {
        var point = points[number];
        var shadow = ShadowOf(thread, point.Space);
        if (point.IsSimple && point.LateTries == 0 && !thread.IsWatched && shadow.Holds(address, 4))
        {
            if (Skims(point, address))
            {
                point.Count++;
                order.Now++;
                return *(uint*)(shadow.Memory + address);
            }

            ref var cell = ref shadow.WordAt(address);
            if (IsSettled(cell, thread, point))
            {
                point.Count++;
                order.Now++;
                run.Races?.NoteRead(thread, point, shadow, ref cell);
                return *(uint*)(shadow.Memory + address);
            }
        }

        return Begin(new Request(thread, point, address));
    }

    [MethodImpl(Hot)]
    public void Store(SimulatedThread thread, int number, int address, ulong value)
    {
        var point = points[number];
        var shadow = ShadowOf(thread, point.Space);
        if (point.IsSimple && !thread.IsWatched && shadow.Holds(address, 4))
        {
            ref var cell = ref shadow.WordAt(address);
            if (IsSettled(cell, thread, point))
            {
                point.Count++;
                order.Now++;
                Overwrite(new Request(thread, point, address, value), shadow, ref cell, address, 4, (uint)value);
                return;
            }
        }

        Begin(new Request(thread, point, address, point.Bytes < 4 ? value & ((1UL << (8 * point.Bytes)) - 1) : value));
    }

    public ulong Update(SimulatedThread thread, int number, int address, ulong operand, ulong expected) =>
        Begin(new Request(thread, points[number], address, operand, expected));

    /// <summary>The result of the thread's late read, which can wait no longer.</summary>
    public ulong Collect(SimulatedThread thread)
    {
        var late = thread.Late;
        thread.Late = default;
        thread.UpdateWatched();
        var point = late.Request.Point;
        var value =
            point.Kind == AccessKind.Load
                ? lateReads.Close(late, ShadowOf(thread, point.Space))
                : late.Result ?? Perform(late.Request);
        if (thread.IsProbed)
        {
            thread.Probe!.Note(point, late.Request.Address, value);
        }

        return value;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Skims(AccessPoint plainLoad, int address) =>
        maySkim && plainLoad.Space == Space.Global && global.TrySkim(address);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsSettled(in Cell cell, SimulatedThread thread, AccessPoint point) =>
        cell.Write.Time == 0
            ? !point.NeedsInitialising
            : cell.Write.Point >= 0
                && order.Knows(thread, point.Space, cell.Write.Thread, cell.Write.Time)
                && !(hasIncoherent && run.Coherence.IsStranded(cell.Write, thread, point));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Overwrite(in Request request, Shadow shadow, ref Cell cell, int address, int size, uint value)
    {
        if (cell.Read.Time != 0)
        {
            run.Races!.CheckReads(request, shadow, ref cell, request.Operand, history: null);
        }

        cell.Write = new Mark(order.Now, request.Thread.Id, request.Point.Number);
        cell.Old = (uint)shadow.Peek(address, size);
        request.Thread.ChangedMemory |= cell.Old != value;
        shadow.Poke(address, size, value);
    }

    [MethodImpl(Hot)]
    private ulong Begin(in Request request)
    {
        var (thread, point, address) = (request.Thread, request.Point, request.Address);
        if (!ShadowOf(thread, point.Space).Holds(address, point.Bytes))
        {
            throw new TrapException(thread, point.Statement);
        }

        point.Count++;
        ref var late = ref thread.Late;
        if (late.Request.Point is { } earlier)
        {
            if (
                earlier.Space == point.Space
                && address < late.Request.Address + earlier.Bytes
                && late.Request.Address < address + point.Bytes
            )
            {
                (late.Result, late.IsFinal) = (late.Result ?? Perform(late.Request), true);
            }
        }
        else if (point.LateTries > 0 && lateReads.Begin(request))
        {
            if (point.Kind == AccessKind.Load)
            {
                lateReads.Open(thread, Perform(request));
            }

            return 0;
        }

        return Perform(request);
    }

    [MethodImpl(Hot)]
    private ulong Perform(in Request request)
    {
        var (thread, point) = (request.Thread, request.Point);
        var shadow = ShadowOf(thread, point.Space);
        if (point.IsSeqCst)
        {
            // As CUDA compiles it for PTX, which has no such access.
            order.Fence(thread, Order.SeqCst, point.Scope, Spaces.All);
        }

        order.Now++;
        var value =
            point.IsAtomic ? weak.Perform(request, shadow)
            : point.Kind == AccessKind.Load && Skims(point, request.Address) ? shadow.Peek(request.Address, point.Bytes)
            : IsSettled(request, shadow) ? PerformSettled(request, shadow)
            : weak.Perform(request, shadow);
        thread.Polled |= point.IsPoll && point.Kind != AccessKind.Store;
        if (thread.IsProbed)
        {
            thread.Probe!.Note(point, request.Address, value);
        }

        return value;
    }

    [MethodImpl(Hot)]
    private bool IsSettled(in Request request, Shadow shadow)
    {
        for (int offset = 0, size; offset < request.Point.Bytes; offset += size)
        {
            if (
                !IsSettled(
                    shadow.CellAt(request.Address + offset, request.Point.Bytes - offset, out size),
                    request.Thread,
                    request.Point
                )
            )
            {
                return false;
            }
        }

        return true;
    }

    [MethodImpl(Hot)]
    private ulong PerformSettled(in Request request, Shadow shadow)
    {
        var (thread, point, address) = (request.Thread, request.Point, request.Address);
        for (int offset = 0, size; offset < point.Bytes; offset += size)
        {
            ref var cell = ref shadow.CellAt(address + offset, point.Bytes - offset, out size);
            if (point.Kind == AccessKind.Store)
            {
                var part = (uint)(request.Operand >> (8 * offset));
                Overwrite(request, shadow, ref cell, address + offset, size, size == 4 ? part : (byte)part);
            }
            else
            {
                run.Races?.NoteRead(thread, point, shadow, ref cell);
            }
        }

        return shadow.Peek(address, point.Bytes);
    }
}

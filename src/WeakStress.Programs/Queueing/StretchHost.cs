using System.Diagnostics;
using System.Runtime.InteropServices;
using WeakStress.Devices;
using WeakStress.Frontends;
using WeakStress.Jit;
using WeakStress.Programs.Memory;
using Allocation = WeakStress.Programs.Memory.Allocation;

namespace WeakStress.Programs.Queueing;

/// <summary>The program, as the device that runs one stretch sees it. Its members are called without the gate.</summary>
internal sealed unsafe class StretchHost(WorkQueue queue, StretchRun stretch) : IHost
{
    private const int MostLingerings = 8;
    private const int TicksOfWork = 5;

    private static readonly TimeSpan Moment = TimeSpan.FromMilliseconds(10);

    /// <summary>For so long one thread must have waited, and the others have done nothing, before nothing more is expected of those.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private readonly DeviceMemory memory = queue.Memory;
    private (ImmutableList<Allocation> Of, ImmutableArray<MemoryRange> Ranges)? usable;
    private (long Since, long Calls, long Ticks)? stillness;
    private int lingerings;

    public NativeBuffer Memory => memory.Buffer;

    /// <summary>It was stuck when its process had ended, which is no hang.</summary>
    public bool WasLeftWaiting { get; private set; }

    public ImmutableArray<MemoryRange> Allocations
    {
        get
        {
            var live = memory.Live;
            if (usable?.Of != live)
            {
                var allowed = live.Where(each =>
                    stretch.Operations.Any(operation => Binding.Barring(each, operation, memory) is null)
                );
                usable = (live, [.. allowed.Select(each => new MemoryRange(each.Offset, each.Bytes))]);
            }

            return usable.Value.Ranges;
        }
    }

    public bool MayAct
    {
        get
        {
            lock (queue.Gate)
            {
                return !queue.IsOrphaned
                    && (
                        queue.HasBusyThread
                        || queue.Pending.Count > stretch.Operations.Count(operation => !operation.IsDone)
                    );
            }
        }
    }

    public bool Shares(long address) => memory.Shares(address);

    public void Read(long address, Span<byte> destination)
    {
        fixed (byte* own = destination)
        {
            Move(own, address, destination.Length, writes: false);
        }
    }

    public bool TryReadAsLaunched(long address, Span<byte> destination) =>
        queue.EarlyCopy.TryRead(address, destination);

    public void Write(long address, ReadOnlySpan<byte> source)
    {
        queue.EarlyCopy.Forget();
        fixed (byte* own = source)
        {
            Move(own, address, source.Length, writes: true);
        }
    }

    public bool TryReplace(long address, int bytes, ulong expected, ulong value)
    {
        var place = memory.Local(ProgramServices.Origin + address);
        if (place is null)
        {
            queue.Log.Warn("a kernel's atomics on memory from cudaHostRegister are not atomic with the host's own");
            Write(address, MemoryMarshal.AsBytes(new ReadOnlySpan<ulong>(in value))[..bytes]);
            return true;
        }

        return bytes switch
        {
            sizeof(ulong) => Interlocked.CompareExchange(ref *(ulong*)place, value, expected) == expected,
            sizeof(uint) => Interlocked.CompareExchange(ref *(uint*)place, (uint)value, (uint)expected) == expected,
            sizeof(ushort) => Interlocked.CompareExchange(ref *(ushort*)place, (ushort)value, (ushort)expected)
                == expected,
            _ => Interlocked.CompareExchange(ref *place, (byte)value, (byte)expected) == expected,
        };
    }

    public void Linger()
    {
        var started = Stopwatch.GetTimestamp();
        var calls = queue.Calls;
        var isAllowed = ++lingerings <= MostLingerings;
        while (isAllowed && queue.Calls == calls && Stopwatch.GetElapsedTime(started) < Moment)
        {
            Thread.Sleep(1);
        }
    }

    public void LaunchEnded(int launch)
    {
        lock (queue.Gate)
        {
            queue.EarlyCopy.Forget();
            queue.Printing.Collect();
            stretch.End(launch);
            queue.Dispatch();
        }
    }

    public HostNews Yield(bool isStuck, bool hasWritten)
    {
        queue.Cancellation.ThrowIfCancellationRequested();
        lock (queue.Gate)
        {
            queue.Baton.Give(hasWritten);
            var writes = queue.Baton.Writes;
            stretch.NoteYield(isStuck);
            if (isStuck)
            {
                queue.StartAll();
            }

            stillness = hasWritten ? null : stillness;
            var isOver = isStuck && queue.IsAtStandstill && NothingIsToCome();
            if (isStuck && !isOver)
            {
                Monitor.Wait(queue.Gate, 1);
            }

            queue.Baton.Take();
            if (queue.Baton.Writes != writes)
            {
                return HostNews.MemoryChanged;
            }

            WasLeftWaiting = isOver && (queue.IsOrphaned || !memory.Process.IsAlive);
            return isOver ? HostNews.NoneToCome : HostNews.None;
        }
    }

    private bool NothingIsToCome()
    {
        if (queue.IsOrphaned || !queue.HasBusyThread)
        {
            return true;
        }

        if (queue.WaitingThreads == 0)
        {
            return false;
        }

        var ticks = memory.Process.ProcessorTime;
        if (stillness is not { } known || known.Calls != queue.Calls || ticks - known.Ticks > TicksOfWork)
        {
            stillness = (Stopwatch.GetTimestamp(), queue.Calls, ticks);
            return false;
        }

        var hasWaitedEnough = Stopwatch.GetElapsedTime(known.Since) > Patience;
        if (hasWaitedEnough)
        {
            queue.Log.Note(
                $"a hang was taken as proved once the program's other threads had done nothing for {Patience.TotalSeconds:0} s"
            );
        }

        return hasWaitedEnough;
    }

    // A word is moved whole, since the host may be polling it.
    private void Move(byte* own, long address, int bytes, bool writes)
    {
        var place = memory.Local(ProgramServices.Origin + address);
        var from = writes ? own : place;
        var to = writes ? place : own;
        if (place is not null && bytes == sizeof(ulong))
        {
            Volatile.Write(ref *(ulong*)to, Volatile.Read(ref *(ulong*)from));
        }
        else if (place is not null && bytes == sizeof(uint))
        {
            Volatile.Write(ref *(uint*)to, Volatile.Read(ref *(uint*)from));
        }
        else if (place is not null || !queue.IsOrphaned)
        {
            memory.Move(own, ProgramServices.Origin + address, bytes, writes);
        }
    }
}

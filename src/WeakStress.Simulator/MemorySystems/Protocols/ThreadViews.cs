using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Simulator.MemorySystems.Protocols;

/// <summary>
/// A view of memory for each thread, kept as the writes that not all of them have yet. Each write reaches each thread at a
/// time of its own, or earlier by a fence, and all threads have the writes to a place in one order.
/// </summary>
internal sealed class ThreadViews(Hardware hardware)
{
    /// <summary>A write is everywhere after a power of two of cycles, up to this one.</summary>
    private const int LongestSpreadBits = 11;

    /// <summary>The last in coherence order, for each eight bytes that have any.</summary>
    private readonly Dictionary<long, Write> spreading = [];
    private readonly Queue<Write> byAge = [];
    private readonly Dictionary<int, Group> groups = [];

    /// <returns>What the thread sees; and what it saw before the last write came, if no fence brought that.</returns>
    public (Datum Seen, Datum? Older) Load(in MemoryAccess load)
    {
        var address = load.Address;
        var newest = spreading.Count == 0 ? null : NewestSeenBy(load.Port, Settle(address), address, load.Bytes);
        if (newest is null)
        {
            return (hardware.L2.Load(address, load.Bytes), null);
        }

        var group = GroupOf(load.Port);
        if (newest.Group != group)
        {
            group.Seen.Add(newest);
        }

        var cameByItself = !IsOwed(newest, load.Port);
        return (
            ValueAfter(newest, address, load.Bytes),
            cameByItself ? ValueAfter(newest.Previous, address, load.Bytes) : null
        );
    }

    public void Store(in MemoryAccess store)
    {
        var now = hardware.Timeline.Now;
        while (byAge.TryPeek(out var oldest) && oldest.IssuedAt + (1 << LongestSpreadBits) <= now)
        {
            Settle(byAge.Dequeue().Address);
        }

        var port = store.Port;
        var spread = hardware.IsMeasured ? hardware.Parameters.L2Latency : 1 << hardware.Pick(LongestSpreadBits + 1);
        var write = new Write(store.Address, store.Bytes, store.Written(0)!.Value, port.Thread, GroupOf(port))
        {
            Stamp = hardware.Timeline.Stamp(),
            IssuedAt = now,
            Spread = Math.Min(spread, 1 << LongestSpreadBits),
            Previous = Settle(store.Address),
        };
        byAge.Enqueue(write);

        // It may go in before a write that its thread does not have yet. Shared memory's last values are never collected.
        var mayPass = store.Point.Space == Space.Global && write.Previous is { } last && !Sees(port, last);
        if (mayPass && hardware.Pick(2) == 0)
        {
            var passed = write.Previous!;
            write.Previous = passed.Previous;
            passed.Previous = write;
            return;
        }

        spreading[UnitOf(store.Address)] = write;
    }

    public Datum Update(in MemoryAccess update)
    {
        if (spreading.Remove(UnitOf(update.Address), out var last))
        {
            Retire(last);
        }

        return hardware.L2.Perform(update);
    }

    /// <summary>The writes of the port's block so far, and with them those of other blocks that it has read.</summary>
    public void Distribute(Port port, bool toAll)
    {
        var group = GroupOf(port);
        group.InBlockUpTo = hardware.Timeline.Stamp();
        group.EverywhereUpTo = toAll ? group.InBlockUpTo : group.EverywhereUpTo;
        group.Seen.ForEach(write => write.WasPassedOn = true);
        group.Seen.Clear();
    }

    public void DistributeAll()
    {
        foreach (var last in spreading.Values)
        {
            Retire(last);
        }

        spreading.Clear();
        byAge.Clear();
    }

    private static long UnitOf(long address) => address >> 3;

    private static bool IsOwed(Write write, Port port) =>
        write.Thread == port.Thread || (write.Group.Number == port.Group && write.Stamp < write.Group.InBlockUpTo);

    private bool Sees(Port port, Write write)
    {
        var delay = (long)(
            SeededRandom.Mix(((ulong)write.IssuedAt << 40) ^ ((ulong)write.Address << 20) ^ (uint)port.Thread)
            & (uint)(write.Spread - 1)
        );
        return IsOwed(write, port) || write.IssuedAt + delay < hardware.Timeline.Now;
    }

    private Group GroupOf(Port port) =>
        CollectionsMarshal.GetValueRefOrAddDefault(groups, port.Group, out _) ??= new Group(port.Group);

    private Write? NewestSeenBy(Port port, Write? write, long address, int bytes)
    {
        var hasLater = false;
        for (; write is not null; write = write.Previous)
        {
            hasLater = hasLater || Sees(port, write);
            if (hasLater && write.Address < address + bytes && address < write.Address + write.Bytes)
            {
                return write;
            }
        }

        return null;
    }

    /// <summary>The value once a write and all before it have come.</summary>
    private Datum ValueAfter(Write? write, long address, int bytes)
    {
        var wanted = Line.BitsOf((byte)Line.MaskOf(address & 7, bytes));
        var settled = hardware.L2.Load(address, bytes);
        var shift = 8 * (int)(address & 7);
        var bits = 0UL;
        var missing = wanted;
        var origin = settled.Origin;
        for (; write is not null && missing != 0; write = write.Previous)
        {
            var given = missing & Line.BitsOf((byte)Line.MaskOf(write.Address & 7, write.Bytes));
            origin = given != 0 && missing == wanted ? write.Datum.Origin : origin;
            bits |= (write.Datum.Bits << (8 * (int)(write.Address & 7))) & given;
            missing &= ~given;
        }

        return new Datum((bits | ((settled.Bits << shift) & missing)) >> shift, origin);
    }

    /// <summary>Retires the writes near an address that every thread has.</summary>
    /// <returns>The last of the rest.</returns>
    private Write? Settle(long address)
    {
        var last = spreading.GetValueOrDefault(UnitOf(address));
        Write? next = null;
        for (var write = last; write is not null; write = write.Previous)
        {
            if (
                write.WasPassedOn
                || write.Stamp < write.Group.EverywhereUpTo
                || write.IssuedAt + write.Spread <= hardware.Timeline.Now
            )
            {
                Retire(write);
                if (next is null)
                {
                    spreading.Remove(UnitOf(address));
                    return null;
                }

                next.Previous = null;
                break;
            }

            next = write;
        }

        return last;
    }

    private void Retire(Write last)
    {
        Write? first = null;
        for (var write = last; write is not null; write = write.Previous)
        {
            write.Next = first;
            first = write;
        }

        for (var write = first; write is not null; write = write.Next)
        {
            hardware.L2.Store(write.Address, write.Bytes, write.Datum);
        }
    }

    private sealed class Write(long address, int bytes, Datum datum, int thread, Group group)
    {
        public readonly long Address = address;
        public readonly int Bytes = bytes;
        public readonly Datum Datum = datum;
        public readonly int Thread = thread;
        public readonly Group Group = group;

        public long Stamp;
        public long IssuedAt;
        public int Spread;

        /// <summary>Another block has read it, and then fenced.</summary>
        public bool WasPassedOn;

        /// <summary>In coherence order. The next is known only while it is retired.</summary>
        public Write? Previous;
        public Write? Next;
    }

    /// <summary>A block or cluster, with the stamps of its last fences.</summary>
    private sealed class Group(int number)
    {
        public readonly int Number = number;

        /// <summary>Other blocks' writes that it has read since its last fence.</summary>
        public readonly List<Write> Seen = [];

        public long InBlockUpTo;
        public long EverywhereUpTo;
    }
}

using WeakStress.Frontends;
using WeakStress.Jit;
using WeakStress.Programs.Processes;

namespace WeakStress.Programs.Memory;

/// <summary>
/// All that one process has allocated, on all its GPUs, in one flat space. An address in the program is <see cref="ProgramServices.Origin"/> plus an offset here.
/// It is changed under the process's lock. Its lists are immutable, so that a running job may read them.
/// </summary>
/// <param name="heapStart">Modules' variables lie below it.</param>
internal sealed unsafe class DeviceMemory(RemoteProcess process, long heapStart, long heapBytes) : IDisposable
{
    private const int DeviceAlignment = 256;
    private const int MostRemembered = 4096;
    private const int DontNeed = 4;

    private static readonly Comparer<Allocation> ByOffset = Comparer<Allocation>.Create(
        (one, other) => one.Offset.CompareTo(other.Offset)
    );

    private readonly AddressSpace space = new(heapStart, heapStart + heapBytes);
    private readonly Queue<Allocation> freed = new();
    private HostWindow? window;
    private int allocations;

    /// <summary>By page, the shared allocation whose it is. Null until there is one.</summary>
    private System.Collections.Concurrent.ConcurrentDictionary<long, Allocation>? sharedPages;

    public RemoteProcess Process => process;

    /// <summary>The device's side of all of it.</summary>
    public NativeBuffer Buffer { get; } = new(heapStart + heapBytes);

    /// <summary>In order of their offsets, with those that are freed but may still be in use.</summary>
    public ImmutableList<Allocation> Live { get; private set; } = [];

    public ImmutableList<Allocation> Shared { get; private set; } = [];

    /// <summary>Pairs of GPUs of which the first may reach the second's memory.</summary>
    public ImmutableHashSet<(int From, int To)> Peers { get; set; } = [];

    public long Top => space.Top;

    public long TotalBytes => heapBytes;

    public long UsedBytes => Live.Where(allocation => allocation.Variable is null).Sum(allocation => allocation.Bytes);

    /// <summary>Whether an address of the program lies in this space at all.</summary>
    public bool Spans(long address) => (ulong)(address - ProgramServices.Origin) < (ulong)Buffer.Bytes;

    /// <summary>The live one that holds an offset, or that ends at it.</summary>
    public Allocation? At(long offset)
    {
        var live = Live;
        var found = live.BinarySearch(new Allocation(MemoryKind.Device, 0, offset, 0, ""), ByOffset);
        var index = found >= 0 ? found : ~found - 1;
        return index >= 0 && offset <= live[index].End ? live[index] : null;
    }

    /// <summary>The same by an address, and also among the last that were freed.</summary>
    public Allocation? Behind(long address)
    {
        var offset = address - ProgramServices.Origin;
        return Spans(address) ? At(offset) ?? freed.LastOrDefault(allocation => allocation.Holds(offset, 0)) : null;
    }

    public Allocation? RegisteredAt(long hostAddress) =>
        Shared.Find(each =>
            each.Kind == MemoryKind.Registered && (ulong)(hostAddress - each.HostAddress) < (ulong)each.Bytes
        );

    /// <summary>The device's address for one that the program has registered. Any other stays as it is.</summary>
    public long ForDevice(long address) =>
        !Spans(address) && RegisteredAt(address) is { } registered
            ? registered.Address + (address - registered.HostAddress)
            : address;

    public bool Shares(long offset) => sharedPages?.ContainsKey(offset / Libc.PageBytes) == true;

    /// <param name="by">The function that was called.</param>
    /// <param name="thread">The one that called it, for the kinds that the program maps.</param>
    /// <param name="hostAddress">For registered memory.</param>
    /// <returns>Null where there is no room.</returns>
    public Allocation? Allocate(
        MemoryKind kind,
        int device,
        long bytes,
        string by,
        RemoteThread? thread = null,
        long hostAddress = 0
    )
    {
        var lead = hostAddress & (Libc.PageBytes - 1);
        if (bytes <= 0 || bytes > heapBytes || space.Take(lead + bytes, AlignmentOf(kind)) is not { } slot)
        {
            return null;
        }

        var isMapped = kind is MemoryKind.Pinned or MemoryKind.Managed;
        var name =
            kind == MemoryKind.Staging
                ? "the host's buffer"
                : $"allocation {++allocations} ({bytes:N0} bytes from {by})";
        var allocation = new Allocation(kind, device, slot + lead, bytes, name)
        {
            HostAddress = isMapped ? ProgramServices.Origin + slot : hostAddress,
        };
        return TryAdd(allocation, thread) ? allocation : null;
    }

    /// <returns>Whether it could be mapped, if it must be.</returns>
    public bool TryAdd(Allocation allocation, RemoteThread? thread)
    {
        if (allocation.Kind is MemoryKind.Pinned or MemoryKind.Managed)
        {
            window ??= new HostWindow(Buffer.Bytes, thread!);
            if (!HostWindow.TryOpen(allocation.Offset, MappedBytes(allocation), thread!))
            {
                return false;
            }
        }

        if (allocation.IsShared)
        {
            sharedPages ??= [];
            PagesOf(allocation).ForEach(page => sharedPages[page] = allocation);
            Shared = Shared.Add(allocation);
        }

        Live = Live.Insert(~Live.BinarySearch(allocation, ByOffset), allocation);
        return true;
    }

    /// <summary>For one that is freed, and that nothing may use any more.</summary>
    public void Remove(Allocation allocation, RemoteThread? thread = null)
    {
        Live = Live.RemoveAt(Live.BinarySearch(allocation, ByOffset));
        if (allocation.IsShared)
        {
            PagesOf(allocation).ForEach(page => sharedPages!.TryRemove(page, out _));
            Shared = Shared.Remove(allocation);
        }

        if (allocation.Kind is MemoryKind.Pinned or MemoryKind.Managed)
        {
            window!.Close(allocation.Offset, MappedBytes(allocation), thread!);
        }

        var firstPage = (allocation.Offset + Libc.PageBytes - 1) & -Libc.PageBytes;
        _ = Libc.Advise(
            (long)Buffer.Start + firstPage,
            Math.Max((allocation.End & -Libc.PageBytes) - firstPage, 0),
            DontNeed
        );
        if (allocation.Variable is not null)
        {
            return;
        }

        var slot = allocation.Offset & -AlignmentOf(allocation.Kind);
        space.GiveBack(slot, allocation.End - slot, AlignmentOf(allocation.Kind));
        freed.Enqueue(allocation);
        if (freed.Count > MostRemembered)
        {
            freed.Dequeue();
        }
    }

    /// <summary>Where the bytes at a program's address are in our own process: the host's side of what is shared. Null for the program's own memory.</summary>
    public byte* Local(long address)
    {
        var offset = address - ProgramServices.Origin;
        if (!Spans(address))
        {
            return null;
        }

        return SharedAt(offset) switch
        {
            null => Buffer.Start + offset,
            { Kind: MemoryKind.Registered } => null,
            _ => window!.Start + offset,
        };
    }

    /// <summary>Copies between our own memory and a program's address of any kind, within one allocation.</summary>
    /// <exception cref="BadAddressException">The program has no such memory.</exception>
    public void Move(byte* own, long address, long bytes, bool writes)
    {
        var local = Local(address);
        if (local is not null)
        {
            System.Buffer.MemoryCopy(writes ? own : local, writes ? local : own, bytes, bytes);
            return;
        }

        if (!Spans(address))
        {
            process.Move(own, address, bytes, writes);
            return;
        }

        // A page may hold more than was registered.
        var registered = SharedAt(address - ProgramServices.Origin)!;
        var first = Math.Max(address, registered.Address);
        var end = Math.Min(address + bytes, registered.Address + registered.Bytes);
        process.Move(
            own + (first - address),
            registered.HostAddress + (first - registered.Address),
            end - first,
            writes
        );
    }

    public void Dispose()
    {
        window?.Dispose();
        Buffer.Dispose();
    }

    private static int AlignmentOf(MemoryKind kind) =>
        kind is MemoryKind.Device or MemoryKind.Staging ? DeviceAlignment : Libc.PageBytes;

    // With its gap, so that neighbours make one mapping.
    private static long MappedBytes(Allocation allocation) =>
        allocation.Variable is null ? AddressSpace.SlotBytes(allocation.Bytes, Libc.PageBytes) : allocation.Bytes;

    private static List<long> PagesOf(Allocation allocation) =>
        [.. Enumerable.Sequence(allocation.Offset / Libc.PageBytes, (allocation.End - 1) / Libc.PageBytes, 1)];

    private Allocation? SharedAt(long offset) => sharedPages?.GetValueOrDefault(offset / Libc.PageBytes);
}

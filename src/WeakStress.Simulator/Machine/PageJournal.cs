using WeakStress.Devices;
using WeakStress.Simulator.Models.Memory;

namespace WeakStress.Simulator.Machine;

/// <summary>
/// For a job whose memory is a program's. It fetches each shared page when that is first touched, and keeps each page as it was
/// before its first write, so that the job can start again.
/// </summary>
internal sealed class PageJournal : IPageListener
{
    private const int MostSparePages = 1 << 15;

    private readonly Dictionary<int, byte[]> sharedPages = [];
    private readonly Dictionary<int, byte[]> overwritten = [];
    private readonly Stack<byte[]> spare = new();
    private IHost host = null!;
    private bool isRepeatable;

    /// <summary>Whether pages are to come as they were at the launch, where the host still knows that.</summary>
    public bool FetchesEarly { get; set; }

    /// <summary>Set by each fetch.</summary>
    public bool HasFetched { get; set; }

    public IEnumerable<long> SharedPages => sharedPages.Keys.Select(AddressOf);

    /// <summary>Forgets the job before.</summary>
    public void Begin(IHost? owner, bool mayRepeat)
    {
        host = owner!;
        isRepeatable = mayRepeat;
        FetchesEarly = false;
        Forget();
    }

    public void Forget()
    {
        foreach (var page in sharedPages.Values.Concat(overwritten.Values).Take(MostSparePages - spare.Count))
        {
            spare.Push(page);
        }

        sharedPages.Clear();
        overwritten.Clear();
    }

    public void Touching(int page, bool mayWrite)
    {
        var address = AddressOf(page);
        if (host.Shares(address) && !sharedPages.ContainsKey(page))
        {
            if (!FetchesEarly || !host.TryReadAsLaunched(address, MemoryOf(page)))
            {
                host.Read(address, MemoryOf(page));
            }

            sharedPages[page] = CopyOf(page);
            HasFetched = true;
        }
        else if (mayWrite && isRepeatable && !sharedPages.ContainsKey(page) && !overwritten.ContainsKey(page))
        {
            overwritten[page] = CopyOf(page);
        }
    }

    /// <summary>What the host was last known to have in a page that has been fetched.</summary>
    public Span<byte> Known(long address, int bytes) =>
        sharedPages[(int)(address >> Claims.PageBits)].AsSpan((int)(address & (Claims.PageBytes - 1)), bytes);

    /// <summary>Shared pages need nothing, since the host has not seen their changes.</summary>
    public void Undo()
    {
        foreach (var (page, before) in overwritten)
        {
            before.CopyTo(MemoryOf(page));
        }

        Forget();
    }

    /// <summary>Writes only the bytes that have changed, since the host may be writing their neighbours.</summary>
    public void WriteBack()
    {
        foreach (var (page, before) in sharedPages)
        {
            var now = MemoryOf(page);
            var start = now.CommonPrefixLength(before);
            while (start < now.Length)
            {
                var end = start;
                while (end < now.Length && now[end] != before[end])
                {
                    end++;
                }

                host.Write(AddressOf(page) + start, now[start..end]);
                start = end + now[end..].CommonPrefixLength(before.AsSpan(end));
            }
        }
    }

    private static long AddressOf(int page) => (long)page << Claims.PageBits;

    private Span<byte> MemoryOf(int page) => host.Memory.Slice(AddressOf(page), Claims.PageBytes);

    private byte[] CopyOf(int page)
    {
        var copy = spare.TryPop(out var used)
            ? used
            : GC.AllocateUninitializedArray<byte>(Claims.PageBytes, pinned: true);
        MemoryOf(page).CopyTo(copy);
        return copy;
    }
}

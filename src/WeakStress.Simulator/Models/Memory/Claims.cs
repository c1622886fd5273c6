using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using WeakStress.Ir;

namespace WeakStress.Simulator.Models.Memory;

/// <summary>
/// The first level of a <see cref="Shadow"/>. Nearly all memory is only read, or is used by one thread between two
/// barriers. A plain access to it has one outcome and no race, and to prove that takes only the number of the thread
/// that has claimed each word.
/// </summary>
internal sealed class Claims(Space space)
{
    public const int PageBits = 11;
    public const int PageBytes = 1 << PageBits;

    /// <summary>Claimants are numbered below this.</summary>
    public const int MostClaimants = 1 << 29;

    // A claim is the floor at the time, plus the claimant's number above these flags. Zero is for an untouched word.
    private const uint Written = 1;
    private const uint HasOtherReaders = 2;
    private const uint Flags = Written | HasOtherReaders;
    private const int FlagBits = 2;

    private const uint Lapsed = 1 << FlagBits;
    private const uint FirstFloor = 2 << FlagBits;
    private const uint FloorStep = 1024 << FlagBits;
    private const uint LastFloor = 1u << 31;

    /// <summary>Shared memory starts undefined, and a read of that must be seen.</summary>
    private readonly bool startsDefined = space == Space.Global;
    private readonly List<int> touched = [];
    private readonly Stack<uint[]> sparePages = new();
    private uint[]?[] pages = [];
    private PageUse[] uses = [];
    private PagePolicy policy;
    private int granuleBits;
    private int claimsPerPage;

    /// <summary>Claims below it were made before the last barrier, and have lapsed.</summary>
    private uint floor;

    public IPageListener? Listener { get; set; }

    public void Begin(long bytes, PagePolicy newPolicy)
    {
        foreach (var page in touched)
        {
            Release(page);
            uses[page] = PageUse.Untouched;
        }

        touched.Clear();
        if (bytes >> PageBits >= pages.Length)
        {
            pages = new uint[]?[(bytes >> PageBits) + 1];
            uses = new PageUse[pages.Length];
        }

        policy = newPolicy;
        granuleBits = BitOperations.Log2((uint)policy.Granule);
        claimsPerPage = ((int)Math.Min(bytes, PageBytes) + policy.Granule - 1) >> granuleBits;
        floor = FirstFloor;
    }

    /// <summary>For an access that is in bounds and aligned. It declines the first access to a page: see <see cref="Open"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryRead(long address, int bytes, int claimant)
    {
        var page = At(pages, address >> PageBits);
        if (page is null)
        {
            return At(uses, address >> PageBits) == PageUse.ReadOnly;
        }

        var mine = floor + ((uint)claimant << FlagBits);
        var index = (nint)(address & (PageBytes - 1)) >> granuleBits;
        var end = index + (bytes >> granuleBits);
        do
        {
            ref var claim = ref At(page, index);
            if (claim < floor)
            {
                if (claim == 0 && !startsDefined)
                {
                    return false;
                }

                claim = mine;
            }
            else if ((claim & ~Flags) != mine)
            {
                if ((claim & Written) != 0)
                {
                    return false;
                }

                claim |= HasOtherReaders;
            }
        } while (++index < end);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryWrite(long address, int bytes, int claimant)
    {
        var page = At(pages, address >> PageBits);
        if (page is null)
        {
            return false;
        }

        var mine = floor + ((uint)claimant << FlagBits) + Written;
        var index = (nint)(address & (PageBytes - 1)) >> granuleBits;
        var end = index + (bytes >> granuleBits);
        do
        {
            ref var claim = ref At(page, index);
            if (claim >= floor && (claim | Written) != mine)
            {
                return false;
            }

            claim = mine;
        } while (++index < end);
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsTracked(long address) => At(uses, address >> PageBits) == PageUse.Tracked;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsUnwritten(long address) => At(uses, address >> PageBits) == PageUse.ReadOnly;

    /// <summary>Readies a page for a plain access, as cheaply as the plan allows.</summary>
    public void Open(long address, bool writes)
    {
        var page = (int)(address >> PageBits);
        var least = writes || !startsDefined ? PageUse.Claimed : PageUse.ReadOnly;
        if (uses[page] >= least)
        {
            return;
        }

        var planned = policy.Plan.NeedOf(page);
        var use = planned > least ? planned : least;
        var mayFallShort = use == PageUse.Claimed || policy.ReadsMatter;
        Become(page, mayFallShort && !policy.IsRepeatable ? PageUse.Tracked : use);
    }

    /// <summary>The page is to have cells from now on.</summary>
    public void Surrender(int page) => Become(page, PageUse.Tracked);

    /// <summary>After a barrier of all the claimants, which are then at most 1,024.</summary>
    public void Lapse()
    {
        floor += FloorStep;
        if (floor < LastFloor)
        {
            return;
        }

        floor = FirstFloor;
        foreach (var page in touched)
        {
            foreach (ref var claim in pages[page].AsSpan())
            {
                claim = Math.Min(claim, Lapsed);
            }
        }
    }

    // The address has been checked, and a second check would cost each access a load of the array's length.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref T At<T>(T[] items, long index) =>
        ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(items), (nint)index);

    private void Become(int page, PageUse use)
    {
        var before = uses[page];
        if (before == use)
        {
            return;
        }

        Listener?.Touching(page, mayWrite: use >= PageUse.Claimed);
        if (before == PageUse.Untouched)
        {
            touched.Add(page);
        }
        else if (before == PageUse.Claimed || policy.ReadsMatter)
        {
            policy.Plan.Raise(page, use);
        }

        Release(page);
        uses[page] = use;
        pages[page] = use == PageUse.Claimed ? NewPage() : null;
    }

    private uint[] NewPage()
    {
        if (sparePages.TryPop(out var page) && page.Length == claimsPerPage)
        {
            Array.Clear(page);
            return page;
        }

        // Pinned, so that the collector never copies them.
        return GC.AllocateArray<uint>(claimsPerPage, pinned: startsDefined);
    }

    private void Release(int page)
    {
        if (pages[page] is { } claims)
        {
            sparePages.Push(claims);
            pages[page] = null;
        }
    }
}

/// <summary>Told before a launch first reads a page, and before it may first write it.</summary>
internal interface IPageListener
{
    void Touching(int page, bool mayWrite);
}

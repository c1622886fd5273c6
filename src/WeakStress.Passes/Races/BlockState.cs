using WeakStress.Ir;

namespace WeakStress.Passes.Races;

/// <summary>
/// The 32 bits of a word's shadow that watch the threads of one block. A barrier orders all that went before it, so the state tells only
/// of one epoch, the time between two barriers: its first thread, whether others came, and the kinds of all their accesses.
/// Epochs are only compared for equality. One that has wrapped makes an old state look current, which can add a suspect and never lose one.
/// </summary>
internal sealed class BlockState
{
    public const int MostThreads = 1 << ThreadBits;

    private const int ThreadBits = 10;
    private const int ThreadAt = AccessKinds.Bits + 1;
    private const int ThreadMask = (MostThreads - 1) << ThreadAt;

    /// <summary>Another thread has come, or where there are warp barriers, another warp.</summary>
    private const int ManyOwners = 1 << AccessKinds.Bits;

    // With warp barriers, the same again for the lanes of the first warp, since its last barrier.
    private const int LaneKindsAt = ThreadAt + ThreadBits;
    private const int LaneConflict = AccessKinds.Conflict << LaneKindsAt;
    private const int ManyLanes = 1 << (LaneKindsAt + AccessKinds.Bits);
    private const int WarpEpochAt = LaneKindsAt + AccessKinds.Bits + 1;

    private const int OffsetBits = 2;

    private readonly int? warpLanes;
    private readonly bool hasNarrowAccesses;
    private readonly int warpEpochBits;
    private readonly int offsetAt;
    private readonly int epochAt;
    private readonly int epochBits;

    /// <param name="warpLanes">Null for a kernel without warp barriers.</param>
    /// <param name="mostEpochBits">Lets a test make the epochs wrap soon.</param>
    public BlockState(int? warpLanes, bool hasNarrowAccesses, int mostEpochBits = 32)
    {
        this.warpLanes = warpLanes;
        this.hasNarrowAccesses = hasNarrowAccesses;
        warpEpochBits = Math.Min(hasNarrowAccesses ? 4 : 5, mostEpochBits);
        offsetAt = warpLanes is null ? LaneKindsAt : WarpEpochAt + warpEpochBits;
        epochAt = hasNarrowAccesses ? offsetAt + OffsetBits + 2 : offsetAt;
        epochBits = Math.Min(32 - epochAt, mostEpochBits);
    }

    // Neighbouring threads often own neighbouring bytes or halves of a word. These say that some access has not fitted that.
    private int NotByBytes => 1 << (offsetAt + OffsetBits);

    private int NotByHalves => NotByBytes << 1;

    private int OffsetMask => hasNarrowAccesses ? (sizeof(int) - 1) << offsetAt : 0;

    private int WarpEpochMask => ((1 << warpEpochBits) - 1) << WarpEpochAt;

    // The periods are odd, since kernels come back to a word after a power of two of barriers.
    public Expr EpochAfter(Expr epoch) => After(epoch, epochBits);

    public Expr WarpEpochAfter(Expr epoch) => After(epoch, warpEpochBits);

    /// <summary>The state that the access gives a word that nobody has touched in this epoch. Both epochs start at zero.</summary>
    /// <param name="address">Its low 32 bits.</param>
    public Expr Mark(MemoryStatement access, Expr address, Expr thread, Expr epoch, Expr warpEpoch)
    {
        var kinds = AccessKinds.Of(access, Scope.Block);
        var mark = ((epoch + 1) << epochAt) | (thread << ThreadAt) | kinds;
        if (warpLanes is not null)
        {
            mark |= (warpEpoch << WarpEpochAt) | (kinds << LaneKindsAt);
        }

        if (hasNarrowAccesses)
        {
            var misfits = (access.Bytes == 1 ? 0 : NotByBytes) | (access.Bytes == 2 ? 0 : NotByHalves);
            mark |= ((address & (sizeof(int) - 1)) << offsetAt) | misfits;
        }

        return mark;
    }

    public Expr Next(Expr old, Expr mark)
    {
        var difference = old ^ mark;
        var isOtherThread = (difference & ThreadMask).IsNot(0);
        var joined = old | (mark & AccessKinds.Conflict);
        if (hasNarrowAccesses)
        {
            joined |= Misfits(old, mark);
        }

        if (warpLanes is { } lanes)
        {
            var isOtherWarp = (difference & (ThreadMask & (-lanes << ThreadAt))).IsNot(0);
            var ofWarpEpoch = ThreadMask | LaneConflict | ManyLanes | WarpEpochMask | OffsetMask;
            var restarted = (joined & ~ofWarpEpoch) | (mark & ofWarpEpoch);
            var amongLanes = joined | (mark & LaneConflict) | isOtherThread.Sets(ManyLanes);
            var inWarp = (difference & WarpEpochMask).Is(0).Choose(amongLanes, restarted);
            joined = isOtherWarp.Choose(joined | ManyOwners, inWarp);
        }
        else
        {
            joined |= isOtherThread.Sets(ManyOwners);
        }

        return (difference >>> epochAt).Is(0).Choose(joined, mark);
    }

    public Expr IsSuspect(Expr state)
    {
        var conflicts = state.HasAll(AccessKinds.Conflict | ManyOwners);
        if (warpLanes is not null)
        {
            conflicts |= state.HasAll(LaneConflict | ManyLanes);
        }

        return hasNarrowAccesses ? conflicts & state.HasAll(NotByBytes | NotByHalves) : conflicts;
    }

    private static Expr After(Expr epoch, int bits) => epoch.Is((1 << bits) - 2).Choose(0, epoch + 1);

    private Expr Misfits(Expr old, Expr mark)
    {
        var threads = ((mark & ThreadMask) - (old & ThreadMask)) >> ThreadAt;
        var bytes = ((mark & OffsetMask) - (old & OffsetMask)) >> offsetAt;
        return (mark & (NotByBytes | NotByHalves))
            | bytes.IsNot(threads).Sets(NotByBytes)
            | bytes.IsNot(threads * 2).Sets(NotByHalves);
    }
}

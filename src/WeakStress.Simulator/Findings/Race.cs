using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Simulator.Findings;

internal enum AccessKind
{
    Load,
    Store,

    /// <summary>A read-modify-write.</summary>
    Update,
}

/// <summary>One thread's access.</summary>
/// <param name="Value">What it stored, or for a stale load what it saw, where that is known.</param>
internal sealed record Party(Site Site, AccessKind Kind, Access Access, int Block, int Thread, string? Value = null)
{
    /// <summary>Null where only one launch was running.</summary>
    public PartyLaunch? Launch { get; init; }

    /// <summary>The copy or the mbarrier's operation that made it for the thread, if one did.</summary>
    public string? Operation { get; init; }
}

/// <param name="Index">In the job.</param>
/// <param name="Device">Null where all ran on one.</param>
internal sealed record PartyLaunch(int Index, int? Device)
{
    /// <summary>As a program knows it, such as "fill on stream 2".</summary>
    public string? Name { get; init; }

    /// <summary>It stands for a copy or a fill that the host asked for, so its threads mean nothing.</summary>
    public bool IsTransfer { get; init; }
}

/// <summary>From the gravest.</summary>
internal enum RaceKind
{
    DataRace,

    /// <summary>Unordered volatile accesses to a word on which nobody waits. PTX allows them, so this is a warning.</summary>
    VolatileData,

    /// <summary>Unordered stores of one value. This is a warning.</summary>
    SameValue,

    /// <summary>A load whose value is only the first guess of a compare-and-swap loop. This is a warning.</summary>
    FirstGuess,

    /// <summary>Read-modify-writes of different sizes. PTX keeps each atomic, so this is a warning.</summary>
    MixedUpdates,

    /// <summary>A write that is ordered after a load of the word by the read-only path. This is a warning.</summary>
    ReadOnlyOverwritten,
}

internal enum RaceCause
{
    NoRelease,
    NoAcquire,
    FenceTooNarrow,
    AtomicTooNarrow,

    /// <summary>A fence or barrier orders only the other address space.</summary>
    WrongSpace,
    NoBarrier,
    PlainAccessToAtomic,
    WarpLockstep,

    /// <summary>Fences order the two, but a shader's buffer is not coherent, so they do not carry the value to the other block.</summary>
    NotCoherent,

    /// <summary>A load by the read-only path, of a word that its launch writes.</summary>
    ReadOnlyLoad,

    /// <summary>Atomics that overlap only in part.</summary>
    MixedSizes,

    /// <summary>The later thread heard from the earlier only by a reduction, which is no read.</summary>
    ReductionAcquiresNothing,

    /// <summary>Their launches are on different streams or devices, and neither waits for the other.</summary>
    LaunchesOverlap,

    /// <summary>A dependent launch has not waited for the end of its primary.</summary>
    NoWaitForPrimary,

    /// <summary>Two blocks of one cluster, with nothing between them.</summary>
    NoClusterBarrier,

    /// <summary>A store is ordered before an access through the async proxy, but by no proxy fence.</summary>
    NoProxyFence,

    /// <summary>Nobody waited for the end of an asynchronous copy.</summary>
    NoWaitForCopy,

    /// <summary>A write to what an asynchronous operation may still be reading.</summary>
    SourceOverwritten,

    /// <summary>A thread arrives at a barrier before the access that the arrival is to announce.</summary>
    ArrivedEarly,

    /// <summary>One thread signals by an arrival, and the other does not wait for that phase.</summary>
    NoWaitForPhase,

    /// <summary>The two blocks never communicated between the accesses.</summary>
    NoSynchronization,

    /// <summary>Of a reordering alone: the two are mutually atomic, and nothing was handed over between them.</summary>
    NoSeqCstFence,
}

internal enum RepairKind
{
    /// <summary>The write at the site must release: by its own order, or by a fence before it.</summary>
    AddRelease,

    /// <summary>The read at the site must acquire: by its own order, or by a fence after it.</summary>
    AddAcquire,
    WidenFence,
    WidenAtomic,

    /// <summary>The fence or barrier at the site must also order the race's address space.</summary>
    AddSpace,
    MakeAtomic,

    /// <summary>The dependent launch must wait for its primary before the access at the site.</summary>
    AddPrimaryWait,

    /// <summary>After the store at the site.</summary>
    AddProxyFence,

    /// <summary>For the end of the copy at the site.</summary>
    AddWait,

    /// <summary>Until the copy at the site has read its source.</summary>
    AddReadWait,

    /// <summary>The arrival at the site must come after an access.</summary>
    MoveArrival,

    /// <summary>Of the block, or at subgroup scope of the warp.</summary>
    AddBarrier,

    /// <summary>A fence that no order of the access beside it could stand for.</summary>
    AddFence,

    /// <summary>The shader's buffer that is accessed at the site must be declared coherent.</summary>
    MakeCoherent,

    /// <summary>The load at the site must not take the read-only path.</summary>
    MakeOrdinary,

    /// <summary>The red at the site must be an atom.</summary>
    MakeRead,
}

/// <summary>What runs of the repaired kernel have said of an explanation.</summary>
internal enum Standing
{
    /// <summary>It rests on one run of the kernel as it is.</summary>
    Guessed,
    Tested,

    /// <summary>Every repair that was tried failed.</summary>
    Refuted,
    OutOfTime,
}

/// <param name="Scope">The narrowest that would have done for the threads that were seen.</param>
internal sealed record Repair(RepairKind Kind, Site Site, Scope Scope)
{
    /// <summary>Where a new barrier or fence goes, seen from the statement at the site.</summary>
    public LineSide? Side { get; init; }

    /// <summary>Of a new proxy fence.</summary>
    public Space? Space { get; init; }

    /// <summary>The wait is for a wgmma, and not for a copy.</summary>
    public bool IsForProduct { get; init; }

    /// <summary>The access that an arrival must follow.</summary>
    public Site? Follows { get; init; }

    /// <summary>The site is a relaxed arrival at a cluster's barrier, and no write.</summary>
    public bool IsAtArrival { get; init; }

    /// <summary>Of a new fence.</summary>
    public Order? Order { get; init; }

    /// <summary>For a barrier, where one thread signals or waits for the others.</summary>
    public Leader? Leader { get; init; }

    /// <summary>For a barrier, that with other inputs some threads might return before it.</summary>
    public bool FollowsReturns { get; init; }

    public RaceCause Cause =>
        Kind switch
        {
            RepairKind.AddRelease => RaceCause.NoRelease,
            RepairKind.AddAcquire => RaceCause.NoAcquire,
            RepairKind.WidenFence => RaceCause.FenceTooNarrow,
            RepairKind.WidenAtomic => RaceCause.AtomicTooNarrow,
            RepairKind.AddSpace => RaceCause.WrongSpace,
            RepairKind.AddPrimaryWait => RaceCause.NoWaitForPrimary,
            RepairKind.AddProxyFence => RaceCause.NoProxyFence,
            RepairKind.AddWait => RaceCause.NoWaitForCopy,
            RepairKind.AddReadWait => RaceCause.SourceOverwritten,
            RepairKind.MoveArrival => RaceCause.ArrivedEarly,
            RepairKind.MakeAtomic => RaceCause.PlainAccessToAtomic,
            RepairKind.AddBarrier when Scope == Scope.Subgroup && Leader is null => RaceCause.WarpLockstep,
            RepairKind.AddBarrier when Scope == Scope.Cluster => RaceCause.NoClusterBarrier,
            RepairKind.AddBarrier => RaceCause.NoBarrier,
            RepairKind.AddFence when Order == Ir.Order.Acquire => RaceCause.NoAcquire,
            RepairKind.AddFence when Order == Ir.Order.Release => RaceCause.NoRelease,
            RepairKind.AddFence => RaceCause.NoSeqCstFence,
            RepairKind.MakeCoherent => RaceCause.NotCoherent,
            RepairKind.MakeOrdinary => RaceCause.ReadOnlyLoad,
            RepairKind.MakeRead => RaceCause.ReductionAcquiresNothing,
        };
}

/// <summary>The access by which one thread speaks for its block or warp.</summary>
/// <param name="Waits">It waits for them all; else it signals.</param>
internal sealed record Leader(Site Site, bool Waits);

/// <summary>How the later thread heard from the earlier, though too weakly to order their accesses.</summary>
/// <param name="Signal">The first write on the way.</param>
/// <param name="Wait">The last read on the way.</param>
/// <param name="IsLock">That read is an exchange in a loop, on the word of that write.</param>
internal sealed record Handover(Site Signal, Site Wait, bool IsLock);

/// <summary>Why two accesses are unordered.</summary>
/// <param name="Repairs">Together they would order the two. Empty where no fence would.</param>
internal sealed record Explanation(RaceCause Cause, ImmutableArray<Repair> Repairs, Handover? Handover = null)
{
    public Standing Standing { get; init; }

    public Explanation WithoutAdvice() => this with { Repairs = [] };

    /// <summary>Of two accesses at this distance, with nothing between them.</summary>
    public static Explanation Unordered(Scope distance) =>
        new(
            distance switch
            {
                Scope.Subgroup => RaceCause.WarpLockstep,
                Scope.Block => RaceCause.NoBarrier,
                Scope.Cluster => RaceCause.NoClusterBarrier,
                Scope.Device or Scope.System => RaceCause.NoSynchronization,
            },
            []
        );
}

/// <summary>Two conflicting accesses that nothing orders.</summary>
/// <param name="Location">What the source calls the address.</param>
/// <param name="First">The one that ran first.</param>
/// <param name="Distance">The narrowest scope that holds both threads.</param>
internal sealed record Race(
    RaceKind Kind,
    string Kernel,
    string Location,
    Party First,
    Party Second,
    Scope Distance,
    Explanation Explanation
)
{
    public RaceCause Cause => Explanation.Cause;

    public ImmutableArray<Repair> Repairs => Explanation.Repairs;

    public bool IsWarning => Kind != RaceKind.DataRace;

    public SitePair Sites => new(First.Site, Second.Site);

    /// <summary>Of two races between the same sites, the one to report is the lower.</summary>
    public int Rank => RankOf(Kind, Distance);

    public static int RankOf(RaceKind kind, Scope distance) => ((int)kind * ((int)Scope.System + 1)) - (int)distance;
}

/// <summary>Two sites in either order.</summary>
internal readonly record struct SitePair(Site One, Site Other)
{
    public bool Equals(SitePair other) =>
        (One == other.One && Other == other.Other) || (One == other.Other && Other == other.One);

    public override int GetHashCode() => One.GetHashCode() + Other.GetHashCode();
}

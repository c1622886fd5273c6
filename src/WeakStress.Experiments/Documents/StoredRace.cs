using WeakStress.Base;

namespace WeakStress.Experiments.Documents;

/// <summary>From the gravest.</summary>
internal enum StoredRaceKind
{
    DataRace,
    VolatileData,
    SameValue,
    FirstGuess,
    MixedUpdates,
    ReadOnlyOverwritten,
}

internal enum StoredRaceCause
{
    NoRelease,
    NoAcquire,
    FenceTooNarrow,
    AtomicTooNarrow,
    WrongSpace,
    NoBarrier,
    PlainAccessToAtomic,
    WarpLockstep,
    NotCoherent,
    ReadOnlyLoad,
    MixedSizes,
    ReductionAcquiresNothing,
    LaunchesOverlap,
    NoWaitForPrimary,
    NoProxyFence,
    NoWaitForCopy,
    SourceOverwritten,
    ArrivedEarly,
    NoWaitForPhase,
    NoClusterBarrier,
    NoSynchronization,
    NoSeqCstFence,
}

internal enum StoredAccessKind
{
    Load,
    Store,
    Update,
}

internal enum StoredRepairKind
{
    AddRelease,
    AddAcquire,
    WidenFence,
    WidenAtomic,
    AddSpace,
    MakeAtomic,
    AddPrimaryWait,
    AddProxyFence,
    AddWait,
    AddReadWait,
    MoveArrival,
    AddBarrier,
    AddFence,
    MakeCoherent,
    MakeOrdinary,
    MakeRead,
}

internal enum StoredSide
{
    Before,
    After,
    Within,
}

/// <summary>One thread's access.</summary>
/// <param name="Value">What it stored, or for a stale load what it saw, where that is known.</param>
internal sealed record StoredParty(
    Site Site,
    StoredAccessKind Kind,
    StoredAccess Access,
    int Block,
    int Thread,
    string? Value = null
)
{
    /// <summary>Its index in the manifest, where several launches ran together.</summary>
    public int? Launch { get; init; }

    /// <summary>The copy or the mbarrier's operation that made the access for the thread, if one did.</summary>
    public string? Operation { get; init; }
}

/// <param name="Scope">The narrowest that would have done for the threads that were seen.</param>
internal sealed record StoredRepair(StoredRepairKind Kind, Site Site, StoredScope Scope)
{
    /// <summary>Where a new barrier or fence goes, seen from the statement at the site.</summary>
    public StoredSide? Side { get; init; }

    /// <summary>Of a new fence.</summary>
    public StoredOrder? Order { get; init; }
}

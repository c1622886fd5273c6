using WeakStress.Base;

namespace WeakStress.Experiments.Documents;

internal enum ExchangeKind
{
    Race,
    StaleRead,
    OverwrittenStore,
    LateAccess,
    TornAccess,
}

/// <summary>The accesses that a story tells of, for drawing it.</summary>
/// <param name="Earlier">The store that was missed, that won or that overtook, or a race's first access. Null where it is not the user's.</param>
internal sealed record StoredExchange(ExchangeKind Kind, string Location, StoredParty Later, StoredParty? Earlier)
{
    /// <summary>How the later thread heard from the earlier, if it did.</summary>
    public StoredHandover? Handover { get; init; }
}

/// <param name="Signal">The first write on the way.</param>
/// <param name="Wait">The last read on the way.</param>
internal sealed record StoredHandover(Site Signal, Site Wait, bool IsLock);

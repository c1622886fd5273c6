using WeakStress.Base;

namespace WeakStress.Experiments.Hunting;

/// <summary>What is compiled into an application besides its environment.</summary>
[Flags]
internal enum Instruments
{
    /// <summary>Nothing, as timing needs. Only for an application that is known to stay in bounds and to end.</summary>
    None = 0,

    /// <summary>Bounds checks, and on a driver a limit on loops.</summary>
    Guards = 1,

    /// <summary>A fence after each access, which <see cref="RunChoices.Fences"/> switches on.</summary>
    Fences = 2,
}

/// <summary>What may change from one run to the next without compiling again.</summary>
internal sealed record RunChoices(ulong Seed)
{
    /// <summary>The accesses that are followed by a fence. Any needs <see cref="Instruments.Fences"/>.</summary>
    public IReadOnlySet<Site> Fences { get; init; } = ImmutableHashSet<Site>.Empty;

    /// <summary>The stores that write buffering may delay; null for all.</summary>
    public IReadOnlySet<Site>? Delayed { get; init; }
}

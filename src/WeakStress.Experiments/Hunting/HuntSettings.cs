using WeakStress.Passes.Stress;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Hunting;

/// <summary>The environment that an application runs in.</summary>
internal sealed record HuntSettings(StressSettings Stress)
{
    /// <summary>The application as it is, with nothing to provoke it.</summary>
    public static HuntSettings Native { get; } = new(new StressSettings { Kind = StressKind.None, Shuffle = false });

    /// <summary>The probability that a store is delayed in software.</summary>
    public double Buffer { get; init; }

    /// <summary>After which a run counts as hung.</summary>
    public double TimeoutSeconds { get; init; } = 30;

    /// <summary>The loop iterations after which a thread counts as stuck; null for what suits the device.</summary>
    public int? Fuel { get; init; }

    /// <summary>On sim, the memory model.</summary>
    public SimulatedModel Model { get; init; }

    /// <summary>On sim, the blocks that fit at once; null to let each run choose.</summary>
    public int? ResidentBlocks { get; init; }

    /// <summary>On sim, whether warnings count as findings.</summary>
    public bool Strict { get; init; }
}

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
    public IReadOnlySet<Base.Site> Fences { get; init; } = ImmutableHashSet<Base.Site>.Empty;

    /// <summary>The stores that write buffering may delay; null for all.</summary>
    public IReadOnlySet<Base.Site>? Delayed { get; init; }
}

/// <summary>How long a series of runs goes on: until the first of both limits.</summary>
internal sealed record HuntBudget(long? Runs, TimeSpan? Time)
{
    public static HuntBudget Default { get; } = new(1000, TimeSpan.FromSeconds(10));

    /// <summary>From 0 to 1.</summary>
    public double Spent(long runs, TimeSpan time) => Math.Min(1, Math.Max(time / Time ?? 0, (double)runs / Runs ?? 0));
}

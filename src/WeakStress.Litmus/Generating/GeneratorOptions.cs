using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Generating;

internal sealed record GeneratorOptions(Dialect Dialect)
{
    public const int FewestThreads = 2;
    public const int MostThreads = 6;

    /// <summary>Every test has just this many.</summary>
    public int Threads { get; init; } = FewestThreads;

    /// <summary>What decides which tests are forbidden. Null is the dialect's own.</summary>
    public MemoryModel? Model { get; init; }

    /// <summary>Names such as MP and WRC. Empty is all.</summary>
    public ImmutableArray<string> Shapes { get; init; } = [];

    public Extras Extras { get; init; }

    /// <summary>The most events of a test of an FPGA. There <see cref="Threads"/> is a most too.</summary>
    public int? Events { get; init; }
}

/// <summary>What a suite may vary besides orders, scopes, fences and blocks.</summary>
[Flags]
internal enum Extras
{
    None = 0,

    /// <summary>A read-modify-write in the place of a load or a store.</summary>
    Rmw = 1,

    /// <summary>A branch on a thread's first read, or a store of its value.</summary>
    Dependencies = 2,

    /// <summary>Locations in shared memory, where all threads are in one block.</summary>
    Shared = 4,
    Subgroups = 8,
    Devices = 16,
}

using WeakStress.Ir;

namespace WeakStress.Litmus.Syntax;

internal enum Dialect
{
    Ptx,
    Vulkan,
    OpenCL,
    C11,
    X86,

    /// <summary>Processors with TSO, beside one FPGA whose steps are <see cref="FpgaMessage"/>s.</summary>
    CpuFpga,
}

/// <summary>A litmus test in the one form that every dialect is read into. All values are 32-bit integers.</summary>
internal sealed record LitmusTest(
    string Name,
    Dialect Dialect,
    ImmutableArray<Location> Locations,
    ImmutableArray<LitmusThread> Threads,
    Quantifier Quantifier,
    Proposition Condition
)
{
    /// <summary>Executions whose final state fails it are left out altogether.</summary>
    public Proposition? Filter { get; init; }

    /// <summary>From the <c>locations</c> clause.</summary>
    public ImmutableArray<Observable> AlsoShown { get; init; } = [];

    public ImmutableArray<Alias> Aliases { get; init; } = [];

    /// <summary>Vulkan's system-synchronizes-with: all of one thread is ordered before all of another, by the host.</summary>
    public ImmutableArray<(int Before, int After)> SystemSynchronizations { get; init; } = [];

    /// <summary>The header's <c>Key=Value</c> lines, such as Cycle.</summary>
    public ImmutableDictionary<string, string> Metadata { get; init; } = ImmutableDictionary<string, string>.Empty;

    /// <summary>What the reader accepted but the user should know of, each as "file:line:column: remark".</summary>
    public ImmutableArray<string> Notes { get; init; } = [];

    /// <summary>The verdict that the file expects, where it gives one.</summary>
    public Claim? Claim { get; init; }

    /// <summary>False for a Vulkan device whose availability and visibility chains have one link at most.</summary>
    public bool HasChains { get; init; } = true;

    /// <summary>Null unless the file is in LISA or GPU_PTX.</summary>
    public HerdExtras? Herd { get; init; }

    /// <summary>What a <see cref="FinalState"/> holds, in its order: registers by thread, then locations.</summary>
    public ImmutableArray<Observable> Shown() => Observable.Sorted(Condition.Observables().Concat(AlsoShown));

    /// <summary>A texture, surface or constant alias is another way to the same virtual address. A generic alias is a new address.</summary>
    public string VirtualAddress(string name) =>
        Aliases.FirstOrDefault(alias => alias.Name == name)
            is { Proxy: Tag.Texture or Tag.Surface or Tag.Constant } alias
            ? VirtualAddress(alias.Target)
            : name;

    /// <summary>The location that a name stands for, through any aliases.</summary>
    public Location Resolve(string name) =>
        Locations.FirstOrDefault(location => location.Name == name)
        ?? Resolve(Aliases.First(alias => alias.Name == name).Target);
}

/// <summary>Every location that the test names is listed, whether or not the file gives it a value.</summary>
/// <param name="Space">Global or shared.</param>
/// <param name="DeclaredAtomic">In the C dialects, some thread declares it with an atomic type.</param>
internal sealed record Location(string Name, int Initial = 0, Space Space = Space.Global, bool DeclaredAtomic = false)
{
    /// <summary>In OpenCL, no declaration names its address space. It is run as global.</summary>
    public bool IsGeneric { get; init; }

    /// <summary>In the C dialects, some thread's parameter has a type that is not atomic.</summary>
    public bool DeclaredPlain { get; init; }

    /// <summary>In OpenCL, some declaration says global, though another may say local.</summary>
    public bool DeclaredGlobal { get; init; }
}

/// <summary>A second name for a location or another alias.</summary>
/// <param name="Proxy">PTX's generic, texture, surface or constant. Vulkan's aliases are generic.</param>
internal sealed record Alias(string Name, string Target, string Proxy);

/// <param name="InitialRegisters">Registers that are not listed start at zero.</param>
internal sealed record LitmusThread(
    Placement Placement,
    ImmutableArray<Instruction> Code,
    ImmutableDictionary<string, int> InitialRegisters
);

/// <summary>
/// Where a thread runs. Each number counts within the level above it. A dialect that cannot name a level
/// gives each thread its own subgroup (and block, in C11 and X86), and puts all in queue family and device 0.
/// </summary>
internal readonly record struct Placement(int Device, int QueueFamily, int Block, int Subgroup)
{
    /// <summary>Counts within the device, as the block still does. Null where the block is a cluster of its own.</summary>
    public int? Cluster { get; init; }

    public bool SharesClusterWith(Placement other) =>
        SharesBlockWith(other) || (Cluster is not null && Cluster == other.Cluster && Device == other.Device);

    public bool SharesQueueFamilyWith(Placement other) => Device == other.Device && QueueFamily == other.QueueFamily;

    public bool SharesBlockWith(Placement other) => SharesQueueFamilyWith(other) && Block == other.Block;
}

internal enum Quantifier
{
    Exists,
    NotExists,
    ForAll,
}

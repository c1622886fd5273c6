using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Jit;

namespace WeakStress.Programs.Modules;

/// <summary>One of a program's kernels, lowered for one shape of block. It serves every run.</summary>
/// <param name="source">As its front end gave it, with the program's addresses.</param>
internal sealed class ServedKernel(LoweredKernel source, ServedModule? module)
{
    /// <summary>With a device's offsets for addresses.</summary>
    public LoweredKernel Lowered { get; } =
        module is null ? source : source with { Kernel = Rebasing.Apply(source.Kernel), PointersMayStray = true };

    public LoweredKernel Source => source;

    /// <summary>Null for one of our own, which copies or fills.</summary>
    public ServedModule? Module => module;

    /// <summary>Its exact name in the module.</summary>
    public string Symbol { get; init; } = source.Kernel.Name;

    public string Name => source.Kernel.Name;

    /// <summary>It has a loop that might be waiting for another launch, or for the host.</summary>
    public bool MayWait { get; } = PollingLoops.Of(source.Kernel, IsStrong).Count > 0;

    /// <summary>It has an access by which it might signal to the host, or hear from it.</summary>
    public bool MayTalk { get; } = source.Kernel.AllStatements().Any(IsStrong);

    private static bool IsStrong(Statement statement) =>
        statement is MemoryStatement { Site: not null, Access: { Space: Space.Global } access }
        && (access.IsAtomic || access.Volatile);
}

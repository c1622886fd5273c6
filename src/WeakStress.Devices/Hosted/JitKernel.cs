using System.Text;
using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Jit;

namespace WeakStress.Devices.Hosted;

/// <summary>A kernel compiled to run in our own process. The garbage collector frees its code.</summary>
internal abstract class JitKernel(Kernel kernel, ThreadProgram program) : ICompiledKernel
{
    public const int MaxBlockSize = 1024;
    public const int MaxSharedBytes = 256 * 1024;

    private KernelListing? listing;

    public Kernel Kernel => kernel;

    public ThreadProgram Program => program;

    public KernelListing Listing =>
        listing ??= new(".ir", Encoding.UTF8.GetBytes(ThreadCompiler.OnDeepStack(() => KernelPrinter.Print(kernel))));

    public ImmutableArray<Deviation> Deviations { get; init; } = [];

    /// <exception cref="UnsupportedException">The kernel is past a limit.</exception>
    public static Kernel Check(Kernel kernel, Func<PrimitiveOp, bool> hasPrimitive, bool isSimulated = false)
    {
        var capabilities = new Capabilities("the host's compiler", Missing)
        {
            MaxBlockSize = MaxBlockSize,
            MaxSharedBytes = MaxSharedBytes,
            MaxPrivateBytes = ThreadCompiler.MaxPrivateBytes,
            MaxClusterSize = Kernel.MaxClusterSize,
            MaxWarpLanes = Kernel.WideWarpSize,
            HasPrimitive = hasPrimitive,
        };
        capabilities.CheckSizes(KernelChecker.Check(kernel));
        capabilities.CheckCode(kernel);
        return kernel;

        string? Missing(KernelFeature feature) =>
            feature switch
            {
                KernelFeature.Int64
                or KernelFeature.Float64
                or KernelFeature.GlobalInt64Atomics
                or KernelFeature.SharedInt64Atomics => null,
                KernelFeature.Int128Atomics => isSimulated ? null : "a 16-byte compare-and-swap",
            };
    }

    /// <summary>The launch's arguments as <see cref="LaunchContext.Arguments"/> wants them.</summary>
    public ulong[] ArgumentBits(Launch launch) =>
        launch
            .Arguments.Select(argument => argument.Type)
            .SequenceEqual(kernel.Parameters.Select(parameter => parameter.Type))
            ? [.. launch.Arguments.Select(argument => argument.Bits)]
            : throw new ArgumentException($"The arguments do not fit the parameters of {kernel.Name}.", nameof(launch));

    public void Dispose() { }
}

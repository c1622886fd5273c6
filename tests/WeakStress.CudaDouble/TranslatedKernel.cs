using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Frontends;
using WeakStress.Frontends.Ptx;

namespace WeakStress.CudaDouble;

/// <summary>Runs a module by reading it with the PTX front end, on the processor. A device address is an offset in that device's memory.</summary>
internal sealed class TranslatedKernel : IFakeKernel
{
    private readonly Dictionary<LaunchShape, (LoweredKernel Lowered, ICompiledKernel Compiled)> byShape = [];
    private readonly PtxSource module;
    private readonly CpuDevice processor;

    public TranslatedKernel(string text, CpuDevice processor)
    {
        this.processor = processor;
        try
        {
            module = new PtxSource(new SourceText("module.ptx", text));

            // As a driver does, this refuses a bad instruction when the module is loaded.
            var least = text.Contains(".extern .shared", StringComparison.Ordinal) ? 8 : 0;
            var (lowered, _) = Prepare(
                new LaunchShape(Signature.RequiredBlock ?? new Dim3(1)) { DynamicSharedBytes = least }
            );
            if (lowered.SharedVariables.Sum(variable => variable.Bytes) > FakeGpu.UsualSharedBytes)
            {
                throw new CuException(CuError.InvalidPtx, "the module declares too much shared memory");
            }
        }
        catch (Exception error) when (error is InputException or UnsupportedException)
        {
            throw new CuException(CuError.InvalidPtx, error.Message);
        }
    }

    public string Name => Signature.Name;

    public ImmutableArray<int> ParameterBytes => [.. Signature.Parameters.Select(parameter => parameter.Type.Bytes)];

    private KernelSignature Signature => module.Kernels.Single();

    public void Run(FakeLaunch launch)
    {
        var (lowered, compiled) = Prepare(
            new LaunchShape(new Dim3(launch.Block.X, launch.Block.Y, launch.Block.Z))
            {
                DynamicSharedBytes = launch.DynamicSharedBytes,
            }
        );
        var grid = new Dim3(launch.Grid.X, launch.Grid.Y, launch.Grid.Z);
        var arguments = lowered.Bind([.. launch.Arguments.Select(BitConverter.GetBytes)], grid);
        var end = launch.Memory.Max(allocation => (int)allocation.Address + allocation.Bytes.Length);
        var result = processor.Run(
            new Job(end, [new Launch(compiled, grid.Count, arguments)])
            {
                Uploads =
                [
                    .. launch.Memory.Select(allocation => new Upload((int)allocation.Address, allocation.Bytes)),
                ],
                Downloads =
                [
                    .. launch.Memory.Select(allocation => new Download((int)allocation.Address, allocation.Bytes)),
                ],
            }
        );
        if (result is not { Status: JobStatus.Completed, Fault: null })
        {
            throw new CuException(result.Status == JobStatus.TimedOut ? CuError.LaunchTimeout : CuError.IllegalAddress);
        }
    }

    public void Dispose()
    {
        foreach (var (_, compiled) in byShape.Values)
        {
            compiled.Dispose();
        }
    }

    private (LoweredKernel Lowered, ICompiledKernel Compiled) Prepare(LaunchShape shape)
    {
        if (!byShape.TryGetValue(shape, out var prepared))
        {
            var lowered = module.Lower(Name, shape);
            byShape[shape] = prepared = (lowered, processor.Compile(lowered.Kernel));
        }

        return prepared;
    }
}

using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Ir;

namespace WeakStress.Experiments.Tests;

internal static class TestDevices
{
    /// <summary>Skips the test where the driver is missing.</summary>
    public static IDevice Open(string id)
    {
        if (id == "gpu-shaped")
        {
            return new AlteredDevice(new CpuDevice()) { Describe = info => AsGpu(info, multiprocessors: 3) };
        }

        try
        {
            return DeviceChooser.Open(id);
        }
        catch (DeviceException error)
        {
            Require.That(false, error.Message);
            throw;
        }
    }

    public static DeviceInfo AsGpu(DeviceInfo info, int multiprocessors) =>
        info with
        {
            Kind = DeviceKind.Gpu,
            ComputeUnits = multiprocessors,
            ThreadsPerUnit = 2048,
            BlocksPerUnit = 32,
            SubgroupSize = 32,
            MaxBlockSize = 1024,
            CacheBytes = 4 << 20,
        };
}

/// <summary>A real device that describes itself differently, compiles wrongly, or loses jobs, on purpose.</summary>
internal sealed class AlteredDevice(IDevice inner) : IDevice
{
    public Func<DeviceInfo, DeviceInfo> Describe { get; init; } = info => info;

    public Func<Kernel, Kernel> Miscompile { get; init; } = kernel => kernel;

    public Func<JobResult, JobResult> Misreport { get; init; } = result => result;

    public DeviceInfo Info => Describe(inner.Info);

    public ICompiledKernel Compile(Kernel kernel) => inner.Compile(Miscompile(kernel));

    public JobResult Run(Job job, CancellationToken cancellation = default) => Misreport(inner.Run(job, cancellation));

    public void Dispose() => inner.Dispose();
}

using WeakStress.Devices.Cuda;
using WeakStress.Devices.OpenCL;
using WeakStress.Ir;

namespace WeakStress.Devices.Tests;

public sealed class OccupancyTests
{
    [Theory]
    [InlineData(GpuFigures.IntelVendor, 24, 256, 0, 3)]
    [InlineData(GpuFigures.IntelVendor, 24, 32, 0, 42)]
    [InlineData(GpuFigures.AmdVendor, 104, 256, 0, 416)]
    [InlineData(GpuFigures.AmdVendor, 104, 256, 20 << 10, 208)]
    [InlineData(GpuFigures.AmdVendor, 104, 1, 0, 1664)]
    [InlineData(GpuFigures.NvidiaVendor, 40, 1024, 48 << 10, 40)]
    [InlineData(GpuFigures.NvidiaVendor, 40, 65, 0, 400)]
    public void An_estimate_counts_subgroups_registers_and_shared_memory(
        int vendor,
        int units,
        int blockSize,
        int sharedBytes,
        int blocks
    )
    {
        var figures = GpuFigures.Of(vendor, maxBlockSize: 256, ask: _ => 0);
        var gpu = new CudaBackend().TypicalDevice with
        {
            ComputeUnits = units,
            MaxSharedBytes = 48 << 10,
            ThreadsPerUnit = figures.ThreadsPerUnit,
            BlocksPerUnit = figures.BlocksPerUnit,
            UnitsPerMultiprocessor = figures.UnitsPerMultiprocessor,
        };

        Assert.Equal(
            blocks,
            Occupancy.Estimate(gpu, new Kernel("k", blockSize, [], []) { SharedBytes = sharedBytes }).Blocks
        );
    }
}

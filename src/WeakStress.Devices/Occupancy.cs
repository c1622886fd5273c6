using WeakStress.Ir;

namespace WeakStress.Devices;

/// <summary>How many blocks of one kernel a device runs at once.</summary>
/// <param name="Blocks">The driver's figure, or else an estimate on the low side.</param>
/// <param name="SureBlocks">So many run at once even if an estimate is too high.</param>
internal readonly record struct Occupancy(int Blocks, int SureBlocks)
{
    /// <summary>What a register file of 64K words holds at 64 registers a thread. Instrumented kernels often need over 32.</summary>
    private const int ThreadsThatRegistersHold = 1024;

    public static Occupancy Of(DeviceInfo device, ICompiledKernel compiled) =>
        compiled.BlocksPerUnit is { } blocks
            ? new Occupancy(device.ComputeUnits * blocks, device.ComputeUnits * blocks)
            : Estimate(device, compiled.Kernel);

    public static Occupancy Estimate(DeviceInfo device, Kernel kernel)
    {
        var bySize = device.ResidentBlocks(kernel.BlockSize);
        if (device.Kind != DeviceKind.Gpu)
        {
            return new Occupancy(bySize, bySize);
        }

        var byRegisters = ThreadsThatRegistersHold / device.ThreadsTakenBy(kernel.BlockSize);
        var bySharedMemory = device.MaxSharedBytes / Math.Max(1, kernel.SharedBytes);
        var perMultiprocessor = Math.Max(1, Math.Min(byRegisters, bySharedMemory));
        return new Occupancy(Math.Min(bySize, device.Multiprocessors * perMultiprocessor), device.Multiprocessors);
    }
}

using System.Runtime.InteropServices;
using WeakStress.Devices.Lowering;
using WeakStress.Ir;

namespace WeakStress.Devices.Drivers;

/// <summary>Runs jobs on a driver in this process. It keeps no time, since a driver that hangs cannot be interrupted from inside.</summary>
internal sealed class LocalHost : IDriverHost
{
    private readonly Dictionary<int, IDriverKernel> kernels = [];
    private readonly Dictionary<int, int> blockSizes = [];
    private readonly IDriver driver;
    private long allocatedBytes;

    public LocalHost(IBackend backend, int index)
    {
        var devices = backend.ListDevices();
        Info =
            index < devices.Length
                ? devices[index]
                : throw new DeviceException(
                    $"There is no device {backend.Api}:{index}. `weakstress devices` lists the {devices.Length} that {backend.Api} has."
                );
        driver = backend.Open(index);
    }

    public DeviceInfo Info { get; }

    public int? Load(int kernel, KernelCode code)
    {
        kernels.Add(kernel, driver.Load(code));
        blockSizes.Add(kernel, code.BlockSize);
        return kernels[kernel].BlocksPerUnit;
    }

    public void Unload(int kernel)
    {
        if (kernels.Remove(kernel, out var loaded))
        {
            blockSizes.Remove(kernel);
            loaded.Dispose();
        }
    }

    public DriverResult Run(DriverJob job, CancellationToken cancellation)
    {
        try
        {
            Prepare(job);
            var result = Launch(job.Launches, cancellation);
            foreach (var (offset, destination) in result.Status == JobStatus.Completed ? job.Downloads : [])
            {
                driver.Read(offset, destination.Span);
            }

            return result;
        }
        catch (DeviceException failure)
        {
            return DriverResult.Failed(JobStatus.DriverError, failure.Message);
        }
    }

    public void Dispose()
    {
        foreach (var kernel in kernels.Values)
        {
            kernel.Dispose();
        }

        kernels.Clear();
        driver.Dispose();
    }

    private void Prepare(DriverJob job)
    {
        if (job.MemoryBytes > allocatedBytes)
        {
            allocatedBytes = 0;
            driver.Allocate(job.MemoryBytes);
            allocatedBytes = job.MemoryBytes;
        }

        driver.Clear(new MemoryRange(0, ReservedMemory.Bytes));
        foreach (var range in job.Clears)
        {
            driver.Clear(range);
        }

        foreach (var (offset, data) in job.Uploads)
        {
            driver.Write(offset, data.Span);
        }
    }

    private DriverResult Launch(ImmutableArray<DriverLaunch> launches, CancellationToken cancellation)
    {
        var times = ImmutableArray.CreateBuilder<TimeSpan>(launches.Length);
        Span<int> reserved = stackalloc int[ReservedMemory.Bytes / 4];
        var threads = 0;
        foreach (var launch in launches)
        {
            cancellation.ThrowIfCancellationRequested();
            var time = TimeSpan.Zero;
            if (launch.Blocks > 0)
            {
                time = kernels[launch.Kernel].Launch(launch.Blocks, launch.Arguments.AsSpan());
                threads = unchecked(threads + (launch.Blocks * blockSizes[launch.Kernel]));
            }

            times.Add(time);
            driver.Read(0, MemoryMarshal.AsBytes(reserved));
            if (reserved[LaunchProof.Address / 4] != threads)
            {
                return new DriverResult(JobStatus.CutShort, times.DrainToImmutable(), Message: DescribeEarlyEnd());
            }

            var faultCode = reserved[ReservedMemory.FaultWord / 4];
            if (launch.CanFault && faultCode != 0)
            {
                return new DriverResult(JobStatus.Completed, times.DrainToImmutable(), faultCode);
            }
        }

        return new DriverResult(JobStatus.Completed, times.DrainToImmutable());
    }

    private string DescribeEarlyEnd() =>
        Info.LoopLimit is { } iterations
            ? $"the driver ended the kernel early: it stops a thread after {iterations:N0} loop iterations"
            : "the driver ended the kernel early: some of its blocks did not reach their end";
}

using System.Runtime.InteropServices;
using WeakStress.Devices.Hosted;
using WeakStress.Ir;

namespace WeakStress.Devices.Cpu;

/// <summary>Runs kernels on the host's own cores, a block at a time on each, with nothing installed.</summary>
internal sealed class CpuDevice : IDevice
{
    private const int GuessedCacheBytes = 8 << 20;

    private readonly HostMemory memory = new();
    private readonly CorePools pools;

    public CpuDevice() => pools = new CorePools(Info.ComputeUnits);

    public static DeviceTraits Traits { get; } = new() { AssuresProgress = true, OverlapsLaunches = true };

    public DeviceInfo Info { get; } = Describe();

    /// <summary>Whether to compile for x86. The code for weaker processors is right on every processor, so tests can run it anywhere.</summary>
    public bool TotalStoreOrder { get; init; } = RuntimeInformation.ProcessArchitecture is Architecture.X64;

    public static DeviceInfo Describe()
    {
        var cacheBytes = HostChip.CacheBytes();
        return new DeviceInfo
        {
            Api = "cpu",
            Name = HostChip.Name(),
            Driver = RuntimeInformation.FrameworkDescription,
            Kind = DeviceKind.Processor,
            Traits = Traits,
            ComputeUnits = Environment.ProcessorCount,
            ThreadsPerUnit = 1,
            BlocksPerUnit = 1,
            MaxBlockSize = JitKernel.MaxBlockSize,
            SubgroupSize = 1,
            MaxSharedBytes = JitKernel.MaxSharedBytes,
            MaxMemoryBytes = HostMemory.MaxBytes,
            CacheBytes = cacheBytes ?? GuessedCacheBytes,
            Features = [RuntimeInformation.ProcessArchitecture.ToString().ToLowerInvariant()],
            Notes =
            [
                "A block's threads take turns on one core, so they show no weak behaviour among themselves.",
                .. cacheBytes is null ? ["The cache size is a guess."] : Array.Empty<string>(),
            ],
        };
    }

    public ICompiledKernel Compile(Kernel kernel) => CpuCompiler.Compile(kernel, TotalStoreOrder);

    public JobResult Run(Job job, CancellationToken cancellation = default)
    {
        cancellation.ThrowIfCancellationRequested();
        try
        {
            memory.Prepare(job);
        }
        catch (OutOfMemoryException)
        {
            return new JobResult(JobStatus.DriverError)
            {
                Message = $"{job.MemoryBytes} bytes of memory could not be allocated",
            };
        }

        pools.SetStop(false);
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        using var stopping = deadline.Token.UnsafeRegister(_ => pools.SetStop(true), null);
        if (job.Timeout.TotalMilliseconds < int.MaxValue)
        {
            deadline.CancelAfter(job.Timeout);
        }

        var result = new JobResult(JobStatus.Completed);
        var orders = job.Launches.Select((launch, index) => launch.Order ?? LaunchOrder.InTurn(index)).ToList();
        foreach (var stretch in LaunchOrder.Overlaps(orders))
        {
            var ended = OverlappingLaunches.Run(orders, stretch, pools, (index, pool, cores) =>
                Run(job.Launches[index], job, pool, cores)
            );

            // The others were only stopped because of the one that went wrong.
            var telling = ended.Find(each =>
                each.Fault is not null || each.IsStuck || each.Status == JobStatus.DriverError
            )
                ?? ended.Find(each => each.Status != JobStatus.Completed)
                ?? ended[0];
            result = telling with
            {
                LaunchTimes = [.. result.LaunchTimes, .. ended.SelectMany(each => each.LaunchTimes)],
            };
            cancellation.ThrowIfCancellationRequested();
            if (result is not { Status: JobStatus.Completed, Fault: null })
            {
                break;
            }
        }

        if (result.Status == JobStatus.Completed)
        {
            memory.Download(job);
        }

        return result;
    }

    public void Dispose()
    {
        pools.Dispose();
        memory.Dispose();
    }

    private unsafe JobResult Run(Launch launch, Job job, CorePool pool, int cores)
    {
        var kernel = (CpuKernel)launch.Kernel;
        if (launch.Blocks <= 0)
        {
            return new JobResult(JobStatus.Completed) { LaunchTimes = [TimeSpan.Zero] };
        }

        fixed (ulong* arguments = kernel.ArgumentBits(launch))
        {
            var run = new CpuLaunch(
                kernel,
                launch.Blocks,
                Math.Min(launch.Blocks / kernel.Kernel.ClusterSize, cores),
                arguments,
                memory,
                () => pools.SetStop(true)
            );
            var result = new JobResult(JobStatus.Completed) { LaunchTimes = [pool.Run(run)] };
            var faultCode = *(int*)(memory.Buffer.Start + ReservedMemory.FaultWord);
            result = result with { Fault = faultCode != 0 ? FaultOf(faultCode, job) : run.Trap };
            return run switch
            {
                { Error: { } error } => result with { Status = JobStatus.DriverError, Message = error.Message },
                { Abandoned: false } or { Trap: not null } => result,
                _ => result with
                {
                    Status = JobStatus.TimedOut,
                    IsStuck = run.Deadlock is not null,
                    Message = run.Deadlock ?? DescribeTimeout(job, run),
                },
            };
        }
    }

    private static Fail FaultOf(int code, Job job) =>
        job.Launches.Select(launch => ((CpuKernel)launch.Kernel).FaultOf(code))
            .FirstOrDefault(fault => fault is not null)
        ?? new Fail(FaultKind.OutOfBounds, "a store through a null pointer");

    private static string DescribeTimeout(Job job, CpuLaunch run) =>
        $"{run.Kernel.Kernel.Name} did not end within {job.Timeout.TotalSeconds:0.###} s"
        + (
            run.HasUnstartedBlocks
                ? $", and some blocks had not started (a core holds at most {Core.MaxResidentBlocks})"
                : ""
        );
}

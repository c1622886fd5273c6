using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Ir.Addressing;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Drivers;

/// <summary>Makes a device of any backend: it emits kernels here, and has the host load and run them.</summary>
internal sealed class DriverDevice(IBackend backend, IDriverHost host) : IDevice
{
    /// <summary>Room to spare, so that one more allocation seldom makes the memory grow and lose its contents.</summary>
    private const int LeastTableBytes = 64 << 10;

    private readonly HashSet<int> loaded = [];
    private int compiled;
    private bool disposed;

    public DeviceInfo Info => host.Info;

    /// <summary>Opens the driver in this process, where a hang or a crash takes us with it.</summary>
    public static DriverDevice InProcess(IBackend backend, int index = 0) =>
        new(backend, new LocalHost(backend, index));

    /// <exception cref="UnsupportedException">The device cannot express the kernel.</exception>
    public static EmittedKernel Emit(IBackend backend, Kernel kernel, DeviceInfo device) =>
        backend.Emit(AllocationLookup.Lower(Faults.Lower(KernelChecker.Check(kernel))), device);

    public ICompiledKernel Compile(Kernel kernel)
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        var (code, deviations) = Emit(backend, kernel, Info);
        var number = ++compiled;
        var blocksPerUnit = host.Load(number, code);
        loaded.Add(number);
        return new LoadedKernel(this, number, kernel, new KernelListing(code.Extension, code.Module), deviations)
        {
            BlocksPerUnit = blocksPerUnit,
        };
    }

    public JobResult Run(Job job, CancellationToken cancellation = default)
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        cancellation.ThrowIfCancellationRequested();
        if (job.Launches.Any(launch => launch.Kernel is LoadedKernel { LooksUpAllocations: true }))
        {
            job = WithAllocationTable(job);
        }

        if (job.MemoryBytes > Info.MaxMemoryBytes)
        {
            return new JobResult(JobStatus.DriverError)
            {
                Message = $"{job.MemoryBytes} bytes of memory are needed, and {Info.Id} allows {Info.MaxMemoryBytes}",
            };
        }

        var result = host.Run(Check(job), cancellation);
        if (result.Status == JobStatus.Completed && RunScans(job, cancellation) is { } failure)
        {
            return new JobResult(failure.Status) { Message = failure.Message };
        }

        return new JobResult(result.Status)
        {
            Message = result.Message,
            LaunchTimes = result.LaunchTimes,
            Fault =
                result.FaultCode == 0
                    ? null
                    : ((LoadedKernel)job.Launches[result.LaunchTimes.Length - 1].Kernel).FaultOf(result.FaultCode),
        };
    }

    public void Dispose()
    {
        if (!disposed)
        {
            disposed = true;
            loaded.Clear();
            host.Dispose();
        }
    }

    private static Job WithAllocationTable(Job job)
    {
        var table = AllocationLookup.Table(job.Allocations.Select(range => (range.Offset, range.Bytes)));
        var planner = new MemoryPlanner(Math.Max(job.MemoryBytes, ReservedMemory.Bytes));
        var address = planner.Take(Math.Max(table.Length, LeastTableBytes));
        return job with
        {
            MemoryBytes = planner.Bytes,
            Uploads =
            [
                .. job.Uploads,
                new Upload(address, table),
                new Upload(ReservedMemory.AllocationTable, AllocationLookup.Header(address, table)),
            ],
        };
    }

    /// <summary>Fetches each piece by a job of its own, so that only one is ever held.</summary>
    /// <returns>The first failure, if any.</returns>
    private DriverResult? RunScans(Job job, CancellationToken cancellation)
    {
        var piece = job.Scans.IsEmpty ? [] : GC.AllocateUninitializedArray<byte>(Scan.PieceBytes);
        foreach (var (range, read) in job.Scans)
        {
            foreach (var (index, (offset, bytes)) in range.Pieces(Scan.PieceBytes).Index())
            {
                var fetch = new Job(job.MemoryBytes, [])
                {
                    Downloads = [new Download(offset, piece.AsMemory(0, bytes))],
                    Timeout = job.Timeout,
                };
                var result = host.Run(Check(fetch), cancellation);
                if (result.Status != JobStatus.Completed)
                {
                    return result;
                }

                read(index, piece.AsSpan(0, bytes));
            }
        }

        return null;
    }

    private DriverJob Check(Job job)
    {
        var bytes = Math.Max(job.MemoryBytes, ReservedMemory.Bytes);
        return new DriverJob(
            bytes,
            job.Clears.RemoveAll(range => IsEmpty(range.Offset, range.Bytes)),
            job.Uploads.RemoveAll(upload => IsEmpty(upload.Offset, upload.Data.Length)),
            ImmutableArray.CreateRange(job.Launches, Check),
            job.Downloads.RemoveAll(download => IsEmpty(download.Offset, download.Destination.Length)),
            job.Timeout
        );

        // Drivers refuse empty ranges, and some do not check the others.
        bool IsEmpty(long offset, long length) =>
            offset < 0 || length < 0 || offset + length > bytes || (offset | length) % 4 != 0
                ? throw new ArgumentOutOfRangeException(
                    nameof(job),
                    $"{length} bytes at {offset} are not whole words of the job's {bytes}."
                )
                : length == 0;
    }

    private DriverLaunch Check(Launch launch)
    {
        if (launch.Kernel is not LoadedKernel kernel || kernel.Owner != this || !loaded.Contains(kernel.Number))
        {
            throw new ArgumentException("The kernel is disposed, or belongs to another device.", nameof(launch));
        }

        return launch
            .Arguments.Select(argument => argument.Type)
            .SequenceEqual(kernel.Kernel.Parameters.Select(parameter => parameter.Type))
            ? new DriverLaunch(
                kernel.Number,
                launch.Blocks,
                ImmutableArray.CreateRange(launch.Arguments, argument => argument.Bits),
                kernel.CanFault
            )
            : throw new ArgumentException(
                $"The arguments do not fit the parameters of {kernel.Kernel.Name}.",
                nameof(launch)
            );
    }

    private void Unload(int number)
    {
        if (loaded.Remove(number))
        {
            host.Unload(number);
        }
    }

    private sealed record LoadedKernel(
        DriverDevice Owner,
        int Number,
        Kernel Kernel,
        KernelListing Listing,
        ImmutableArray<Deviation> Deviations
    ) : ICompiledKernel
    {
        private readonly ImmutableArray<Fail> faults = Faults.Of(Kernel);

        public int? BlocksPerUnit { get; init; }

        public bool LooksUpAllocations { get; } = AllocationLookup.IsIn(Kernel);

        public bool CanFault => !faults.IsEmpty;

        public Fail FaultOf(int code) =>
            faults.ElementAtOrDefault(code - 1)
            ?? new Fail(
                FaultKind.OutOfBounds,
                "a store through a null or stray pointer reached the reserved start of memory"
            );

        public void Dispose() => Owner.Unload(Number);
    }
}

namespace WeakStress.Devices.Drivers;

/// <summary>Where an open driver lives: in this process or in a worker. Kernels go by number, so all that passes is plain data.</summary>
internal interface IDriverHost : IDisposable
{
    DeviceInfo Info { get; }

    /// <returns>The kernel's <see cref="IDriverKernel.BlocksPerUnit"/>.</returns>
    int? Load(int kernel, KernelCode code);

    void Unload(int kernel);

    DriverResult Run(DriverJob job, CancellationToken cancellation);
}

/// <summary>A <see cref="Job"/> whose ranges and arguments have been checked.</summary>
internal sealed record DriverJob(
    long MemoryBytes,
    ImmutableArray<MemoryRange> Clears,
    ImmutableArray<Upload> Uploads,
    ImmutableArray<DriverLaunch> Launches,
    ImmutableArray<Download> Downloads,
    TimeSpan Timeout
);

/// <param name="CanFault">Whether the fault word is the kernel's to write.</param>
internal readonly record struct DriverLaunch(int Kernel, int Blocks, ImmutableArray<ulong> Arguments, bool CanFault);

/// <param name="FaultCode">The fault word after the last launch that ran.</param>
internal sealed record DriverResult(
    JobStatus Status,
    ImmutableArray<TimeSpan> LaunchTimes,
    int FaultCode = 0,
    string? Message = null
)
{
    public static DriverResult Failed(JobStatus status, string message) => new(status, [], Message: message);
}

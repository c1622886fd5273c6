using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices;

/// <summary>
/// One round trip to a device: clears, then uploads, then launches in order, then downloads. Each step sees all before it.
/// The device clears <see cref="ReservedMemory"/> first, and stops after a launch that faults. Ranges are multiples of 4 bytes.
/// </summary>
/// <param name="MemoryBytes">The least size of the global allocation.</param>
internal sealed record Job(int MemoryBytes, ImmutableArray<Launch> Launches)
{
    public ImmutableArray<MemoryRange> Clears { get; init; } = [];

    public ImmutableArray<Upload> Uploads { get; init; } = [];

    public ImmutableArray<Download> Downloads { get; init; } = [];

    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>Decides every choice that a simulated device makes. Hardware ignores it.</summary>
    public ulong Seed { get; init; }
}

/// <param name="Arguments">One for each of the kernel's parameters, of the same type.</param>
internal sealed record Launch(ICompiledKernel Kernel, int Blocks, ImmutableArray<Constant> Arguments);

internal readonly record struct MemoryRange(int Offset, int Bytes)
{
    public int End => Offset + Bytes;
}

internal readonly record struct Upload(int Offset, ReadOnlyMemory<byte> Data);

internal readonly record struct Download(int Offset, Memory<byte> Destination);

/// <summary>Whether a job is evidence. Only a completed one fills its downloads.</summary>
internal enum JobStatus
{
    /// <summary>Every launch that started ran to its end, perhaps with a fault.</summary>
    Completed,

    /// <summary>The driver ended a kernel early without saying so.</summary>
    CutShort,
    TimedOut,

    /// <summary>The driver reported an error, crashed, or lost the device.</summary>
    DriverError,
}

internal sealed record JobResult(JobStatus Status)
{
    /// <summary>Why it did not complete.</summary>
    public string? Message { get; init; }

    /// <summary>The first fault that a thread recorded.</summary>
    public Fail? Fault { get; init; }

    /// <summary>For each launch that ran, by the device's own timer where it has one.</summary>
    public ImmutableArray<TimeSpan> LaunchTimes { get; init; } = [];
}

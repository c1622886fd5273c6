using WeakStress.Ir;

namespace WeakStress.Devices;

/// <summary>
/// One round trip to a device: clears, then uploads, then launches in order, then downloads. Each step sees all before it.
/// The device clears <see cref="ReservedMemory"/> first, and stops after a launch that faults. Ranges are multiples of 4 bytes.
/// </summary>
/// <param name="MemoryBytes">The job may use the global addresses below this. Those above are the device's own.</param>
internal sealed record Job(long MemoryBytes, ImmutableArray<Launch> Launches)
{
    /// <summary>What <see cref="IsAllocated"/> looks in. In order of address, and none overlaps another. They need not be whole words.</summary>
    public ImmutableArray<MemoryRange> Allocations { get; init; } = [];

    public ImmutableArray<MemoryRange> Clears { get; init; } = [];

    public ImmutableArray<Upload> Uploads { get; init; } = [];

    public ImmutableArray<Download> Downloads { get; init; } = [];

    /// <summary>For ranges too large to be worth a copy. They follow the downloads.</summary>
    public ImmutableArray<Scan> Scans { get; init; } = [];

    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>Decides every choice that a simulated device makes. Hardware ignores it.</summary>
    public ulong Seed { get; init; }

    /// <summary>Set where the launches are a running program's, for a device in our own process to work in that one's memory.</summary>
    public IHost? Host { get; init; }
}

/// <param name="Arguments">One for each of the kernel's parameters, of the same type.</param>
internal sealed record Launch(ICompiledKernel Kernel, int Blocks, ImmutableArray<Constant> Arguments)
{
    /// <summary>Null where it follows the launch before it. Only a device that <see cref="DeviceTraits.OverlapsLaunches"/> goes by it.</summary>
    public LaunchOrder? Order { get; init; }

    /// <summary>For a litmus test on a modelled machine with several GPUs: that of each block, over and over. Mostly empty.</summary>
    public ImmutableArray<int> GpusOfBlocks { get; init; } = [];
}

internal readonly record struct MemoryRange(long Offset, long Bytes)
{
    public long End => Offset + Bytes;

    /// <summary>The range in order, cut into pieces of this size and a last one that may be smaller.</summary>
    public IEnumerable<(long Offset, int Bytes)> Pieces(int pieceBytes)
    {
        for (var start = Offset; start < End; start += pieceBytes)
        {
            yield return (start, (int)Math.Min(pieceBytes, End - start));
        }
    }
}

internal readonly record struct Upload(long Offset, ReadOnlyMemory<byte> Data);

internal readonly record struct Download(long Offset, Memory<byte> Destination);

/// <summary>Shows a range to a reader piece by piece, in order, each with its index. The reader must not keep a piece, which may be the device's own memory.</summary>
internal readonly record struct Scan(MemoryRange Range, Action<int, ReadOnlySpan<byte>> Read)
{
    /// <summary>The size of every piece but the last.</summary>
    public const int PieceBytes = 16 << 20;
}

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

    /// <summary>It timed out because the device saw that no thread can go on, and not merely by the clock.</summary>
    public bool IsStuck { get; init; }

    /// <summary>The first fault that a thread recorded.</summary>
    public Fail? Fault { get; init; }

    /// <summary>For each launch that ran, by the device's own timer where it has one.</summary>
    public ImmutableArray<TimeSpan> LaunchTimes { get; init; } = [];
}

using System.Security.Cryptography;
using WeakStress.Frontends;
using WeakStress.Programs.Memory;
using WeakStress.Programs.Modules;
using WeakStress.Programs.Queueing;

namespace WeakStress.Experiments.Capturing;

/// <summary>An allocation that a recorded execution used.</summary>
/// <param name="address">The program's own, unless another buffer has had that. Recorded pointers go by this one.</param>
internal sealed class RecordedBuffer(Allocation allocation, int process, long address)
{
    public Allocation Allocation => allocation;

    public int Process => process;

    public long Address => address;

    /// <summary>Null for zeros.</summary>
    public byte[]? Initial { get; set; }

    /// <summary>For memory that the host shares, what the recorded steps have left in it, with the program's own addresses.</summary>
    public byte[]? Known { get; set; }

    /// <summary>The same as a kernel or a copy last left it, with recorded addresses.</summary>
    public byte[]? Final { get; set; }

    /// <summary>Those that the host has ever put a pointer to in it.</summary>
    public HashSet<RecordedBuffer> PointsTo { get; } = [];
}

/// <param name="Rows">Its address is an offset in the buffer.</param>
internal sealed record RecordedRegion(RecordedBuffer Buffer, Region Rows);

/// <param name="Named">The buffers that it is given.</param>
internal abstract record RecordedWork(string Name, ImmutableArray<RecordedBuffer> Named);

/// <param name="Arguments">With recorded addresses, and with zeros where the kernel reads nothing.</param>
internal sealed record RecordedLaunch(
    ServedKernel Kernel,
    Dim3 Grid,
    ImmutableArray<byte[]> Arguments,
    ImmutableArray<RecordedBuffer> Named
) : RecordedWork(Kernel.Name, Named);

/// <summary>A side in the program's own memory is null, and so is the source of a fill.</summary>
internal sealed record RecordedTransfer(string Name, RecordedRegion? To, RecordedRegion? From, Extent Extent)
    : RecordedWork(Name, [.. new[] { To?.Buffer, From?.Buffer }.OfType<RecordedBuffer>()])
{
    /// <summary>The rows that came from the program's own memory or, where that is known, that went there.</summary>
    public byte[]? Data { get; init; }

    public uint? Pattern { get; init; }
}

/// <summary>Work in its place among the rest.</summary>
/// <param name="work">Null for a callback, which only orders others.</param>
internal sealed class RecordedStep(RecordedWork? work, int process, int device, string stream)
{
    public RecordedWork? Work => work;

    public int Process => process;

    public int Device => device;

    public string Stream => stream;

    /// <summary>Its operation's. Null for the host's own stores to shared memory, which lie between all that ran before and after.</summary>
    public long? Number { get; init; }

    /// <summary>Operations with higher numbers were asked for once it had ended.</summary>
    public long LastOverlapped { get; set; } = long.MaxValue;

    /// <summary>It ran because the program waited for it.</summary>
    public bool WasAwaited { get; set; } = true;

    /// <summary>Nothing was running when it started, so a manifest may end before it.</summary>
    public bool IsAfterLull { get; init; }

    public ImmutableArray<RecordedStep> After { get; init; } = [];

    public RecordedStep? Primary { get; init; }
}

/// <summary>What one execution of a program asked of its GPUs. Whoever changes it holds its lock.</summary>
internal sealed class Recording
{
    public const int MostSteps = 8192;
    public const long MostBytes = 1L << 30;

    /// <summary>Above all of a program's own addresses.</summary>
    private const long SpareAddresses = 2 * ProgramServices.Origin;

    private readonly List<RecordedStep> steps = [];
    private long nextSpare = SpareAddresses;
    private long bytes;

    public Lock Gate { get; } = new();

    public int Processes { get; set; }

    public List<RecordedBuffer> Buffers { get; } = [];

    /// <summary>Process by process, in the order in which they started.</summary>
    public IEnumerable<RecordedStep> Steps => steps.OrderBy(step => step.Process);

    /// <summary>The limit that kept later work from being recorded.</summary>
    public string? Limit { get; private set; }

    /// <summary>Why no manifest can repeat it.</summary>
    public string? Refusal { get; set; }

    /// <summary>Why the pointers of the last launch that had any such were not to be used.</summary>
    public string? Barred { get; set; }

    public void Add(RecordedStep step)
    {
        if (Limit is null && (steps.Count < MostSteps || !step.IsAfterLull))
        {
            steps.Add(step);
            return;
        }

        Limit ??= $"at most {MostSteps:N0} launches and copies are recorded";
    }

    /// <returns>Whether there is room for so much more data.</returns>
    public bool TryReserve(long more)
    {
        bytes += more;
        Limit ??= bytes > MostBytes ? $"at most {MostBytes >> 20:N0} MiB of data are recorded" : null;
        return Limit is null;
    }

    public RecordedBuffer AddBuffer(Allocation allocation, int process)
    {
        var isTaken = Buffers.Exists(other =>
            other.Address < allocation.Address + allocation.Bytes
            && allocation.Address < other.Address + other.Allocation.Bytes
        );
        Buffers.Add(new RecordedBuffer(allocation, process, isTaken ? nextSpare : allocation.Address));
        nextSpare += isTaken ? (allocation.Bytes + (2 * ProgramServices.PageBytes)) & -ProgramServices.PageBytes : 0;
        return Buffers[^1];
    }

    /// <summary>The same for executions that asked for the same work, on the same data.</summary>
    public string Digest()
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        // What the host's later stores change depends on what kernels have left there.
        var requests = Steps
            .TakeWhile(step => step.Number is null)
            .Concat(Steps.Where(step => step.Number is not null));
        foreach (var work in requests.OrderBy(step => (step.Process, step.Number)).Select(step => step.Work))
        {
            hash.AppendData(System.Text.Encoding.UTF8.GetBytes($"{work?.Name} {(work as RecordedLaunch)?.Grid}"));
            if (work is RecordedTransfer { To: not null, Data: { } data })
            {
                hash.AppendData(data);
            }

            // A struct's padding may hold anything.
            foreach (
                var argument in (work as RecordedLaunch)?.Arguments.Where(each => each.Length <= sizeof(long)) ?? []
            )
            {
                hash.AppendData(argument);
            }
        }

        return Convert.ToHexString(hash.GetHashAndReset());
    }

    /// <summary>All that the program could see of its GPUs' work, by names that are the same in each execution.</summary>
    public Dictionary<string, byte[]> Outputs()
    {
        Dictionary<string, byte[]> outputs = [];
        foreach (var step in steps)
        {
            if (step.Work is RecordedTransfer { To: null, Data: { } data })
            {
                outputs[OutputName(step)] = data;
            }
        }

        foreach (var buffer in Buffers.Where(buffer => buffer.Final is not null))
        {
            outputs[OutputName(buffer)] = buffer.Final!;
        }

        return outputs;
    }

    public static string OutputName(RecordedStep copy) => $"{copy.Process} {copy.Number}";

    public static string OutputName(RecordedBuffer shared) => $"{shared.Process} {shared.Allocation.Name}";
}

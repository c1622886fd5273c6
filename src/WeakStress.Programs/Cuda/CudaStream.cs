using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.Cuda;

/// <param name="name">For findings, such as "stream 2".</param>
internal sealed class CudaStream(int device, string name, int flags = 0, int priority = 0)
{
    private const int NonBlocking = 1;

    public int Device => device;

    public string Name => name;

    public int Flags => flags;

    public int Priority => priority;

    /// <summary>The default stream, which waits for all blocking ones of its GPU, as they do for it.</summary>
    public bool IsLegacy { get; init; }

    public bool IsBlocking => (flags & NonBlocking) == 0;

    public bool IsDestroyed { get; set; }

    /// <summary>What its next work follows.</summary>
    public ImmutableArray<Operation> Tail { get; set; } = [];

    /// <summary>Its last work, if that is a kernel and nothing has been put after it.</summary>
    public Operation? LastKernel { get; set; }

    /// <summary>While this is set, its work becomes nodes.</summary>
    public Capture? Capture { get; set; }

    public ImmutableArray<GraphNode> CapturedTail { get; set; } = [];
}

internal sealed class CudaEvent(int flags)
{
    private const int DisableTiming = 2;

    public bool KeepsTime => (flags & DisableTiming) == 0;

    /// <summary>What it has last recorded.</summary>
    public ImmutableArray<Operation> After { get; set; } = [];

    /// <summary>The host's timestamp of that call. Null before the first.</summary>
    public long? RecordedAt { get; set; }

    /// <summary>Set where it was last recorded in a stream that was being captured.</summary>
    public (Capture Capture, ImmutableArray<GraphNode> Nodes)? Captured { get; set; }
}

/// <summary>As cudaStreamCaptureMode: whose calls that cannot be captured, such as cudaMalloc, are errors during a capture.</summary>
internal enum CaptureMode
{
    Global = 0,
    ThreadLocal = 1,
    Relaxed = 2,
}

internal sealed class Capture(CudaGraph graph, CudaStream origin, CudaThread owner, CaptureMode mode)
{
    public bool Forbids(CudaThread caller) =>
        caller == owner
            ? mode != CaptureMode.Relaxed && caller.CaptureMode != CaptureMode.Relaxed
            : mode == CaptureMode.Global && caller.CaptureMode == CaptureMode.Global;

    public CudaGraph Graph => graph;

    public CudaStream Origin => origin;

    public List<CudaStream> Streams { get; } = [origin];

    public bool IsInvalidated { get; set; }

    public bool HasEnded { get; set; }
}

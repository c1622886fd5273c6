using System.Diagnostics;
using WeakStress.Programs.Processes;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.Cuda;

/// <summary>CUDA's rules for what waits for what: streams, the default stream, events and capture.</summary>
internal sealed class StreamOrder(WorkQueue queue)
{
    private readonly List<CudaStream> streams = [];
    private int created;

    public CudaStream Legacy(int device) =>
        streams.Find(stream => stream.IsLegacy && stream.Device == device)
        ?? Add(new CudaStream(device, Named("the default stream", device)) { IsLegacy = true });

    public CudaStream Create(int device, int flags, int priority) =>
        Add(new CudaStream(device, Named($"stream {++created}", device), flags, priority));

    public CudaStream CreateForThread(int device) =>
        Add(new CudaStream(device, Named("a thread's default stream", device)));

    /// <summary>What the stream's next work follows.</summary>
    public ImmutableArray<Operation> Before(CudaStream stream)
    {
        Refuse(stream.Capture, CudaError.StreamCaptureUnsupported);
        streams.RemoveAll(each => each.IsDestroyed && each.Tail.All(operation => operation.IsDone));
        var joined = streams.FindAll(other =>
            other.Device == stream.Device && other.IsBlocking && stream.IsBlocking && other.IsLegacy != stream.IsLegacy
        );
        joined.ForEach(other => Refuse(other.Capture, CudaError.StreamCaptureImplicit));
        return
        [
            .. joined.Append(stream).SelectMany(each => each.Tail).Where(operation => !operation.IsDone).Distinct(),
        ];
    }

    public ImmutableArray<Operation> AllOn(int device)
    {
        streams
            .FindAll(stream => stream.Device == device)
            .ForEach(stream => Refuse(stream.Capture, CudaError.StreamCaptureUnsupported));
        return QueuedOn(device);
    }

    /// <summary>The same, whether or not a stream is being captured.</summary>
    public ImmutableArray<Operation> QueuedOn(int device) =>
        [
            .. streams
                .Where(stream => stream.Device == device)
                .SelectMany(stream => stream.Tail)
                .Where(operation => !operation.IsDone),
        ];

    /// <summary>For a call that cannot be captured.</summary>
    public void RefuseDuringCapture(CudaThread caller) =>
        Refuse(
            streams.Select(stream => stream.Capture).FirstOrDefault(capture => capture?.Forbids(caller) == true),
            CudaError.StreamCaptureUnsupported
        );

    /// <summary>For work that does nothing here, such as a prefetch. It still joins the default stream with the others.</summary>
    public void SubmitNothing(CudaStream stream)
    {
        if (stream.Capture is null)
        {
            Follow(stream, Before(stream));
        }
    }

    /// <param name="isDependent">It is a kernel that may start once the kernel before it has signalled.</param>
    /// <returns>Null where it was captured.</returns>
    public Operation? Submit(CudaStream stream, Work work, RemoteThread caller, bool isDependent = false)
    {
        if (stream.Capture is not null)
        {
            if (isDependent)
            {
                queue.Log.Note(
                    "a programmatic dependent launch in a graph starts only when its primary has ended, so a missing wait cannot show"
                );
            }

            AddNode(stream, NodeContent.Of(work));
            return null;
        }

        var primary = isDependent && stream.LastKernel is { IsDone: false } last ? last : null;
        var operation = queue.Enqueue(work, stream.Name, Before(stream).Where(earlier => earlier != primary), caller);
        operation.Primary = primary;
        Follow(stream, [operation]);
        stream.LastKernel = work is KernelWork ? operation : null;
        return operation;
    }

    public void Launch(CudaGraph executable, CudaStream stream, RemoteThread caller)
    {
        if (stream.Capture is not null)
        {
            AddNode(stream, new NodeContent(NodeKind.Graph, Child: executable.Clone()));
            return;
        }

        var before = Before(stream).AddRange(executable.LastLaunch);
        executable.LastLaunch = executable.Launch(before, (work, after) =>
            queue.Enqueue(work, $"a graph in {stream.Name}", after, caller)
        );
        Follow(stream, executable.LastLaunch);
    }

    public static void AddNode(CudaStream stream, NodeContent content)
    {
        CudaException.Require(!stream.Capture!.IsInvalidated, CudaError.StreamCaptureInvalidated);
        stream.CapturedTail = [stream.Capture.Graph.Add(content, stream.CapturedTail)];
    }

    public void Record(CudaEvent marker, CudaStream stream)
    {
        marker.Captured = stream.Capture is { } capture ? (capture, stream.CapturedTail) : null;
        if (stream.Capture is null)
        {
            marker.After = Before(stream);
            marker.RecordedAt = Stopwatch.GetTimestamp();
            Follow(stream, marker.After);
        }
    }

    public void Wait(CudaStream stream, CudaEvent marker)
    {
        if (marker.Captured is not var (capture, nodes) || capture.HasEnded)
        {
            Refuse(marker.RecordedAt is null ? null : stream.Capture, CudaError.StreamCaptureIsolation);
            if (stream.Capture is null)
            {
                Follow(stream, Before(stream).AddRange(marker.After));
            }

            return;
        }

        if (stream.Capture is null)
        {
            Refuse(stream.IsLegacy ? capture : null, CudaError.StreamCaptureImplicit);
            stream.Capture = capture;
            capture.Streams.Add(stream);
        }

        Refuse(stream.Capture == capture ? null : capture, CudaError.StreamCaptureMerge);
        stream.CapturedTail = [.. stream.CapturedTail.Union(nodes)];
    }

    public static void BeginCapture(Capture capture, ImmutableArray<GraphNode> after)
    {
        var stream = capture.Origin;
        CudaException.Require(
            !stream.IsLegacy,
            CudaError.StreamCaptureUnsupported,
            "the default stream cannot be captured"
        );
        CudaException.Require(stream.Capture is null, CudaError.IllegalState);
        stream.Capture = capture;
        stream.CapturedTail = after;
    }

    public static CudaGraph EndCapture(CudaStream stream)
    {
        var capture = stream.Capture ?? throw new CudaException(CudaError.IllegalState);
        CudaException.Require(capture.Origin == stream, CudaError.StreamCaptureUnmatched);
        var joined = Ancestors(stream.CapturedTail);
        var isJoined = capture.Streams.TrueForAll(each => each.CapturedTail.All(joined.Contains));
        capture.HasEnded = true;
        foreach (var each in capture.Streams)
        {
            each.Capture = null;
            each.CapturedTail = [];
        }

        CudaException.Require(
            !capture.IsInvalidated,
            CudaError.StreamCaptureInvalidated,
            "an earlier call was not allowed during the capture"
        );
        CudaException.Require(
            isJoined,
            CudaError.StreamCaptureUnjoined,
            "a stream that the capture reached was not joined to it again"
        );
        return capture.Graph;
    }

    private static HashSet<GraphNode> Ancestors(IEnumerable<GraphNode> last)
    {
        HashSet<GraphNode> all = [];
        var open = new Stack<GraphNode>(last);
        while (open.TryPop(out var node))
        {
            if (all.Add(node))
            {
                node.After.ForEach(open.Push);
            }
        }

        return all;
    }

    private static string Named(string stream, int device) => device == 0 ? stream : $"{stream} of GPU {device}";

    private static void Follow(CudaStream stream, ImmutableArray<Operation> tail)
    {
        stream.Tail = tail;
        stream.LastKernel = null;
    }

    private static void Refuse(Capture? capture, CudaError error)
    {
        if (capture is not null)
        {
            capture.IsInvalidated = true;
            throw new CudaException(error, "it is not allowed while a stream is being captured");
        }
    }

    private CudaStream Add(CudaStream stream)
    {
        streams.Add(stream);
        return stream;
    }
}

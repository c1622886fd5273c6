using System.Diagnostics;
using WeakStress.Programs.Calls;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.Cuda.Exports;

internal static class EventExports
{
    /// <summary>In a capture, the event becomes a node of the graph.</summary>
    private const int External = 1;

    /// <summary>Programs divide by it.</summary>
    private const float LeastMilliseconds = 0.001f;

    [Export("cudaEventCreate")]
    public static void Create(CudaCall call, long result) => CreateWithFlags(call, result, 0);

    [Export("cudaEventCreateWithFlags", "cuEventCreate")]
    public static void CreateWithFlags(CudaCall call, long result, int flags) =>
        call.GiveHandle(result, new CudaEvent(flags));

    [Export("cudaEventDestroy", "cuEventDestroy_v2")]
    public static void Destroy(CudaCall call, CudaEvent marker) => call.Session.Handles.Remove(marker);

    [Export("cudaEventRecord", "cuEventRecord")]
    public static void Record(CudaCall call, CudaEvent marker, CudaStream stream) =>
        call.Streams.Record(marker, stream);

    [Export("cudaEventRecordWithFlags", "cuEventRecordWithFlags")]
    public static void RecordWithFlags(CudaCall call, CudaEvent marker, CudaStream stream, int flags)
    {
        if (flags == External && stream.Capture is not null)
        {
            StreamOrder.AddNode(stream, new NodeContent(NodeKind.EventRecord, Event: marker));
        }
        else
        {
            Record(call, marker, stream);
        }
    }

    [Export("cudaStreamWaitEvent", "cuStreamWaitEvent")]
    public static void Wait(CudaCall call, CudaStream stream, CudaEvent marker, int flags)
    {
        if (flags == External && stream.Capture is not null)
        {
            StreamOrder.AddNode(stream, new NodeContent(NodeKind.WaitEvent, Event: marker));
        }
        else
        {
            call.Streams.Wait(stream, marker);
        }
    }

    [Export("cudaEventSynchronize", "cuEventSynchronize")]
    public static void Synchronise(CudaCall call, CudaEvent marker) => call.Finish(Recorded(marker));

    [Export("cudaEventQuery", "cuEventQuery")]
    public static CudaError Query(CudaCall call, CudaEvent marker) => call.Query(Recorded(marker));

    [Export("cudaEventElapsedTime", "cudaEventElapsedTime_v2", "cuEventElapsedTime", "cuEventElapsedTime_v2")]
    public static CudaError Elapsed(CudaCall call, long result, CudaEvent start, CudaEvent end)
    {
        CudaException.Require(
            start is { KeepsTime: true, RecordedAt: not null } && end is { KeepsTime: true, RecordedAt: not null },
            CudaError.InvalidResourceHandle
        );
        if (!call.Queue.TryFinish([.. Recorded(start), .. Recorded(end)]))
        {
            return CudaError.NotReady;
        }

        call.Session.Log.Note(
            "the time between two events is that between the host's calls, and says nothing of any GPU"
        );
        var elapsed = Stopwatch.GetElapsedTime(start.RecordedAt!.Value, end.RecordedAt!.Value);
        call.Give(result, Math.Max((float)elapsed.TotalMilliseconds, LeastMilliseconds));
        return CudaError.Success;
    }

    private static ImmutableArray<Operation> Recorded(CudaEvent marker)
    {
        CudaException.Require(
            marker.Captured is null,
            CudaError.CapturedEvent,
            "the event was last recorded in a capture"
        );
        return marker.After;
    }
}

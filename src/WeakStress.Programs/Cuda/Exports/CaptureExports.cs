using System.Runtime.InteropServices;
using WeakStress.Programs.Calls;

namespace WeakStress.Programs.Cuda.Exports;

/// <summary>Graphs that are made by capturing streams.</summary>
internal static class CaptureExports
{
    private const int SetDependencies = 1;

    [Export("cudaStreamBeginCapture", "cuStreamBeginCapture_v2")]
    public static void Begin(CudaCall call, CudaStream stream, int mode) =>
        StreamOrder.BeginCapture(new Capture(new CudaGraph(), stream, call.Caller, (CaptureMode)mode), []);

    [Export("cudaStreamBeginCaptureToGraph", "cuStreamBeginCaptureToGraph")]
    public static void BeginInto(
        CudaCall call,
        CudaStream stream,
        CudaGraph graph,
        long after,
        long edges,
        long count,
        int mode
    )
    {
        GraphExports.NoteEdges(call, edges);
        StreamOrder.BeginCapture(
            new Capture(graph, stream, call.Caller, (CaptureMode)mode),
            call.FindAll<GraphNode>(after, count)
        );
    }

    [Export("cudaStreamEndCapture", "cuStreamEndCapture")]
    public static void End(CudaCall call, CudaStream stream, long result)
    {
        call.GiveHandle(result, null);
        call.GiveHandle(result, StreamOrder.EndCapture(stream));
    }

    [Export("cudaStreamIsCapturing", "cuStreamIsCapturing")]
    public static void Status(CudaCall call, CudaStream stream, long result) =>
        call.Give(
            result,
            stream.Capture switch
            {
                null => 0,
                { IsInvalidated: false } => 1,
                _ => 2,
            }
        );

    [Export("cudaStreamGetCaptureInfo", "cuStreamGetCaptureInfo")]
    public static void Identify(CudaCall call, CudaStream stream, long status, long id)
    {
        Status(call, stream, status);
        call.GiveHandle(id, stream.Capture);
    }

    [Export("cudaStreamGetCaptureInfo_v2", "cuStreamGetCaptureInfo_v2", Since = 11030)]
    public static void Describe(
        CudaCall call,
        CudaStream stream,
        long status,
        long id,
        long graph,
        long nodes,
        long count
    )
    {
        Identify(call, stream, status, id);
        call.GiveHandle(graph, stream.Capture?.Graph);
        call.Give<long>(count, stream.CapturedTail.Length);
        if (nodes != 0 && stream.Capture is not null)
        {
            call.Give(
                nodes,
                call.Thread.Place(MemoryMarshal.AsBytes<long>([.. stream.CapturedTail.Select(call.Session.Handles.Of)]))
            );
        }
    }

    [Export("cudaStreamGetCaptureInfo_v3", "cuStreamGetCaptureInfo_v3", Since = 12030)]
    [Export("cudaStreamGetCaptureInfo", Since = 13000)]
    public static void DescribeWithEdges(
        CudaCall call,
        CudaStream stream,
        long status,
        long id,
        long graph,
        long nodes,
        long edges,
        long count
    )
    {
        Describe(call, stream, status, id, graph, nodes, count);
        call.Give(edges, 0L);
    }

    [Export("cudaStreamUpdateCaptureDependencies", "cuStreamUpdateCaptureDependencies")]
    public static void Update(CudaCall call, CudaStream stream, long nodes, long count, int flags)
    {
        CudaException.Require(stream.Capture is not null, CudaError.IllegalState);
        var kept = flags == SetDependencies ? [] : stream.CapturedTail;
        stream.CapturedTail = [.. kept.Union(call.FindAll<GraphNode>(nodes, count))];
    }

    [Export("cudaStreamUpdateCaptureDependencies_v2", "cuStreamUpdateCaptureDependencies_v2", Since = 12030)]
    [Export("cudaStreamUpdateCaptureDependencies", Since = 13000)]
    public static void UpdateWithEdges(CudaCall call, CudaStream stream, long nodes, long edges, long count, int flags)
    {
        GraphExports.NoteEdges(call, edges);
        Update(call, stream, nodes, count, flags);
    }

    [Export("cudaThreadExchangeStreamCaptureMode", "cuThreadExchangeStreamCaptureMode")]
    public static void ExchangeMode(CudaCall call, long mode)
    {
        var wanted = call.Process.Read<CaptureMode>(mode);
        call.Give(mode, call.Caller.CaptureMode);
        call.Caller.CaptureMode = wanted;
    }
}

using WeakStress.Frontends;
using WeakStress.Programs.Calls;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.Cuda.Exports;

/// <summary>
/// The nodes of graphs. A node of each kind is added, changed, or changed in an executable graph by three functions that end in the same
/// arguments, so the kind is told from the function's name.
/// </summary>
internal static class NodeExports
{
    private const int AllocationBytesAt = 104;
    private const int AllocationAddressAt = 112;
    private const int AllocationDeviceAt = 12;

    /// <summary>Where a cudaGraphNodeParams has those of its kind.</summary>
    private const int UnionAt = 16;

    [Export(
        "cudaGraphAddKernelNode",
        "cuGraphAddKernelNode",
        "cuGraphAddKernelNode_v2",
        "cudaGraphAddHostNode",
        "cuGraphAddHostNode"
    )]
    [Export(
        "cudaGraphAddMemcpyNode",
        "cuGraphAddMemcpyNode",
        "cudaGraphAddMemcpyNode1D",
        "cudaGraphAddMemcpyNodeToSymbol",
        "cudaGraphAddMemcpyNodeFromSymbol"
    )]
    [Export(
        "cudaGraphAddMemsetNode",
        "cuGraphAddMemsetNode",
        "cudaGraphAddEmptyNode",
        "cuGraphAddEmptyNode",
        "cudaGraphAddChildGraphNode",
        "cuGraphAddChildGraphNode"
    )]
    [Export(
        "cudaGraphAddEventRecordNode",
        "cuGraphAddEventRecordNode",
        "cudaGraphAddEventWaitNode",
        "cuGraphAddEventWaitNode"
    )]
    [Export(
        "cudaGraphAddMemAllocNode",
        "cuGraphAddMemAllocNode",
        "cudaGraphAddMemFreeNode",
        "cuGraphAddMemFreeNode",
        "cudaGraphAddNode"
    )]
    public static void Add(CudaCall call, long result, CudaGraph graph, long after, long count) =>
        call.GiveHandle(result, graph.Add(ContentFrom(call, 4), call.FindAll<GraphNode>(after, count)));

    [Export("cudaGraphAddNode_v2")]
    [Export("cudaGraphAddNode", Since = 13000)]
    public static void AddWithEdges(CudaCall call, long result, CudaGraph graph, long after, long edges, long count)
    {
        GraphExports.NoteEdges(call, edges);
        call.GiveHandle(result, graph.Add(ContentFrom(call, 5), call.FindAll<GraphNode>(after, count)));
    }

    [Export(
        "cudaGraphKernelNodeSetParams",
        "cuGraphKernelNodeSetParams",
        "cuGraphKernelNodeSetParams_v2",
        "cudaGraphHostNodeSetParams",
        "cuGraphHostNodeSetParams"
    )]
    [Export(
        "cudaGraphMemcpyNodeSetParams",
        "cuGraphMemcpyNodeSetParams",
        "cudaGraphMemcpyNodeSetParams1D",
        "cudaGraphMemcpyNodeSetParamsToSymbol"
    )]
    [Export(
        "cudaGraphMemcpyNodeSetParamsFromSymbol",
        "cudaGraphMemsetNodeSetParams",
        "cuGraphMemsetNodeSetParams",
        "cudaGraphNodeSetParams"
    )]
    [Export(
        "cudaGraphEventRecordNodeSetEvent",
        "cuGraphEventRecordNodeSetEvent",
        "cudaGraphEventWaitNodeSetEvent",
        "cuGraphEventWaitNodeSetEvent"
    )]
    public static void Change(CudaCall call, GraphNode node) => Replace(node, ContentFrom(call, 1));

    [Export(
        "cudaGraphExecKernelNodeSetParams",
        "cuGraphExecKernelNodeSetParams",
        "cuGraphExecKernelNodeSetParams_v2",
        "cudaGraphExecHostNodeSetParams"
    )]
    [Export(
        "cudaGraphExecMemcpyNodeSetParams",
        "cuGraphExecMemcpyNodeSetParams",
        "cudaGraphExecMemcpyNodeSetParams1D",
        "cudaGraphExecMemcpyNodeSetParamsToSymbol"
    )]
    [Export(
        "cudaGraphExecMemcpyNodeSetParamsFromSymbol",
        "cudaGraphExecMemsetNodeSetParams",
        "cuGraphExecMemsetNodeSetParams",
        "cudaGraphExecNodeSetParams"
    )]
    [Export(
        "cudaGraphExecEventRecordNodeSetEvent",
        "cudaGraphExecEventWaitNodeSetEvent",
        "cudaGraphExecChildGraphNodeSetParams",
        "cuGraphExecHostNodeSetParams"
    )]
    public static void ChangeInExecutable(CudaCall call, CudaGraph executable, GraphNode node) =>
        Replace(executable.CopyOf(node), ContentFrom(call, 2));

    [Export(
        "cudaGraphKernelNodeGetParams",
        "cudaGraphHostNodeGetParams",
        "cudaGraphMemcpyNodeGetParams",
        "cudaGraphMemsetNodeGetParams"
    )]
    public static void Parameters(CudaCall call, GraphNode node, long result) =>
        call.GiveAll<byte>(
            result,
            node.Content.Work is KernelWork kernel
                ? Describe(call, kernel, node)
                : node.Content.Parameters ?? throw call.Refusal("of a node that was not made from such parameters")
        );

    [Export("cudaGraphNodeGetType", "cuGraphNodeGetType")]
    public static void Kind(CudaCall call, GraphNode node, long result) => call.Give(result, (int)node.Content.Kind);

    [Export("cudaGraphChildGraphNodeGetGraph", "cuGraphChildGraphNodeGetGraph")]
    public static void Child(CudaCall call, GraphNode node, long result) => call.GiveHandle(result, node.Content.Child);

    [Export("cudaGraphEventRecordNodeGetEvent", "cudaGraphEventWaitNodeGetEvent")]
    public static void Event(CudaCall call, GraphNode node, long result) => call.GiveHandle(result, node.Content.Event);

    [Export("cudaGraphNodeFindInClone", "cuGraphNodeFindInClone")]
    public static void FindInClone(CudaCall call, long result, GraphNode node, CudaGraph clone) =>
        call.GiveHandle(result, clone.CopyOf(node));

    [Export("cudaGraphNodeSetEnabled", "cuGraphNodeSetEnabled")]
    public static void Enable(CudaCall call, long executable, GraphNode node, int isEnabled) =>
        call.Find<CudaGraph>(executable).CopyOf(node).IsEnabled = isEnabled != 0;

    [Export("cudaGraphNodeGetEnabled", "cuGraphNodeGetEnabled")]
    public static void IsEnabled(CudaCall call, CudaGraph executable, GraphNode node, long result) =>
        call.Give(result, executable.CopyOf(node).IsEnabled ? 1 : 0);

    [Export("cudaGraphDestroyNode", "cuGraphDestroyNode")]
    public static void Destroy(CudaCall call, GraphNode node)
    {
        node.Graph.Nodes.Remove(node);
        node.Graph.Nodes.ForEach(other => other.After.Remove(node));
        call.Session.Handles.Remove(node);
    }

    private static void Replace(GraphNode node, NodeContent content)
    {
        CudaException.Require(content.Kind == node.Content.Kind);
        node.Content = content;
    }

    /// <param name="first">The index of the first argument that describes it.</param>
    private static NodeContent ContentFrom(CudaCall call, int first)
    {
        var all = call.Arguments;
        long[] given = [.. all[first..]];
        if (Names("1D") || Names("Symbol"))
        {
            var destination = Names("ToSymbol") ? ModuleExports.Symbol(call, given[0]).Address + given[3] : given[0];
            var source = Names("FromSymbol") ? ModuleExports.Symbol(call, given[1]).Address + given[3] : given[1];
            return NodeContent.Of(
                Copying.Copy(call, new Region(destination), new Region(source), new Extent(given[2])) with
                {
                    Name = "copy node",
                }
            );
        }

        var named = Enum.GetValues<NodeKind>()
            .Where(kind => Names($"{WordFor(kind)}Node"))
            .Cast<NodeKind?>()
            .FirstOrDefault();
        if (named is { } kind)
        {
            return Content(call, kind, given[0]);
        }

        var stated = (NodeKind)call.Process.Read<int>(given[0]);
        var parameters = given[0] + UnionAt;
        return stated switch
        {
            NodeKind.Graph or NodeKind.WaitEvent or NodeKind.EventRecord => Content(
                call,
                stated,
                call.Process.Read<long>(parameters)
            ),
            NodeKind.Memcpy => Content(call, stated, parameters + UnionAt),
            _ when Enum.IsDefined(stated) => Content(call, stated, parameters),
            _ => throw call.Refusal("of a conditional node, or one for an external semaphore"),
        };

        bool Names(string part) => call.Name.Contains(part, StringComparison.Ordinal);
    }

    private static string WordFor(NodeKind kind) =>
        kind switch
        {
            NodeKind.Graph => "ChildGraph",
            NodeKind.WaitEvent => "EventWait",
            NodeKind.Kernel
            or NodeKind.Memcpy
            or NodeKind.Memset
            or NodeKind.Host
            or NodeKind.Empty
            or NodeKind.EventRecord
            or NodeKind.MemAlloc
            or NodeKind.MemFree => kind.ToString(),
        };

    /// <param name="given">The address of its parameters, or its one handle.</param>
    private static NodeContent Content(CudaCall call, NodeKind kind, long given) =>
        kind switch
        {
            NodeKind.Kernel => Kernel(call, call.Process.Read<KernelParameters>(given)),
            NodeKind.Memcpy => Keeping(
                call,
                CopyExports.Described(call, given) with
                {
                    Name = "copy node",
                },
                given,
                160
            ),
            NodeKind.Memset => Keeping(
                call,
                FillExports.Described(call, given) with
                {
                    Name = "memset node",
                },
                given,
                40
            ),
            NodeKind.Host => Keeping(
                call,
                StreamExports.Callback(
                    call.Device,
                    call.Process.Read<long>(given),
                    call.Process.Read<long>(given + sizeof(long))
                ),
                given,
                16
            ),
            NodeKind.Graph => new NodeContent(kind, Child: call.Find<CudaGraph>(given).Clone()),
            NodeKind.WaitEvent or NodeKind.EventRecord => new NodeContent(kind, Event: call.Find<CudaEvent>(given)),
            NodeKind.MemAlloc => Allocating(call, given),
            NodeKind.Empty or NodeKind.MemFree => new NodeContent(kind),
        };

    private static NodeContent Keeping(CudaCall call, Work work, long parameters, int bytes) =>
        NodeContent.Of(work) with
        {
            Parameters = call.Process.Read(parameters, bytes),
        };

    private static NodeContent Kernel(CudaCall call, KernelParameters given)
    {
        var request = new LaunchRequest(
            call.Function(given.Function),
            given.Grid,
            given.Block,
            given.SharedBytes,
            given.Arguments,
            given.Extra
        );
        return NodeContent.Of(Launching.Prepare(call, request, call.Device));
    }

    private static NodeContent Allocating(CudaCall call, long parameters)
    {
        var device = call.Checked(call.Process.Read<int>(parameters + AllocationDeviceAt));
        MemoryExports.ForGraph(
            call,
            device,
            parameters + AllocationAddressAt,
            call.Process.Read<long>(parameters + AllocationBytesAt)
        );
        return new NodeContent(NodeKind.MemAlloc);
    }

    private static byte[] Describe(CudaCall call, KernelWork work, GraphNode node)
    {
        var stub = call
            .Cuda.Functions.FirstOrDefault(each =>
                each.Value.Symbol == work.Kernel.Symbol && each.Value.Module.Instances.Contains(work.Kernel.Module)
            )
            .Key;
        CudaException.Require(stub != 0 && node.Content.Kind == NodeKind.Kernel, CudaError.InvalidDeviceFunction);
        var pointers = work
            .Arguments.SelectMany(argument => BitConverter.GetBytes(call.Thread.Place(argument)))
            .ToArray();
        var shape = work.Kernel.Lowered.Shape;
        var described = new KernelParameters(
            stub,
            work.Grid,
            shape.Block,
            (uint)shape.DynamicSharedBytes,
            call.Thread.Place(pointers),
            0
        );
        return System.Runtime.InteropServices.MemoryMarshal.AsBytes([described]).ToArray();
    }

    /// <summary>A cudaKernelNodeParams, with which the driver's starts too.</summary>
    private readonly record struct KernelParameters(
        long Function,
        Dim3 Grid,
        Dim3 Block,
        uint SharedBytes,
        long Arguments,
        long Extra
    );
}

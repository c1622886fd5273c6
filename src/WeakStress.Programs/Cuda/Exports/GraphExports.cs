using WeakStress.Programs.Calls;

namespace WeakStress.Programs.Cuda.Exports;

/// <summary>Whole graphs and their edges.</summary>
internal static class GraphExports
{
    private const int TopologyChanged = 2;

    [Export("cudaGraphCreate", "cuGraphCreate")]
    public static void Create(CudaCall call, long result) => call.GiveHandle(result, new CudaGraph());

    [Export("cudaGraphDestroy", "cuGraphDestroy", "cudaGraphExecDestroy", "cuGraphExecDestroy")]
    public static void Destroy(CudaCall call, CudaGraph graph) => call.Session.Handles.Remove(graph);

    [Export(
        "cudaGraphClone",
        "cuGraphClone",
        "cudaGraphInstantiate",
        "cudaGraphInstantiateWithFlags",
        "cuGraphInstantiate_v2",
        "cuGraphInstantiateWithFlags"
    )]
    public static void Clone(CudaCall call, long result, CudaGraph graph)
    {
        graph.InOrder();
        call.GiveHandle(result, graph.Clone());
    }

    /// <summary>The parameters are flags and a stream, and then the node at fault and the result.</summary>
    [Export("cudaGraphInstantiateWithParams", "cuGraphInstantiateWithParams")]
    public static void InstantiateWithParameters(CudaCall call, long result, CudaGraph graph, long parameters)
    {
        Clone(call, result, graph);
        call.GiveAll(parameters + (2 * sizeof(long)), [0, 0, 0]);
    }

    [Export("cudaGraphLaunch", "cuGraphLaunch")]
    public static void Launch(CudaCall call, CudaGraph executable, CudaStream stream) =>
        call.Streams.Launch(executable, stream, call.Thread);

    [Export("cudaGraphUpload", "cuGraphUpload")]
    public static void Upload(CudaCall call, long executable) => call.Find<CudaGraph>(executable);

    [Export("cudaDeviceGraphMemTrim", "cuDeviceGraphMemTrim")]
    public static void Trim(CudaCall call, int device) => call.Checked(device);

    /// <summary>Nodes are paired in the order in which they were made.</summary>
    [Export("cudaGraphExecUpdate", "cuGraphExecUpdate_v2")]
    public static void Update(CudaCall call, CudaGraph executable, CudaGraph graph, long information)
    {
        var isAlike = ShapeOf(executable).SequenceEqual(ShapeOf(graph));
        call.GiveAll<long>(information, [isAlike ? 0 : TopologyChanged, 0, 0]);
        CudaException.Require(isAlike, CudaError.GraphExecUpdateFailure);
        foreach (var (node, replacement) in executable.Nodes.Zip(graph.Clone().Nodes))
        {
            node.Content = replacement.Content;
        }
    }

    [Export("cudaGraphGetNodes", "cuGraphGetNodes")]
    public static void Nodes(CudaCall call, CudaGraph graph, long result, long count) =>
        List(call, graph.Nodes, result, count);

    [Export("cudaGraphGetRootNodes", "cuGraphGetRootNodes")]
    public static void Roots(CudaCall call, CudaGraph graph, long result, long count) =>
        List(call, graph.Nodes.Where(node => node.After.Count == 0), result, count);

    [Export("cudaGraphGetEdges", "cuGraphGetEdges")]
    public static void Edges(CudaCall call, CudaGraph graph, long from, long to, long count)
    {
        List(call, graph.Nodes.SelectMany(node => node.After), from, count);
        List(call, graph.Nodes.SelectMany(node => node.After.Select(_ => node)), to, count);
    }

    [Export("cudaGraphGetEdges_v2", "cuGraphGetEdges_v2", Since = 12030)]
    [Export("cudaGraphGetEdges", Since = 13000)]
    public static void EdgesWithData(CudaCall call, CudaGraph graph, long from, long to, long data, long count)
    {
        Edges(call, graph, from, to, count);
        GivePlainEdges(call, data, count);
    }

    [Export(
        "cudaGraphNodeGetDependencies",
        "cuGraphNodeGetDependencies",
        "cudaGraphNodeGetDependentNodes",
        "cuGraphNodeGetDependentNodes"
    )]
    public static void Neighbours(CudaCall call, GraphNode node, long result, long count)
    {
        var wantsEarlier = call.Name.Contains("Dependencies", StringComparison.Ordinal);
        List(
            call,
            wantsEarlier ? node.After : node.Graph.Nodes.Where(other => other.After.Contains(node)),
            result,
            count
        );
    }

    [Export(
        "cudaGraphNodeGetDependencies_v2",
        "cuGraphNodeGetDependencies_v2",
        "cudaGraphNodeGetDependentNodes_v2",
        "cuGraphNodeGetDependentNodes_v2",
        Since = 12030
    )]
    [Export("cudaGraphNodeGetDependencies", "cudaGraphNodeGetDependentNodes", Since = 13000)]
    public static void NeighboursWithData(CudaCall call, GraphNode node, long result, long data, long count)
    {
        Neighbours(call, node, result, count);
        GivePlainEdges(call, data, count);
    }

    [Export(
        "cudaGraphAddDependencies",
        "cuGraphAddDependencies",
        "cudaGraphRemoveDependencies",
        "cuGraphRemoveDependencies"
    )]
    public static void ChangeEdges(CudaCall call, CudaGraph graph, long from, long to, long count)
    {
        var adds = call.Name.Contains("Add", StringComparison.Ordinal);
        foreach (var (earlier, later) in call.FindAll<GraphNode>(from, count).Zip(call.FindAll<GraphNode>(to, count)))
        {
            CudaException.Require(
                earlier.Graph == graph && later.Graph == graph && later.After.Contains(earlier) != adds
            );
            if (!later.After.Remove(earlier))
            {
                later.After.Add(earlier);
            }
        }
    }

    [Export(
        "cudaGraphAddDependencies_v2",
        "cuGraphAddDependencies_v2",
        "cudaGraphRemoveDependencies_v2",
        "cuGraphRemoveDependencies_v2",
        Since = 12030
    )]
    [Export("cudaGraphAddDependencies", "cudaGraphRemoveDependencies", Since = 13000)]
    public static void ChangeEdgesWithData(CudaCall call, CudaGraph graph, long from, long to, long data, long count)
    {
        NoteEdges(call, data);
        ChangeEdges(call, graph, from, to, count);
    }

    public static void NoteEdges(CudaCall call, long data)
    {
        if (data != 0)
        {
            call.Session.Log.Note(
                "every edge of a graph waits for the end of its node, even a programmatic one, so a missing wait cannot show"
            );
        }
    }

    private static IEnumerable<string> ShapeOf(CudaGraph graph)
    {
        var places = graph.Nodes.Index().ToDictionary(each => each.Item, each => each.Index);
        return graph.Nodes.Select(node =>
            $"{node.Content.Kind} {string.Join(' ', node.After.Select(earlier => places[earlier]))}"
        );
    }

    private static void GivePlainEdges(CudaCall call, long data, long count) =>
        call.GiveAll<long>(data, new long[call.Process.Read<long>(count)]);

    /// <param name="count">It holds the room, and gets how many were given; with no array, how many there are.</param>
    private static void List(CudaCall call, IEnumerable<GraphNode> nodes, long result, long count)
    {
        var room = result == 0 ? int.MaxValue : (int)Math.Min(call.Process.Read<ulong>(count), int.MaxValue);
        long[] handles = [.. nodes.Take(room).Select(call.Session.Handles.Of)];
        call.GiveAll<long>(result, handles);
        call.Give<long>(count, handles.Length);
    }
}

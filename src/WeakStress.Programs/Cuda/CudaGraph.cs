using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.Cuda;

/// <summary>As cudaGraphNodeType.</summary>
internal enum NodeKind
{
    Kernel = 0,
    Memcpy = 1,
    Memset = 2,
    Host = 3,
    Graph = 4,
    Empty = 5,
    WaitEvent = 6,
    EventRecord = 7,
    MemAlloc = 10,
    MemFree = 11,
}

/// <summary>What a node does. At most one of the three is set.</summary>
internal sealed record NodeContent(NodeKind Kind, Work? Work = null, CudaGraph? Child = null, CudaEvent? Event = null)
{
    /// <summary>The struct that it was made from, for a program that asks for that again.</summary>
    public byte[]? Parameters { get; init; }

    public static NodeContent Of(Work work) =>
        new(
            work switch
            {
                KernelWork => NodeKind.Kernel,
                CopyWork => NodeKind.Memcpy,
                FillWork => NodeKind.Memset,
                _ => NodeKind.Host,
            },
            work
        );
}

internal sealed class GraphNode(CudaGraph graph, NodeContent content)
{
    public CudaGraph Graph => graph;

    public NodeContent Content { get; set; } = content;

    public List<GraphNode> After { get; } = [];

    public bool IsEnabled { get; set; } = true;

    /// <summary>In a clone or an executable graph, the node that it is a copy of.</summary>
    public GraphNode? Original { get; init; }
}

/// <summary>A graph, or an executable one, which is a clone that can be launched.</summary>
internal sealed class CudaGraph
{
    public List<GraphNode> Nodes { get; } = [];

    /// <summary>Launches of one executable graph run in turn.</summary>
    public ImmutableArray<Operation> LastLaunch { get; set; } = [];

    public IEnumerable<GraphNode> Leaves => Nodes.Except(Nodes.SelectMany(node => node.After));

    public GraphNode Add(NodeContent content, IEnumerable<GraphNode> after)
    {
        var node = new GraphNode(this, content);
        node.After.AddRange(after.Distinct());
        CudaException.Require(node.After.TrueForAll(earlier => earlier.Graph == this));
        Nodes.Add(node);
        return node;
    }

    public GraphNode CopyOf(GraphNode original) =>
        Nodes.Find(node => node.Original == original) ?? throw new CudaException(CudaError.InvalidValue);

    public CudaGraph Clone()
    {
        var clone = new CudaGraph();
        var copies = Nodes.ToDictionary(
            node => node,
            node => new GraphNode(clone, node.Content with { Child = node.Content.Child?.Clone() }) { Original = node }
        );
        Nodes.ForEach(node => copies[node].After.AddRange(node.After.Select(earlier => copies[earlier])));
        clone.Nodes.AddRange(Nodes.Select(node => copies[node]));
        return clone;
    }

    /// <summary>Each node after all that it depends on.</summary>
    /// <exception cref="CudaException">They depend on each other in a circle.</exception>
    public List<GraphNode> InOrder()
    {
        var waiting = Nodes.ToDictionary(node => node, node => node.After.Count);
        var followers = Nodes
            .SelectMany(node => node.After, (node, earlier) => (node, earlier))
            .ToLookup(edge => edge.earlier, edge => edge.node);
        var ordered = Nodes.FindAll(node => node.After.Count == 0);
        for (var index = 0; index < ordered.Count; index++)
        {
            ordered.AddRange(followers[ordered[index]].Where(node => --waiting[node] == 0).ToList());
        }

        CudaException.Require(ordered.Count == Nodes.Count);
        return ordered;
    }

    /// <param name="enqueue">Is given each node's work, with what that follows.</param>
    /// <returns>What must be done for the graph to be.</returns>
    public ImmutableArray<Operation> Launch(
        ImmutableArray<Operation> before,
        Func<Work, ImmutableArray<Operation>, Operation> enqueue
    )
    {
        Dictionary<GraphNode, ImmutableArray<Operation>> ends = [];
        foreach (var node in InOrder())
        {
            var after =
                node.After.Count == 0 ? before : [.. node.After.SelectMany(earlier => ends[earlier]).Distinct()];
            ends[node] = node.Content switch
            {
                _ when !node.IsEnabled => after,
                { Work: { } work } => [enqueue(work, after)],
                { Child: { } child } => child.Launch(after, enqueue),
                { Kind: NodeKind.WaitEvent, Event: { } awaited } => after.AddRange(awaited.After),
                _ => after,
            };
            if (node.Content is { Kind: NodeKind.EventRecord, Event: { } recorded })
            {
                recorded.After = after;
                recorded.RecordedAt = System.Diagnostics.Stopwatch.GetTimestamp();
            }
        }

        return Nodes.Count == 0 ? before : [.. Leaves.SelectMany(leaf => ends[leaf]).Distinct()];
    }
}

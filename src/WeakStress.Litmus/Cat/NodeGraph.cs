namespace WeakStress.Litmus.Cat;

/// <summary>Builds a model's nodes, for both bounds of each value.</summary>
internal sealed class NodeGraph
{
    private readonly Dictionary<Key, Node> shared = [];

    public int Count { get; private set; }

    public Bounds Empty(bool isSet) => Exactly(Shared(NodeOp.Empty, isSet));

    public Bounds Primitive(string name, bool isSet) => Exactly(Shared(NodeOp.Primitive, isSet, name: name));

    public Bounds Chosen(Choice choice, bool isSet = false) =>
        new(Unknown(NodeOp.Certain, isSet, choice), Unknown(NodeOp.Possible, isSet, choice));

    public Bounds Variable() => new(Unknown(NodeOp.Variable), Unknown(NodeOp.Variable));

    public Bounds Apply(NodeOp op, Bounds operand) =>
        new(Shared(op, op == NodeOp.Range, operand.Least), Shared(op, op == NodeOp.Range, operand.Most));

    public Bounds Apply(NodeOp op, Bounds left, Bounds right)
    {
        // The more that is taken away, the less is left.
        var (forLeast, forMost) = op == NodeOp.Difference ? (right.Most, right.Least) : (right.Least, right.Most);
        var isSet = left.IsSet && op != NodeOp.Product;
        return new Bounds(Shared(op, isSet, left.Least, forLeast), Shared(op, isSet, left.Most, forMost));
    }

    /// <summary>The least relations that satisfy the definitions, which must grow with the variables.</summary>
    public Bounds[] Solve(Bounds[] variables, Bounds[] definitions)
    {
        var least = Solve(
            [.. variables.Select(variable => variable.Least)],
            [.. definitions.Select(definition => definition.Least)]
        );
        var most = Solve(
            [.. variables.Select(variable => variable.Most)],
            [.. definitions.Select(definition => definition.Most)]
        );
        return [.. least.Select((node, index) => new Bounds(node, most[index]))];
    }

    /// <summary>Whether these two primitive sets have been intersected.</summary>
    public bool Intersects(string left, string right)
    {
        var (a, b) = (Primitive(left, isSet: true).Least.Id, Primitive(right, isSet: true).Least.Id);
        return shared.ContainsKey(new Key(NodeOp.Intersection, IsSet: true, a, b, ""))
            || shared.ContainsKey(new Key(NodeOp.Intersection, IsSet: true, b, a, ""));
    }

    /// <summary>The names of the primitives that these nodes are computed from.</summary>
    public static HashSet<string> PrimitivesUnder(IEnumerable<Node> roots)
    {
        var seen = new HashSet<Node>();
        var pending = new Stack<Node>(roots);
        while (pending.TryPop(out var node))
        {
            if (seen.Add(node))
            {
                Node?[] ordered = node.Choice is OrderChoice order ? [order.Pairs, order.Seed, order.Optional] : [];
                node.Inputs.Concat(node.Definitions).Concat(ordered.OfType<Node>()).ToList().ForEach(pending.Push);
            }
        }

        return [.. seen.Where(node => node.Op == NodeOp.Primitive).Select(node => node.Name)];
    }

    private static Bounds Exactly(Node node) => new(node, node);

    private Node[] Solve(Node[] variables, Node[] definitions)
    {
        Node[] unknowns = [.. definitions.SelectMany(definition => definition.Unknowns).Except(variables)];
        var depth = definitions.Max(definition => definition.Depth) + 2;
        var fixpoint = new Node(Count++, NodeOp.Fixpoint, isSet: true, unknowns)
        {
            Variables = variables,
            Definitions = definitions,
            Unknowns = unknowns,
        };
        return
        [
            .. variables.Select(variable => new Node(Count++, NodeOp.Solution, isSet: false, [fixpoint])
            {
                Variables = [variable],
                Unknowns = unknowns,
                Depth = depth,
            }),
        ];
    }

    private Node Unknown(NodeOp op, bool isSet = false, Choice? choice = null)
    {
        var node = new Node(Count++, op, isSet, []) { Choice = choice };
        node.Unknowns = [node];
        return node;
    }

    private Node Shared(NodeOp op, bool isSet, Node? left = null, Node? right = null, string name = "")
    {
        var key = new Key(op, isSet, left?.Id ?? -1, right?.Id ?? -1, name);
        if (!shared.TryGetValue(key, out var node))
        {
            shared[key] = node = new Node(
                Count++,
                op,
                isSet,
                left is null ? []
                    : right is null ? [left]
                    : [left, right]
            )
            {
                Name = name,
                Depth = Math.Max(left?.Depth ?? 0, right?.Depth ?? 0) + 1,
                Unknowns = [.. (left?.Unknowns ?? []).Union(right?.Unknowns ?? [])],
            };
        }

        return node;
    }

    private sealed record Key(NodeOp Op, bool IsSet, int Left, int Right, string Name);
}

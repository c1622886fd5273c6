using WeakStress.Ir;

namespace WeakStress.Simulator.Compiling;

/// <summary>Which statements may run next after each. Statements are numbered in program order, parents before children.</summary>
internal sealed class ControlGraph
{
    private readonly List<Node> nodes = [];
    private readonly Dictionary<Label, (int Top, int? After)> labels = [];

    public ControlGraph(ImmutableArray<Statement> body)
    {
        Number(body, outermostLoop: null);
        Link(body, first: 0, after: null);
    }

    public int Count => nodes.Count;

    public Statement this[int number] => nodes[number].Statement;

    public int[] Next(int number) => nodes[number].Next;

    /// <summary>What runs once the statement and all inside it have ended. Null at the end of the kernel.</summary>
    public int? After(int number) => nodes[number].After;

    public bool IsInLoop(int number) => nodes[number].OutermostLoop is not null;

    /// <summary>No statement with a lower number can run after this one.</summary>
    public int EarliestFrom(int number) => nodes[number].OutermostLoop ?? number;

    private void Number(ImmutableArray<Statement> body, int? outermostLoop)
    {
        foreach (var statement in body)
        {
            var node = new Node(statement, outermostLoop);
            var number = nodes.Count;
            nodes.Add(node);
            foreach (var inner in statement.Bodies())
            {
                Number(inner, statement is Loop ? outermostLoop ?? number : outermostLoop);
            }

            node.End = nodes.Count;
        }
    }

    /// <returns>The number after those of the body.</returns>
    private int Link(ImmutableArray<Statement> body, int first, int? after)
    {
        var number = first;
        for (var index = 0; index < body.Length; index++)
        {
            var node = nodes[number];
            node.After = index == body.Length - 1 ? after : node.End;
            node.Next = [.. Successors(number, node).OfType<int>()];
            number = node.End;
        }

        return number;
    }

    private int?[] Successors(int number, Node node)
    {
        var inside = number + 1;
        switch (node.Statement)
        {
            case If branch:
                var otherwise = Link(branch.Then, inside, node.After);
                Link(branch.Else, otherwise, node.After);
                return [branch.Then.IsEmpty ? node.After : inside, branch.Else.IsEmpty ? node.After : otherwise];
            case Loop loop:
                labels[loop.Label] = (number, node.After);
                Link(loop.Body, inside, after: number);
                return [loop.Body.IsEmpty ? number : inside];
            case Region region:
                labels[region.Label] = (number, node.After);
                Link(region.Body, inside, node.After);
                return [region.Body.IsEmpty ? node.After : inside];
            case Break jump:
                return [labels[jump.Label].After];
            case Continue jump:
                return [labels[jump.Label].Top];
            case Return:
                return [];
            default:
                return [node.After];
        }
    }

    private sealed record Node(Statement Statement, int? OutermostLoop)
    {
        public int End { get; set; }

        public int? After { get; set; }

        public int[] Next { get; set; } = [];
    }
}

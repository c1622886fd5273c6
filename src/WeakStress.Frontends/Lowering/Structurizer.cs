using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Frontends.Lowering;

/// <summary>
/// Rebuilds ifs, loops and regions from jumps. A block with one way in is written where it is jumped to.
/// Any other follows a region, inside the block that dominates it, and what comes after a loop is kept out of that loop.
/// </summary>
internal sealed class Structurizer
{
    /// <summary>Later stages recurse into nested statements, and drivers have limits of their own.</summary>
    public const int MaxDepth = 250;

    /// <summary>From this depth on, the longer arm of a branch is written after the if and not inside it.</summary>
    private const int ComfortableDepth = 16;

    private readonly Dictionary<FlowBlock, Node> nodes;
    private readonly FlowBlock exit;
    private readonly LoopNest loops;
    private readonly Statement leave;
    private bool leavesEarly;

    private Structurizer(FlowBlock entry, FlowBlock exit, Statement leave)
    {
        (this.exit, this.leave, loops) = (exit, leave, new LoopNest(entry));
        var order = FlowGraph.InOrder(entry);
        var predecessors = FlowGraph.Predecessors(order);
        nodes = order.Index().ToDictionary(pair => pair.Item, pair => new Node(pair.Item, pair.Index));
        foreach (var node in order.Skip(1).Where(block => block != exit).Select(block => nodes[block]))
        {
            // Latest first, so that each step up the tree is taken once.
            Place(
                node,
                [
                    .. predecessors[node.Block]
                        .Select(block => nodes[block])
                        .Where(from => from.Rank < node.Rank)
                        .Reverse(),
                ]
            );
        }

        foreach (var node in Enumerable.Reverse(order).Select(block => nodes[block]))
        {
            node.Dominator?.Size += node.Size;
        }
    }

    /// <param name="entry">Nothing may jump to it.</param>
    /// <param name="exit">An empty block with no successors. Jumping to it leaves the statements.</param>
    /// <param name="endsThread">Nothing runs after the statements.</param>
    /// <exception cref="UnsupportedException">The result would nest too deeply.</exception>
    public static ImmutableArray<Statement> Build(FlowBlock entry, FlowBlock exit, bool endsThread)
    {
        var (end, body) = (new Label("function"), new List<Statement>());
        var structurizer = new Structurizer(entry, exit, endsThread ? new Return() : new Break(end));
        structurizer.Write(structurizer.nodes[entry], exit, 0, body);
        return structurizer.leavesEarly && !endsThread ? [new Region(end, [.. body])] : [.. body];
    }

    public static UnsupportedException TooDeep(Site? site) =>
        new($"control flow that nests more than {MaxDepth} deep", site);

    private static Node CommonDominator(Node first, Node second)
    {
        while (first != second)
        {
            (first, second) = first.Rank > second.Rank ? (first.Dominator!, second) : (first, second.Dominator!);
        }

        return first;
    }

    private void Place(Node node, List<Node> forwardFrom)
    {
        var dominator = node.Dominator = forwardFrom.Aggregate(CommonDominator);
        var isDeadEnd = forwardFrom.Count == 1 && node.Block.Successors is [];
        if (!isDeadEnd && loops.LeftBetween(dominator.Block, node.Block) is { } left)
        {
            var header = nodes[left.Header];
            node.BreakLabel = header.AfterLoop.Count == 0 ? header.LoopLabel : new Label("exit");
            header.AfterLoop.Add(node);
        }
        else if (forwardFrom.Count > 1)
        {
            node.BreakLabel = new Label("join");
            dominator.Joins.Add(node);
        }
    }

    /// <summary>Writes a block and all that it dominates.</summary>
    /// <param name="next">Where control goes when it runs off the end of what is written.</param>
    private void Write(Node? node, FlowBlock? next, int depth, List<Statement> output)
    {
        if (depth > MaxDepth)
        {
            throw TooDeep(node?.Block.Site);
        }

        while (node is not null)
        {
            node = loops.IsHeader(node.Block) ? WriteLoop(node, depth, output) : WriteBlock(node, next, depth, output);
        }
    }

    // Each of the next methods gives the node that is still to be written after its statements, so that a long sequence takes no stack.
    private Node? WriteLoop(Node header, int depth, List<Statement> output)
    {
        var (start, inner, body) = (output.Count, depth + Math.Max(header.AfterLoop.Count, 1), new List<Statement>());
        Write(WriteBlock(header, header.Block, inner, body), header.Block, inner, body);
        output.Add(new Loop(header.LoopLabel, [.. body]) { Site = header.Block.Site });
        return WriteFollowers(header.AfterLoop, header.LoopLabel, start, depth, output);
    }

    private Node? WriteBlock(Node node, FlowBlock? next, int depth, List<Statement> output)
    {
        output.AddRange(node.Block.Statements);
        if (node.Joins.Count == 0)
        {
            return WriteJumps(node, next, depth, output);
        }

        var (start, inner) = (output.Count, depth + node.Joins.Count);
        Write(WriteJumps(node, node.Joins[0].Block, inner, output), node.Joins[0].Block, inner, output);
        return WriteFollowers(node.Joins, null, start, depth, output);
    }

    /// <summary>Closes a region before each follower, where something breaks to it.</summary>
    private Node? WriteFollowers(List<Node> followers, Label? loopLabel, int start, int depth, List<Statement> output)
    {
        foreach (var (index, follower) in followers.Index())
        {
            if (follower.IsBrokenTo && follower.BreakLabel != loopLabel)
            {
                var region = new Region(follower.BreakLabel!, [.. output[start..]]);
                output.RemoveRange(start, output.Count - start);
                output.Add(region);
            }

            if (index < followers.Count - 1)
            {
                Write(follower, followers[index + 1].Block, depth + followers.Count - index - 1, output);
            }
        }

        return followers.LastOrDefault();
    }

    private Node? WriteJumps(Node node, FlowBlock? next, int depth, List<Statement> output)
    {
        if (node.Block.Successors is not [var first, var second])
        {
            return node.Block.Successors is [var only] ? WriteJump(node, only, next, output) : null;
        }

        var condition = node.Block.Condition!;
        if (Weight(second) < Weight(first))
        {
            (first, second, condition) = (second, first, !condition);
        }

        if (Weight(first) < 0 || depth >= ComfortableDepth)
        {
            output.Add(new If(condition, Arm(first, null), []) { Site = node.Block.Site });
            return WriteJump(node, second, next, output);
        }

        var (then, otherwise) = (Arm(first, next), Arm(second, next));
        output.Add(
            (then.IsEmpty ? new If(!condition, otherwise, []) : new If(condition, then, otherwise)) with
            {
                Site = node.Block.Site,
            }
        );
        return null;

        // Below zero for an arm that only leaves, which reads best as a guard.
        int Weight(FlowBlock target) =>
            target == next ? 0
            : IsInline(node, target) && target.Successors is not [] ? nodes[target].Size
            : -1;

        ImmutableArray<Statement> Arm(FlowBlock target, FlowBlock? after)
        {
            var arm = new List<Statement>();
            Write(WriteJump(node, target, after, arm), after, depth + 1, arm);
            return [.. arm];
        }
    }

    private bool IsInline(Node from, FlowBlock target) =>
        target != exit && nodes[target] is { BreakLabel: null } to && to.Rank > from.Rank;

    private Node? WriteJump(Node from, FlowBlock target, FlowBlock? next, List<Statement> output)
    {
        var to = nodes[target];
        if (IsInline(from, target))
        {
            return to;
        }

        if (target != next)
        {
            leavesEarly |= target == exit;
            to.IsBrokenTo |= to.Rank > from.Rank;
            output.Add(
                (
                    target == exit ? leave
                    : to.Rank > from.Rank ? new Break(to.BreakLabel!)
                    : new Continue(to.LoopLabel)
                ) with
                {
                    Site = from.Block.Site,
                }
            );
        }

        return null;
    }

    /// <param name="rank">Only a jump back to a loop's header goes to a rank that is no higher.</param>
    private sealed class Node(FlowBlock block, int rank)
    {
        public FlowBlock Block { get; } = block;

        public int Rank { get; } = rank;

        public Node? Dominator { get; set; }

        /// <summary>How many blocks it dominates.</summary>
        public int Size { get; set; } = 1;

        public List<Node> Joins { get; } = [];

        public List<Node> AfterLoop { get; } = [];

        public Label LoopLabel => field ??= new Label("loop");

        /// <summary>What to break out of to reach it; null if it is written where it is jumped to.</summary>
        public Label? BreakLabel { get; set; }

        public bool IsBrokenTo { get; set; }
    }
}

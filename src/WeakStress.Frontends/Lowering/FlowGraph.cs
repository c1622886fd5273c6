using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Frontends.Lowering;

/// <summary>Statements that end in a jump. With no successor, the statements themselves must end the thread.</summary>
internal sealed class FlowBlock
{
    public List<Statement> Statements { get; } = [];

    /// <summary>With two, the first is taken where <see cref="Condition"/> holds.</summary>
    public FlowBlock[] Successors { get; private set; } = [];

    public Expr? Condition { get; private set; }

    /// <summary>Where the jump was written.</summary>
    public Site? Site { get; set; }

    public void Jump(FlowBlock target) => Successors = [target];

    public void Branch(Expr condition, FlowBlock whenTrue, FlowBlock whenFalse) =>
        (Condition, Successors) = (condition, whenTrue == whenFalse ? [whenTrue] : [whenTrue, whenFalse]);

    /// <summary>Jumps to the target that an I32 counts to, by halving. An index out of range takes the last.</summary>
    public void Switch(Variable index, IReadOnlyList<FlowBlock> targets)
    {
        Jump(Choose(0, targets.Count));

        FlowBlock Choose(int from, int until)
        {
            if (until - from == 1)
            {
                return targets[from];
            }

            var (test, middle) = (new FlowBlock { Site = Site }, (from + until) / 2);
            test.Branch(index.IsBelow(middle), Choose(from, middle), Choose(middle, until));
            return test;
        }
    }
}

/// <summary>Walks flow graphs without recursion, since one may be a chain of any length.</summary>
internal static class FlowGraph
{
    /// <summary>The blocks that can be reached, each before its successors but for jumps back.</summary>
    public static List<FlowBlock> InOrder(FlowBlock entry) => InOrder([entry], _ => true);

    /// <summary>The sets of these blocks that form cycles among themselves, by Kosaraju's two walks.</summary>
    public static List<List<FlowBlock>> Cycles(List<FlowBlock> blocks)
    {
        var unclaimed = blocks.ToHashSet();
        var predecessors = Predecessors(blocks);
        var cycles = new List<List<FlowBlock>>();
        foreach (var root in InOrder(blocks, unclaimed.Contains).Where(unclaimed.Remove))
        {
            List<FlowBlock> component = [root];
            for (var index = 0; index < component.Count; index++)
            {
                component.AddRange(predecessors[component[index]].Where(unclaimed.Remove));
            }

            if (component.Count > 1 || root.Successors.Contains(root))
            {
                cycles.Add(component);
            }
        }

        return cycles;
    }

    public static ILookup<FlowBlock, FlowBlock> Predecessors(IEnumerable<FlowBlock> blocks) =>
        blocks
            .SelectMany(block => block.Successors, (from, to) => (from, to))
            .ToLookup(edge => edge.to, edge => edge.from);

    private static List<FlowBlock> InOrder(List<FlowBlock> roots, Func<FlowBlock, bool> includes)
    {
        var (finished, seen, path) = (
            new List<FlowBlock>(),
            new HashSet<FlowBlock>(),
            new Stack<(FlowBlock Block, int Next)>()
        );
        foreach (var root in roots.Where(seen.Add))
        {
            path.Push((root, 0));
            while (path.TryPop(out var at))
            {
                if (at.Next == at.Block.Successors.Length)
                {
                    finished.Add(at.Block);
                    continue;
                }

                path.Push((at.Block, at.Next + 1));
                if (at.Block.Successors[at.Next] is var successor && includes(successor) && seen.Add(successor))
                {
                    path.Push((successor, 0));
                }
            }
        }

        finished.Reverse();
        return finished;
    }
}

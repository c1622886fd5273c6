using WeakStress.Ir;

namespace WeakStress.Frontends.Lowering;

/// <param name="Depth">1 for a loop that is in no other.</param>
internal sealed record FlowLoop(FlowBlock Header, FlowLoop? Parent, int Depth);

/// <summary>Finds a flow graph's loops. A loop with several entries is given a single one, which dispatches on a variable, so no code is copied.</summary>
internal sealed class LoopNest
{
    private readonly Dictionary<FlowBlock, FlowLoop> innermost = [];

    /// <param name="entry">Nothing may jump to it.</param>
    public LoopNest(FlowBlock entry) => Find(FlowGraph.InOrder(entry), null);

    public FlowLoop? Around(FlowBlock block) => innermost.GetValueOrDefault(block);

    public bool IsHeader(FlowBlock block) => Around(block)?.Header == block;

    /// <summary>The outermost loop that holds the one block and not the other.</summary>
    public FlowLoop? LeftBetween(FlowBlock from, FlowBlock to)
    {
        FlowLoop? left = null;
        var (inner, other) = (Around(from), Around(to));
        while (inner is not null && !ReferenceEquals(inner, other))
        {
            if (other is not null && other.Depth > inner.Depth)
            {
                other = other.Parent;
            }
            else
            {
                (left, inner) = (inner, inner.Parent);
            }
        }

        return left;
    }

    /// <summary>Gives the new header, and adds it and the other new blocks to the cycle.</summary>
    private static FlowBlock JoinEntries(
        List<FlowBlock> cycle,
        List<FlowBlock> entries,
        ILookup<FlowBlock, FlowBlock> predecessors,
        HashSet<FlowBlock> inside,
        List<FlowBlock> outside
    )
    {
        var (chosen, header) = (new Variable(ScalarType.I32, "entry"), new FlowBlock { Site = entries[0].Site });
        header.Switch(chosen, entries);
        var tests = new List<FlowBlock> { header };
        for (var index = 0; index < tests.Count; index++)
        {
            tests.AddRange(tests[index].Successors.Where(block => !inside.Contains(block)));
        }

        cycle.AddRange(tests);
        foreach (var (number, entry) in entries.Index())
        {
            foreach (var from in predecessors[entry])
            {
                var detour = new FlowBlock { Statements = { new Assign(chosen, number) } };
                detour.Jump(header);
                from.Successors[Array.IndexOf(from.Successors, entry)] = detour;
                (inside.Contains(from) ? cycle : outside).Add(detour);
            }
        }

        return header;
    }

    /// <param name="blocks">A loop's blocks, or the whole graph's.</param>
    private void Find(List<FlowBlock> blocks, FlowLoop? loop)
    {
        if (loop?.Depth > Structurizer.MaxDepth)
        {
            throw Structurizer.TooDeep(loop.Header.Site);
        }

        var predecessors = FlowGraph.Predecessors(blocks);
        var nested = new List<(List<FlowBlock> Blocks, FlowBlock Header)>();
        foreach (var cycle in FlowGraph.Cycles(blocks.FindAll(block => block != loop?.Header)))
        {
            var inside = cycle.ToHashSet();
            var entries = cycle.FindAll(block => !predecessors[block].All(inside.Contains));
            nested.Add(
                (cycle, entries is [var only] ? only : JoinEntries(cycle, entries, predecessors, inside, blocks))
            );
        }

        if (loop is not null)
        {
            blocks.ForEach(block => innermost[block] = loop);
        }

        foreach (var (cycle, header) in nested)
        {
            Find(cycle, new FlowLoop(header, loop, (loop?.Depth ?? 0) + 1));
        }
    }
}

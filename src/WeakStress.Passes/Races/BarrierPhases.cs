using WeakStress.Ir;

namespace WeakStress.Passes.Races;

/// <summary>
/// Sorts the accesses to shared memory into phases: those that may follow the kernel's start, or one barrier, with no other barrier between.
/// Where a block's threads reach each barrier together, two accesses that share no phase cannot race.
/// </summary>
internal sealed class BarrierPhases
{
    private readonly Dictionary<Statement, int> barriers = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<Statement, ImmutableHashSet<int>> phasesOf = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<Label, ImmutableHashSet<int>> atTop = [];
    private readonly Dictionary<Label, ImmutableHashSet<int>> atEnd = [];
    private bool hasGrown = true;

    /// <param name="kernel">Each of its steps is an object of its own.</param>
    public static IEnumerable<List<MemoryStatement>> Of(Kernel kernel)
    {
        var search = new BarrierPhases();
        while (search.hasGrown)
        {
            search.hasGrown = false;
            search.Visit(kernel.Body, [0]);
        }

        return search
            .phasesOf.SelectMany(entry => entry.Value, (entry, phase) => (Access: (MemoryStatement)entry.Key, phase))
            .GroupBy(member => member.phase, member => member.Access)
            .Select(phase => phase.ToList());
    }

    private ImmutableHashSet<int> Visit(ImmutableArray<Statement> body, ImmutableHashSet<int> open) =>
        body.Aggregate(open, Visit);

    /// <returns>The phases in which a thread may be after the statement.</returns>
    private ImmutableHashSet<int> Visit(ImmutableHashSet<int> open, Statement statement)
    {
        switch (statement)
        {
            case MemoryStatement { Access.Space: Space.Shared }:
                phasesOf[statement] = open;
                return open;
            case Ir.Barrier barrier when barrier.Spaces.HasFlag(Spaces.Shared):
                barriers.TryAdd(barrier, barriers.Count + 1);
                return [barriers[barrier]];
            case If branch:
                return Visit(branch.Then, open).Union(Visit(branch.Else, open));
            case Region region:
                return Visit(region.Body, open).Union(atEnd.GetValueOrDefault(region.Label, []));
            case Loop loop:
                Reach(atTop, loop.Label, Visit(loop.Body, open.Union(atTop.GetValueOrDefault(loop.Label, []))));
                return atEnd.GetValueOrDefault(loop.Label, []);
            case Break jump:
                Reach(atEnd, jump.Label, open);
                return [];
            case Continue jump:
                Reach(atTop, jump.Label, open);
                return [];
            default:
                return statement is Return ? [] : open;
        }
    }

    private void Reach(Dictionary<Label, ImmutableHashSet<int>> places, Label label, ImmutableHashSet<int> open)
    {
        var before = places.GetValueOrDefault(label, []);
        places[label] = before.Union(open);
        hasGrown |= places[label].Count > before.Count;
    }
}

using WeakStress.Ir;

namespace WeakStress.Passes.Buffering;

/// <summary>Marks where buffers are emptied. None is left in a finished kernel.</summary>
/// <param name="Always">The spaces whose stores the memory model wants out by here.</param>
/// <param name="Signals">The thread may be kept waiting here, so any buffer with a store that others may be waiting for is emptied too.</param>
internal sealed record Drain(Spaces Always, bool Signals = false, bool AtExit = false) : PlaceholderStatement
{
    /// <summary>Who must be able to see those stores from here on.</summary>
    public Scope Scope { get; init; } = Scope.Device;

    /// <summary>Global stores need go no further than the block's own buffer.</summary>
    public bool StaysInBlock => Scope <= Scope.Block && Always.HasFlag(Spaces.Global);
}

/// <summary>Marks the top of a loop, where held stores grow older until they must go.</summary>
internal sealed record Ageing(bool MayWait) : PlaceholderStatement;

/// <summary>Where a thread must give up its stores. The soundness of write buffering rests on this list.</summary>
internal static class DrainPoints
{
    private static readonly Drain Exit = new(Spaces.All, AtExit: true);

    /// <param name="lockstep">Lanes may run in lockstep, so that one can be parked for as long as its neighbour spins.</param>
    public static ImmutableArray<Statement> Mark(ImmutableArray<Statement> body, bool lockstep) =>
        [.. (lockstep ? MarkParking(body) : body).Rewrite(Mark), Exit];

    private static IEnumerable<Statement> Mark(Statement statement) =>
        statement switch
        {
            MemoryStatement access when access.Access.Order.Releases() =>
            [
                new Drain(Spaces.All) { Scope = access.Access.Scope },
                access,
            ],
            Fence fence when fence.Order.Releases() => [new Drain(fence.Spaces) { Scope = fence.Scope }, fence],
            Ir.Barrier barrier => [new Drain(barrier.Spaces, Signals: true) { Scope = Scope.Block }, barrier],
            WarpStatement { Op: WarpOp.Sync } => [new Drain(Spaces.All) { Scope = Scope.Subgroup }, statement],
            WarpStatement { Op: WarpOp.Ballot or WarpOp.Shuffle } => [new Drain(Spaces.None, Signals: true), statement],
            Primitive { Op: PrimitiveOp.MatrixMultiply } => [new Drain(Spaces.None, Signals: true), statement],
            Primitive local when local.Op.IsLocal() => [statement],
            Primitive => [new Drain(Spaces.All) { Scope = Scope.System }, statement],
            Return => [Exit, statement],
            Loop loop
                when loop
                    .Body.Descendants()
                    .Any(inner => inner is MemoryStatement { Access.Space: not Space.Private } and not Store) =>
            [
                loop with
                {
                    Body = [new Ageing(loop.MayWait()), .. loop.Body],
                },
            ],
            _ => [statement],
        };

    // A lane is parked when it takes a path around a loop in which others wait, or leaves that loop before them.
    private static ImmutableArray<Statement> MarkParking(ImmutableArray<Statement> body)
    {
        var parked = new Drain(Spaces.None, Signals: true);
        var skippedByBreak = new HashSet<Label>();
        var skippedByContinue = new HashSet<Label>();
        foreach (var statement in body.Descendants())
        {
            if (statement is Loop loop && loop.MayWait())
            {
                skippedByBreak.Add(loop.Label);
                skippedByContinue.UnionWith(loop.Body.HasWaitingLoop() ? [loop.Label] : []);
            }
            else if (statement is Region region && region.Body.HasWaitingLoop())
            {
                skippedByBreak.Add(region.Label);
            }
        }

        return body.Rewrite(statement =>
            statement switch
            {
                Break jump when skippedByBreak.Contains(jump.Label) => [parked, jump],
                Continue jump when skippedByContinue.Contains(jump.Label) => [parked, jump],
                If branch when branch.Then.HasWaitingLoop() || branch.Else.HasWaitingLoop() =>
                [
                    parked,
                    branch with
                    {
                        Then = [.. branch.Then, parked],
                        Else = branch.Else.IsEmpty ? [] : [.. branch.Else, parked],
                    },
                ],
                _ => [statement],
            }
        );
    }
}

using WeakStress.Ir;

namespace WeakStress.Devices.Lowering;

/// <summary>
/// Rewrites a body so that a thread can leave it at any barrier or warp statement, and come back to the same place.
/// Those places are numbered in program order, and a thread on its way back passes over all that stands before its own.
/// </summary>
/// <param name="spinLoops">The loops that may wait for another thread. Each lets the others have a turn now and then.</param>
internal sealed class Resumable(ResumableThread thread, HashSet<Label> spinLoops)
{
    private const int PollsInATurn = 64;

    private readonly Label turn = new("turn");
    private readonly Variable polled = new(ScalarType.I32, "polled");
    private int places;

    private Expr Running => thread.Place.Is(0);

    /// <summary>Runs the thread until it waits or ends.</summary>
    public ImmutableArray<Statement> Turn(ImmutableArray<Statement> body) =>
        [new Assign(polled, 0), new Region(turn, [.. Rewrite(body), new Assign(thread.Awaits, (int)Awaited.Nothing)])];

    private ImmutableArray<Statement> Rewrite(ImmutableArray<Statement> body)
    {
        List<Statement> result = [],
            straight = [];
        foreach (var statement in body)
        {
            var before = places;
            var rewritten = Rewrite(statement);
            if (places == before)
            {
                straight.AddRange(rewritten);
                continue;
            }

            result.AddRange(straight.Count == 0 ? [] : [new If(Running, [.. straight], [])]);
            result.Add(new If(thread.Place <= places, rewritten, []));
            straight.Clear();
        }

        // What follows the last place needs no guard: no thread comes back to this body for a later one.
        return [.. result, .. straight];
    }

    private ImmutableArray<Statement> Rewrite(Statement statement)
    {
        switch (statement)
        {
            case Ir.Barrier:
                return [Wait([new Assign(thread.Awaits, (int)Awaited.Barrier)], [])];
            case WarpStatement warp:
                return [Wait(Announce(warp), warp.Target is null ? [] : [new Assign(warp.Target, thread.Value)])];
            case Return:
                return [new Assign(thread.Awaits, (int)Awaited.Nothing), new Break(turn)];
            case If branch:
                var before = places;
                var then = Rewrite(branch.Then);
                var lastOfThen = places;
                var otherwise = Rewrite(branch.Else);
                return
                [
                    new If(
                        places == before
                            ? branch.Condition
                            : Running.Choose(branch.Condition, thread.Place <= lastOfThen),
                        then,
                        otherwise
                    )
                    {
                        Site = branch.Site,
                    },
                ];
            case Loop loop when spinLoops.Contains(loop.Label):
                var pause = Wait([new Assign(thread.Awaits, (int)Awaited.NextTurn)], []);
                var due = new If(Running.Choose(polled > PollsInATurn, thread.Place.Is(places)), [pause], []);
                return [loop with { Body = [new Assign(polled, polled + 1), due, .. Rewrite(loop.Body)] }];
            case Loop loop:
                return [loop with { Body = Rewrite(loop.Body) }];
            case Region region:
                return [region with { Body = Rewrite(region.Body) }];
            default:
                return [statement];
        }
    }

    private ImmutableArray<Statement> Announce(WarpStatement warp) =>
        [
            new Assign(thread.Awaits, (int)Awaited.Warp + (int)warp.Op),
            // Lanes that ask for the active mask are matched by place, where others are matched by mask.
            new Assign(thread.Mask, warp.Op == WarpOp.ActiveMask ? places + 1 : warp.Mask),
            new Assign(thread.Value, warp.Op == WarpOp.Ballot ? warp.Value!.Choose(1, 0) : warp.Value ?? 0),
            new Assign(thread.Source, warp.Lane ?? 0),
        ];

    private If Wait(ImmutableArray<Statement> leaving, ImmutableArray<Statement> returning) =>
        new(
            Running,
            [.. leaving, new Assign(thread.Place, ++places), new Break(turn)],
            [.. returning, new Assign(thread.Place, 0)]
        );
}

internal enum Awaited
{
    /// <summary>The thread runs in the next round. All start so.</summary>
    NextTurn,
    Barrier,

    /// <summary>The thread has ended.</summary>
    Nothing,

    /// <summary>This, plus a <see cref="WarpOp"/>.</summary>
    Warp,
}

/// <summary>What a thread keeps between its turns.</summary>
internal sealed class ResumableThread
{
    /// <summary>The place to come back to, or 0 while the thread runs.</summary>
    public Variable Place { get; } = new(ScalarType.I32, "place");

    public Variable Awaits { get; } = new(ScalarType.I32, "awaits");

    public Variable Mask { get; } = new(ScalarType.I32, "warpMask");

    /// <summary>What it passes to a warp statement, and then what it gets.</summary>
    public Variable Value { get; } = new(ScalarType.I32, "warpValue");

    public Variable Source { get; } = new(ScalarType.I32, "sourceLane");

    public Expr Is(Awaited awaited) => Awaits.Is((int)awaited);

    public Expr Is(WarpOp op) => Awaits.Is((int)Awaited.Warp + (int)op);
}

using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Prover.Terms;
using Barrier = WeakStress.Ir.Barrier;

namespace WeakStress.Prover.Encoding;

internal sealed partial class TraceBuilder
{
    /// <summary>Each copy of a summarised loop needs invariants of its own.</summary>
    private const int MostSummariesInUnrolledLoop = 12;

    /// <summary>In terms that are made, and statements that are run.</summary>
    private const int MostWorkInUnrolledLoop = 150_000;

    private readonly List<LoopSummary> loops = [];
    private readonly HashSet<Label> tooLong = [];
    private LoopSummary? current;
    private bool isPartial;
    private long statementsRun;

    /// <summary>Loops carry no site of their own in every front end.</summary>
    public static Site? SiteOf(Loop loop) =>
        ImmutableArray
            .Create<Statement>(loop)
            .Descendants()
            .Select(inner => inner.Site)
            .FirstOrDefault(site => site is not null);

    private ThreadState? Run(Loop loop, ThreadState entry)
    {
        var earlier = jumps.Count;
        if (!tooLong.Contains(loop.Label) && TryUnroll(loop, entry))
        {
            return Leave(loop, loop.Label, entry, earlier, atEnd: null);
        }

        tooLong.Add(loop.Label);
        var summary = Summarise(loop, entry);
        return Leave(loop, loop.Label, entry, earlier, atEnd: null) is { } left
            ? WithLastRoundNamed(summary, left)
            : null;
    }

    /// <summary>
    /// Where a loop ends straight after a barrier, that instance gets a name of its own. Otherwise nothing would tell it from
    /// one after which the loop goes on. All threads leave in that round, or else there is divergence.
    /// </summary>
    private ThreadState WithLastRoundNamed(LoopSummary summary, ThreadState left)
    {
        var body = summary.Loop.Body.RemoveAll(statement => statement is Assign);
        if (
            body is not [If { Then: [Break exit], Else: [] }, .., Barrier last]
            || exit.Label != summary.Loop.Label
            || JumpsOutOf(body[1..])
        )
        {
            return left;
        }

        var isFirst = terms.Equal(summary.Round, terms.Constant(64, 0));
        var named = InPhase(last, summary.End, left);
        return phases
            .BegunBy(last)
            .SelectMany(phase => phase)
            .Aggregate(left, (state, ghost) =>
                state.With(ghost, terms.Choose(isFirst, left.ValueOf(terms, ghost), named.ValueOf(terms, ghost)))
            );
    }

    private static bool JumpsOutOf(ImmutableArray<Statement> body)
    {
        var inner = body.Descendants().ToList();
        var labels = inner
            .OfType<Loop>()
            .Select(loop => loop.Label)
            .Concat(inner.OfType<Region>().Select(region => region.Label))
            .ToHashSet();
        return inner.Exists(statement =>
            statement is Return
            || (statement is Break leaving && !labels.Contains(leaving.Label))
            || (statement is Continue again && !labels.Contains(again.Label))
        );
    }

    /// <returns>The state at the top of the next round.</returns>
    private ThreadState? RunRound(Loop loop, ThreadState top)
    {
        var earlier = jumps.Count;
        var atEnd = Run(loop.Body, top);
        var continuing = TakeJumps(earlier, jump => (jump as Continue)?.Label == loop.Label);
        return ThreadState.Merge(terms, [.. continuing, atEnd], AssignedIn(loop));
    }

    private bool TryUnroll(Loop loop, ThreadState entry)
    {
        var before = (Steps: steps.Count, Loops: loops.Count, Jumps: jumps.Count, Work: terms.Count + statementsRun);
        var state = entry;
        for (var round = 0; round < unrolling.Rounds && IsSmall(); round++)
        {
            if (RunRound(loop, state) is not { } next)
            {
                return true;
            }

            state = next;
        }

        if (unrolling.CutsShort)
        {
            isPartial = true;
            jumps.Add((new Return { Site = SiteOf(loop) }, state));
            return true;
        }

        steps.RemoveRange(before.Steps, steps.Count - before.Steps);
        loops.RemoveRange(before.Loops, loops.Count - before.Loops);
        jumps.RemoveRange(before.Jumps, jumps.Count - before.Jumps);
        return false;

        bool IsSmall() =>
            steps.Count - before.Steps <= unrolling.Steps
            && loops.Count - before.Loops < MostSummariesInUnrolledLoop
            && terms.Count + statementsRun - before.Work < MostWorkInUnrolledLoop;
    }

    private LoopSummary Summarise(Loop loop, ThreadState entry)
    {
        var abstraction = new Abstraction("the values in later rounds of the loop", SiteOf(loop));
        var round = terms.Symbol(64, Uniformity.Thread, new Interval(0, LoopSummary.MostRounds), abstraction);
        var summary = new LoopSummary(loop, current, entry.Path.Guard, round, Moment);
        loops.Add(summary);
        current = summary;
        var variables = AssignedIn(loop);
        var top = variables.Aggregate(entry, (state, variable) => state.With(variable, Unknown(variable, abstraction)));
        top = WithMemoryOfAnyRound(loop, top);
        var next = RunRound(loop, top);
        summary.End = Moment;
        current = summary.Outer;
        summary.Continues = next?.Path.Since(terms, entry.Path) ?? terms.False;
        summary.HasReturned = HasReturned;
        summary.Variables = [.. variables.Select(Changing)];
        summary.Phases =
        [
            .. new[] { phases.Global, phases.Shared, phases.Warp }
                .Where(phase => variables.Contains(phase[0]))
                .Select(phase => ImmutableArray.CreateRange(phase, Changing)),
        ];

        return summary;

        LoopVariable Changing(Variable variable) =>
            new(
                variable,
                entry.ValueOf(terms, variable),
                top.ValueOf(terms, variable),
                (next ?? top).ValueOf(terms, variable)
            );
    }

    private ThreadState WithMemoryOfAnyRound(Loop loop, ThreadState top)
    {
        var inner = loop.Body.Descendants().ToList();
        foreach (var space in Enum.GetValues<Space>())
        {
            var before = top.Memory[(int)space];
            var written = WrittenBy(inner, space);
            if (!inner.Exists(statement => Orders(statement, space)))
            {
                top = top.With(space, new MemoryLog.Forgotten(before, written));
                continue;
            }

            var skipsAhead = inner.Exists(statement => (statement as Continue)?.Label == loop.Label);
            var last = skipsAhead
                ? loop.Body
                : [.. loop.Body.Reverse().TakeWhile(statement => !Orders(statement, space))];
            var log = new MemoryLog.Looping(before, ValuesOf(phases.Of(space), top))
            {
                OfReturned = LogsOfReturned(space),
                Written = written,
                WrittenLast = WrittenBy(last.Descendants(), space),
            };
            top = top.With(space, log);
        }

        return inner.Exists(statement => statement is WarpStatement { Op: WarpOp.Sync }) ? AfterWarpSync(top) : top;
    }

    private static bool Orders(Statement statement, Space space) =>
        statement is Barrier barrier && SpacesOf(barrier).Contains(space);

    private ImmutableArray<Interval> WrittenBy(IEnumerable<Statement> statements, Space space) =>
        [
            .. statements
                .OfType<MemoryStatement>()
                .Where(access => access is not Load && access.Access.Space == space)
                .Select(extents.Reach)
                .Distinct(),
        ];
}

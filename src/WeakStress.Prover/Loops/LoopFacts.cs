using WeakStress.Ir;
using WeakStress.Prover.Encoding;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Loops;

/// <summary>What a thread knows at one moment, and which loops that is about.</summary>
internal sealed record Knowledge(Term Facts, int Moment, ImmutableArray<LoopSummary> Loops, HashSet<Term> Symbols);

/// <summary>The invariants of a trace's loops, as far as they have not been refuted.</summary>
internal sealed class LoopFacts
{
    private readonly TermFactory terms;
    private readonly Trace trace;
    private readonly Dictionary<Term, (LoopSummary Loop, LoopVariable? Variable)> owners = [];

    public LoopFacts(TermFactory terms, Trace trace)
    {
        this.terms = terms;
        this.trace = trace;
        foreach (var loop in trace.Loops)
        {
            owners[loop.Round] = (loop, null);
            foreach (var variable in loop.Variables)
            {
                owners[variable.Current] = (loop, variable);
            }
        }

        var matter = SymbolsThatMatter();
        var meetings = trace
            .Steps.OfType<MeetingStep>()
            .Where(step => step.Statement is not WarpStatement { Op: not WarpOp.Sync })
            .ToList();
        foreach (var loop in trace.Loops)
        {
            var own = meetings.Where(step => step.Loop?.Nest.Contains(loop) == true).Select(step => step.Moment + 1);
            Invariants[loop] = InvariantGuesser.Of(terms, loop, matter, [.. own]);
        }
    }

    public Dictionary<LoopSummary, List<Invariant>> Invariants { get; } = [];

    public LoopSummary? LoopOf(Term symbol) => owners.GetValueOrDefault(symbol).Loop;

    /// <summary>Only of the loops that the terms depend on, since to know less is always sound.</summary>
    public Knowledge At(int moment, LoopSummary? within, params IEnumerable<Term> about)
    {
        var facts = trace.Place.Exists;
        var seen = new HashSet<Term>();
        var loops = new List<LoopSummary>();
        for (List<Term> fresh = [.. about, within?.Round ?? facts]; fresh.Count > 0; )
        {
            var found = Term.Below(fresh, term => term.NewestSymbol == 0 || seen.Contains(term));
            seen.UnionWith(found);
            var more = found.Select(LoopOf).OfType<LoopSummary>().SelectMany(loop => loop.Nest).Except(loops).ToList();
            loops.AddRange(more);
            fresh = more.ConvertAll(loop => Of(loop, moment));
            facts = terms.All([facts, .. fresh]);
        }

        return new Knowledge(facts, moment, [.. loops], [.. seen.Where(term => term.Op == TermOp.Symbol)]);
    }

    private Term Of(LoopSummary loop, int moment)
    {
        var standing = Invariants[loop];
        var needed = standing.Where(invariant => !invariant.ImpliedBy.Any(standing.Contains));
        var hasLeft = moment > loop.End ? terms.Not(loop.Continues) : terms.True;
        return terms.Implies(loop.Entered, terms.All([hasLeft, .. needed.Select(invariant => invariant.Holds)]));
    }

    /// <summary>Those that reach an address or a branch, in this round or a later one.</summary>
    private HashSet<Term> SymbolsThatMatter()
    {
        var seen = new HashSet<Term>();
        List<Term> fresh =
        [
            .. trace.Steps.Select(step => step.Guard),
            .. trace.Accesses.Select(step => step.Address),
            .. trace.Loops.Select(loop => loop.Continues),
        ];
        while (fresh.Count > 0)
        {
            var found = Term.Below(fresh, seen.Contains);
            seen.UnionWith(found);
            var variables = found.Select(term => owners.GetValueOrDefault(term).Variable).OfType<LoopVariable>();
            fresh = [.. variables.SelectMany(variable => new[] { variable.Entry, variable.Next })];
        }

        return seen;
    }
}

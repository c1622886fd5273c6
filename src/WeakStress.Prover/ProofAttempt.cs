using WeakStress.Ir;
using WeakStress.Prover.Encoding;
using WeakStress.Prover.Loops;
using WeakStress.Prover.Obligations;
using WeakStress.Prover.Solving;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover;

/// <summary>The obligations of one launch under one way of unrolling, and how far the solver has come with them.</summary>
internal sealed class ProofAttempt(
    TaskTerms shared,
    Solver solver,
    int launch,
    Unrolling unrolling,
    CancellationToken cancellation
)
{
    private const int BatchSize = 16;
    private const int MostDoubtsTold = 4;

    private readonly TermFactory terms = shared.Terms;
    private readonly HashSet<Term> asked = [];
    private readonly List<Doubt> refuted = [];
    private readonly List<Obligation> undecided = [];
    private readonly List<Premise> premises = [];
    private Trace? trace;
    private Term? laneGoesPast;
    private bool hasAskedAll;
    private bool isOtherPartial;

    /// <summary>The solver gave up on a step towards the obligations, so more effort may give easier ones.</summary>
    private bool hasGivenUp;

    public Unrolling Unrolling => unrolling;

    public Trace Trace => trace ??= new TraceBuilder(shared, launch, unrolling, cancellation).Build();

    public bool IsProved { get; private set; }

    /// <summary>Whether more effort could change anything.</summary>
    public bool IsOpen =>
        !IsProved && (hasGivenUp || (refuted.Count < MostDoubts && (!hasAskedAll || undecided.Count > 0)));

    public IEnumerable<Premise> Premises => premises;

    public IEnumerable<Doubt> Doubts =>
        refuted.Concat(undecided.Select(obligation => DoubtOf(DoubtKind.Undecided, obligation))).Take(MostDoubtsTold);

    /// <summary>Past so many, no proof can come of it, and the search for failing inputs has had its chance.</summary>
    private int MostDoubts => unrolling == Unrolling.Long ? 2 : 10;

    /// <param name="examine">Is given each violation that may be possible, with a model of it.</param>
    public void Advance(int effort, Action<Term, Model> examine)
    {
        IEnumerable<Obligation> pending = [.. undecided];
        if (!hasAskedAll || hasGivenUp)
        {
            asked.Clear();
            refuted.Clear();
            premises.Clear();
            hasGivenUp = false;
            pending = AllObligations(effort).Where(IsWorthAsking);
        }

        var stillUndecided = new List<Obligation>();
        foreach (var wave in pending.Where(IsNews).Chunk(effort == 0 ? BatchSize : 1).Chunk(solver.Jobs))
        {
            Settle(wave, effort, examine, stillUndecided);
            if (refuted.Count >= MostDoubts)
            {
                break;
            }
        }

        undecided.Clear();
        undecided.AddRange(stillUndecided.Where(IsNews));
        hasAskedAll = true;
        IsProved = refuted.Count == 0 && stillUndecided.Count == 0 && !Trace.IsPartial && !isOtherPartial;

        // Hangs are no part of a proof. This one is common, though, and only a query away.
        if (
            IsProved
            && solver.Decide(terms, laneGoesPast!, effort, cancellation)
                is { Kind: Satisfiability.Satisfiable } deadlock
        )
        {
            examine(laneGoesPast!, deadlock.Model!);
        }
    }

    /// <summary>An excuse holds for one obligation alone, though others may have the same violation.</summary>
    private bool IsWorthAsking(Obligation obligation) =>
        !obligation.Violation.IsFalse
        && (obligation.Excuse is null ? asked.Add(obligation.Violation) : !asked.Contains(obligation.Violation));

    private bool IsNews(Obligation obligation) =>
        !refuted.Exists(doubt =>
            (doubt.Property, doubt.Site?.Brief(), doubt.OtherSite?.Brief())
            == (obligation.Property, obligation.Site?.Brief(), obligation.OtherSite?.Brief())
        );

    /// <summary>Most obligations hold, so a batch is asked for at once, and taken apart only if that fails.</summary>
    private void Settle(
        IReadOnlyList<Obligation[]> batches,
        int effort,
        Action<Term, Model> examine,
        List<Obligation> left
    )
    {
        var goals = batches.Select(batch => terms.Any(batch.Select(obligation => obligation.Violation))).ToList();
        var again = new List<Obligation[]>();
        foreach (var (batch, answer) in batches.Zip(solver.DecideEach(terms, goals, effort, cancellation)))
        {
            if (answer.Kind == Satisfiability.Unsatisfiable)
            {
                continue;
            }

            if (batch is not [var obligation])
            {
                again.AddRange(batch.Chunk(answer.Kind == Satisfiability.Unknown ? 1 : (batch.Length + 3) / 4));
            }
            else if (obligation.Excuse is var (premise, narrower))
            {
                if (answer.Kind == Satisfiability.Unknown && effort == 0)
                {
                    left.Add(obligation);
                    continue;
                }

                premises.Add(new Premise(premise, obligation.Site));
                again.Add([obligation with { Violation = narrower(), Excuse = null }]);
            }
            else if (IsNews(obligation))
            {
                Record(obligation, answer, examine, left);
            }
        }

        foreach (var wave in again.Chunk(solver.Jobs))
        {
            var news = wave.Where(batch => batch.Any(IsNews)).ToList();
            if (refuted.Count < MostDoubts && news.Count > 0)
            {
                Settle(news, effort, examine, left);
            }
        }
    }

    private void Record(Obligation obligation, Answer answer, Action<Term, Model> examine, List<Obligation> left)
    {
        if (answer.Kind == Satisfiability.Satisfiable)
        {
            refuted.Add(DoubtOf(DoubtKind.Unconfirmed, obligation));
        }
        else
        {
            left.Add(obligation);
            undecided.Add(obligation);
        }

        if (answer.Model is { } model)
        {
            examine(obligation.Violation, model);
        }
    }

    private Doubt DoubtOf(DoubtKind kind, Obligation obligation) =>
        new(kind, launch, obligation.Property, obligation.Site)
        {
            OtherSite = obligation.OtherSite,
            Abstractions =
            [
                .. Term.Below([obligation.Violation]).Select(term => term.Abstraction).OfType<Abstraction>().Distinct(),
            ],
        };

    private IEnumerable<Obligation> AllObligations(int effort)
    {
        var task = shared.Task;
        var facts = FactsOf(Trace, effort);
        var inBlock = new ThreadPair(terms, facts, inOneBlock: true);
        var convergence = new Convergence(terms, facts, inBlock);
        laneGoesPast = convergence.LaneGoesPast();
        var races = new Races(terms, facts, task.IsStrict, cancellation);
        var partings = solver.DecideEach(
            terms,
            [.. convergence.OfWarps().Select(each => each.Violation).Distinct()],
            effort,
            cancellation
        );
        hasGivenUp |= partings.Any(answer => answer.Kind == Satisfiability.Unknown);
        return OwnFaults
            .Of(terms, facts)
            .Concat(convergence.OfBarriers(task is { AllowsEarlyReturn: true, IsStrict: false }))
            .Concat(races.Within(inBlock, partings.All(answer => answer.Kind == Satisfiability.Unsatisfiable)))
            .Concat(races.Within(new ThreadPair(terms, facts, inOneBlock: false), warpsConverge: false))
            .Concat(task.Launches[launch].Beside.SelectMany(Against));

        IEnumerable<Obligation> Against(int other)
        {
            var others = new TraceBuilder(shared, other, unrolling, cancellation).Build();
            isOtherPartial |= others.IsPartial;
            var scope = task.Launches[other].Device == task.Launches[launch].Device ? Scope.Device : Scope.System;
            return races.Against(FactsOf(others, effort), scope);
        }
    }

    private ThreadFacts FactsOf(Trace traced, int effort)
    {
        var loops = new LoopFacts(terms, traced);
        var houdini = new Houdini(terms, solver, loops, effort, cancellation);
        houdini.Prune(traced.Loops);
        hasGivenUp |= houdini.HasGivenUp;
        var facts = new ThreadFacts(terms, traced, loops);
        premises.AddRange(facts.Premises);
        return facts;
    }
}

using WeakStress.Base;
using WeakStress.Litmus.Cat;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

/// <summary>Says what a memory model allows of a litmus test.</summary>
internal static class Checker
{
    /// <summary>The outcome that decides the condition: one that satisfies it, or for "forall" one that does not.</summary>
    public static Proposition Sought(LitmusTest test) =>
        test.Quantifier == Quantifier.ForAll ? new Negation(test.Condition) : test.Condition;

    /// <exception cref="UnsupportedException">The test is too large, or the model cannot judge its dialect.</exception>
    public static Verdict Check(
        LitmusTest test,
        MemoryModel model,
        CheckOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        options ??= new CheckOptions();
        var (sought, shown, axioms) = (Sought(test), test.Shown(), model.Compiled.Axioms);
        var deadline = new Deadline(options.Budget, cancellation);
        var search = new TestSearch(test, model, options, sought, deadline);
        var states = new HashSet<FinalState>();
        var (thinAir, reached) = (false, false);
        string? witness = null,
            raceWitness = null;

        var listing = new Goal(
            axioms,
            execution => execution.StateOf(shown) is not { } state || !states.Contains(state),
            Keep
        )
        {
            OnThinAir = _ => thinAir = true,
        };
        var isListed = deadline.Within(0.5, () => search.Run(listing)) == false;

        // Where the states are too many to list, a search for the one that matters usually still ends.
        var reachable =
            reached || (isListed && !thinAir)
                ? reached
                : deadline.Within(0.8, () =>
                    search.Find(Seeking(sought, axioms) with { Accept = execution => Keep(execution) || true })
                );
        var raised = model
            .Compiled.Flags.Select(flag =>
                (Flag: flag, IsRaised: deadline.Within(1, () => search.Find(Raising(flag), forRaces: flag.IsRace)))
            )
            .ToList();
        var boundHit = deadline.Within(1, () => search.ReachesLoopBound()) != false;

        // With no execution ended within the bound, nothing has been learnt.
        var isBlind = boundHit && states.Count == 0;
        reachable = isBlind ? null : reachable;
        var racy = raised
            .Where(found => found.Flag.IsRace)
            .Aggregate((bool?)false, (sofar, found) =>
                sofar | (isBlind && found.IsRaised == false ? null : found.IsRaised)
            );
        return new Verdict(
            states.ToImmutableSortedSet(FinalState.ByValues),
            test.Quantifier == Quantifier.Exists ? reachable : !reachable,
            racy,
            model.RacesAreUndefined
        )
        {
            BudgetSpent = !isListed,
            LoopBoundHit = boundHit,
            ThinAir = thinAir,
            HasQuantumValues = QuantumValues.AreIn(test),
            Reachable = reachable,
            Flags =
            [
                .. raised.Where(found => found.IsRaised == true).Select(found => found.Flag.Raised.Name).Distinct(),
            ],
            Witness = witness,
            RaceWitness = raceWitness,
        };

        bool Keep(Execution execution)
        {
            if (!reached && execution.Satisfies(sought) == true)
            {
                (reached, witness) = (
                    true,
                    options.Witness ? ExecutionGraph.Draw(execution, model, shown, null) : null
                );
            }

            // One state past the limit proves that the list is incomplete.
            states.Add(execution.StateOf(shown)!);
            return states.Count > options.MaxStates;
        }

        Goal Raising(Flag flag) =>
            new(
                axioms,
                execution => execution.Relations.MayPass(flag.Raised),
                execution =>
                {
                    raceWitness ??=
                        options.Witness && flag.IsRace ? ExecutionGraph.Draw(execution, model, shown, flag) : null;
                    return true;
                }
            );
    }

    /// <summary>The least that says whether a run may show the sought outcome. The test must have no loop.</summary>
    /// <inheritdoc cref="Check"/>
    public static Ruling Rule(LitmusTest test, MemoryModel model, CancellationToken cancellation = default)
    {
        // A generated suite must not depend on how busy the machine was.
        var (options, axioms) = (new CheckOptions { Budget = TimeSpan.FromDays(365) }, model.Compiled.Axioms);
        var deadline = new Deadline(options.Budget, cancellation);
        var search = new TestSearch(test, model, options, Sought(test), deadline);
        bool? Exists(Goal goal) => deadline.Within(1, () => search.Find(goal));

        return Exists(Seeking(Sought(test), axioms)) switch
        {
            true => Ruling.Allowed,
            false
                when model.Compiled.Flags.All(flag =>
                    !flag.IsUndefined
                    || Exists(new Goal(axioms, execution => execution.Relations.MayPass(flag.Raised), _ => true))
                        == false
                ) => Ruling.Forbidden,
            _ => Ruling.Open,
        };
    }

    /// <inheritdoc cref="Check"/>
    public static Explanation Explain(
        LitmusTest test,
        MemoryModel model,
        FinalState state,
        CheckOptions? options = null,
        CancellationToken cancellation = default
    ) =>
        Explain(
            test,
            model,
            new Conjunction([
                .. state.Observables.Zip(state.Values, (observable, value) => new HasValue(observable, value)),
            ]),
            options,
            cancellation
        );

    /// <summary>Searches for this outcome alone. If it is forbidden, drops each axiom without which it stays so.</summary>
    /// <inheritdoc cref="Check"/>
    public static Explanation Explain(
        LitmusTest test,
        MemoryModel model,
        Proposition outcome,
        CheckOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        options ??= new CheckOptions();
        var deadline = new Deadline(options.Budget, cancellation);
        var search = new TestSearch(test, model, options, outcome, deadline);
        var needed = model.Compiled.Axioms;
        bool? IsReachableUnder(IReadOnlyList<Check> axioms) =>
            deadline.Within(1, () => search.Find(Seeking(outcome, axioms)));

        var reachable = IsReachableUnder(needed);
        if (reachable != false || deadline.Within(1, () => search.ReachesLoopBound()) != false)
        {
            return new Explanation(reachable == true ? false : null, []);
        }

        // From the last, so that of two that would each do, the earlier and more basic one is named.
        foreach (var name in needed.Select(axiom => axiom.Name).Distinct().Reverse())
        {
            List<Check> others = [.. needed.Where(axiom => axiom.Name != name)];
            needed = IsReachableUnder(others) == false ? others : needed;
        }

        return new Explanation(IsForbidden: true, [.. needed.Select(axiom => axiom.Name).Distinct()]);
    }

    private static Goal Seeking(Proposition outcome, IReadOnlyList<Check> axioms) =>
        new(axioms, execution => execution.Satisfies(outcome) != false, _ => true) { Required = outcome };
}

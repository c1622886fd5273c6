using WeakStress.Base;
using WeakStress.Litmus.Cat;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

/// <summary>Decides the claims of Khronos's tests, which ask about an execution's races and release sequences besides its values.</summary>
internal static class ClaimChecker
{
    private static readonly string[] ReleaseSequenceNames = ["release-sequence", "rs"];

    /// <summary>Whether some execution is as the claim describes. Null if the budget ran out.</summary>
    /// <exception cref="UnsupportedException">The model lacks a relation that the claim counts.</exception>
    public static bool? IsSatisfiable(
        LitmusTest test,
        Claim claim,
        MemoryModel model,
        CheckOptions options,
        CancellationToken cancellation = default
    )
    {
        var counted = claim.Counts.Select(count => (Count: count, Parts: PartsOf(count, claim, model))).ToList();
        var deadline = new Deadline(options.Budget, cancellation);
        var search = new TestSearch(test, model, options, test.Condition, deadline);
        var goal = new Goal(
            claim.NeedsConsistency ? model.Compiled.Axioms : [],
            execution =>
                execution.Satisfies(test.Condition) != false
                && counted.TrueForAll(wanted => MayHave(execution, wanted.Count, wanted.Parts)),
            _ => true
        );
        return deadline.Within(1, () => search.Find(goal));
    }

    private static bool MayHave(Execution execution, PairCount count, Bounds[] parts) =>
        parts.Sum(part => execution.Relations[part.Least].Pairs().Count()) <= count.Most
        && parts.Sum(part => execution.Relations[part.Most].Pairs().Count()) >= count.Least;

    private static Bounds[] PartsOf(PairCount count, Claim claim, MemoryModel model)
    {
        var compiled = model.Compiled;
        if (count.Relation == CountedRelation.DataRace)
        {
            var races = compiled.Flags.Where(flag => flag.IsRace).Select(flag => flag.Raised).ToList();
            return races.TrueForAll(race => race is { Kind: CheckKind.Empty, IsNegated: true })
                ? [.. races.Select(race => race.Subject)]
                : throw new UnsupportedException($"counting races, which {model.Name} does not list", claim.Site);
        }

        var sequences = ReleaseSequenceNames.Select(compiled.Names.Find).OfType<Bounds>().FirstOrDefault();
        var orders = sequences?.Least.Unknowns.Select(node => node.Choice).OfType<OrderChoice>() ?? [];
        return sequences is { IsSet: false } && orders.All(compiled.Orders.Contains)
            ? [sequences]
            : throw new UnsupportedException($"counting 'rs', which {model.Name} does not define", claim.Site);
    }
}

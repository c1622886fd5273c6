using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

/// <summary>What to try where a value may be any: those that the test names, and one to stand for all the others.</summary>
internal static class NamedValues
{
    public static int[] Of(LitmusTest test, Proposition[] clauses)
    {
        var literals = test
            .Threads.SelectMany(thread => thread.Code)
            .SelectMany(ThreadFlow.OperandsOf)
            .SelectMany(ThreadFlow.LeavesOf)
            .OfType<Literal>();
        SortedSet<int> named =
        [
            0,
            .. clauses.SelectMany(ConstantsOf),
            .. literals.Select(literal => literal.Value),
            .. test.Locations.Select(location => location.Initial),
        ];
        return [.. named, Enumerable.Range(1, named.Count + 1).First(value => !named.Contains(value))];
    }

    private static IEnumerable<int> ConstantsOf(Proposition proposition) =>
        proposition switch
        {
            HasValue test => [test.Value],
            IsBelow test => [test.Bound, test.Bound - 1],
            Negation negation => ConstantsOf(negation.Operand),
            Conjunction all => all.Operands.SelectMany(ConstantsOf),
            Disjunction any => any.Operands.SelectMany(ConstantsOf),
            _ => [],
        };
}

namespace WeakStress.Prover.Terms;

internal static class LinearForm
{
    private const int MostParts = 256;

    /// <summary>The difference, without the summands that both sides have.</summary>
    public static Term Difference(TermFactory terms, Term left, Term right)
    {
        var factors = new OrderedDictionary<Term, long>();
        var pending = new Stack<(Term Part, long Factor)>([(left, 1), (right, -1)]);
        for (var parts = 0; pending.TryPop(out var next); parts++)
        {
            var (part, factor) = next;
            if (parts < MostParts && part.Op == TermOp.Add)
            {
                pending.Push((part[0], factor));
                pending.Push((part[1], factor));
            }
            else if (part is { Op: TermOp.Multiply, Operands: [var rest, { IsConstant: true } scale] })
            {
                pending.Push((rest, factor * scale.Value));
            }
            else
            {
                factors[part] = factors.GetValueOrDefault(part) + factor;
            }
        }

        return factors.Select(pair => terms.Multiply(pair.Key, pair.Value)).Aggregate(terms.Add);
    }
}

using System.Numerics;
using WeakStress.Prover.Inputs;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Encoding;

/// <summary>A buffer whose contents are given. The solver first gets their range and order, and each value only if that is not enough.</summary>
internal sealed class KnownContents
{
    public const long MostElements = 1 << 22;

    private const int MostSpeltOut = 1 << 12;
    private const int MostCompared = 12;

    private readonly TermFactory terms;
    private readonly ProofBuffer buffer;
    private readonly int width;
    private readonly long[] values;
    private readonly long? step;
    private readonly bool isSorted;
    private readonly Function? inverse;
    private readonly Function table;

    public KnownContents(TermFactory terms, ProofBuffer buffer)
    {
        this.terms = terms;
        this.buffer = buffer;
        width = buffer.ElementBytes == 8 ? 64 : 32;
        values = new long[buffer.Bytes / buffer.ElementBytes];
        for (var index = 0; index < values.Length; index++)
        {
            values[index] = width == 32 ? (int)buffer.Initial!(index) : (long)buffer.Initial!(index);
        }

        var neighbours = values.Zip(values.Skip(1));
        var firstStep = values.Length > 1 ? values[1] - values[0] : 0;
        step = neighbours.All(pair => pair.Second - pair.First == firstStep) ? firstStep : null;
        isSorted = neighbours.All(pair => pair.First <= pair.Second);
        inverse = step is null && values.Distinct().Count() == values.Length ? new Function(64) : null;
        var isSmall = values.Length <= MostSpeltOut;
        table = new Function(width)
        {
            Range = new Interval(values.Min(), values.Max()),
            Evaluate = arguments => (ulong)values[Math.Min(arguments[0].Bits, (ulong)buffer.Bytes - 1) >> Shift],
            Lemmas = Lemmas,
            Definition = isSmall ? offset => Search(offset, 0, values.Length - 1) : null,
            Abstraction = isSmall ? null : new Abstraction($"single values of the large buffer {buffer.Name}", null),
        };
    }

    private int Shift => BitOperations.Log2((uint)buffer.ElementBytes);

    /// <param name="offset">In bytes. Past the end, any value will do, since that access is an error by itself.</param>
    public Term ElementAt(Term offset)
    {
        if (step is not { } distance)
        {
            return terms.Apply(table, offset);
        }

        var index = terms.Resize(terms.ShiftRightUnsigned(offset, Shift), width);
        return terms.Add(terms.Multiply(index, distance), values[0]);
    }

    private Term Lemmas(IReadOnlyList<Term> reads)
    {
        var compared = isSorted ? reads.Take(MostCompared).ToList() : [];
        var ordered =
            from one in compared
            from other in compared
            select terms.Implies(terms.AtMostUnsigned(one[0], other[0]), terms.AtMost(one, other));
        var distinct =
            from read in inverse is null ? [] : reads
            select terms.Implies(IsOfElement(read[0]), terms.Equal(terms.Apply(inverse!, read), read[0]));
        return terms.All(ordered.Concat(distinct));
    }

    private Term IsOfElement(Term offset) =>
        terms.And(
            terms.LessUnsigned(offset, terms.Number(64, buffer.Bytes)),
            terms.Equal(terms.BitAnd(offset, (ulong)buffer.ElementBytes - 1), terms.Constant(64, 0))
        );

    private Term Search(Term offset, int first, int last)
    {
        if (first == last)
        {
            return terms.Number(width, values[first]);
        }

        var upper = (first + last + 1) / 2;
        return terms.Choose(
            terms.LessUnsigned(offset, terms.Number(64, (long)upper << Shift)),
            Search(offset, first, upper - 1),
            Search(offset, upper, last)
        );
    }
}

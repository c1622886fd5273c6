using WeakStress.Ir;
using WeakStress.Prover.Inputs;
using WeakStress.Prover.Solving;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Encoding;

/// <summary>The open inputs as unknowns, and the way back from a model to inputs.</summary>
internal sealed class InputTerms(TermFactory terms)
{
    private readonly OrderedDictionary<OpenValue, Term> numbers = [];
    private readonly Dictionary<ProofBuffer, Function> contents = [];
    private readonly Dictionary<Function, ProofBuffer> owners = [];
    private readonly HashSet<OpenValue> gridSizes = [];

    public Term SizeOf(GridAxis axis)
    {
        if (axis.Times is not { } open)
        {
            return terms.Number(32, axis.Blocks);
        }

        gridSizes.Add(open);
        return terms.Multiply(RankOf(open), axis.Blocks);
    }

    public Term ValueOf(ProofArgument argument)
    {
        var width = 8 * argument.Bits.Type.Bytes();
        var value = terms.Constant(width, argument.Bits.Bits);
        foreach (var (offset, open) in argument.Parts)
        {
            var bits = BitsOf(open, RankOf(open));
            var placed =
                offset < 0
                    ? terms.Resize(terms.ShiftRightUnsigned(bits, -8 * offset), width)
                    : terms.Multiply(terms.Resize(bits, width), 1L << (8 * offset));
            value = terms.BitOr(value, placed);
        }

        return terms.LowBytes(value, argument.Bytes);
    }

    /// <param name="offset">Of the element, in bytes.</param>
    public Term ElementOf(ProofBuffer buffer, Term offset)
    {
        if (!contents.TryGetValue(buffer, out var function))
        {
            var open = buffer.Open!;
            function = new Function(WidthOf(open)) { Range = new Interval(open.Least, open.Most) };
            contents[buffer] = function;
            owners[function] = buffer;
        }

        return BitsOf(buffer.Open!, terms.Apply(function, offset));
    }

    /// <summary>That each open grid is within so many of its least size, and each open whole number within so many of its nearest to 0.</summary>
    /// <param name="goal">Inputs that it lacks are left out.</param>
    public Term AreSmall(int gridSlack, int numberSlack, Term goal) =>
        terms.All(
            numbers
                .IntersectBy(Term.SymbolsOf(goal), pair => pair.Value)
                .Where(pair => !pair.Key.IsFloat)
                .Select(pair =>
                    IsNearZero(pair.Key, pair.Value, gridSizes.Contains(pair.Key) ? gridSlack : numberSlack)
                )
        );

    public Counterexample From(Model model)
    {
        var values = Counterexample.Empty.Values.ToBuilder();
        foreach (var (open, symbol) in numbers.Where(pair => model.Of(pair.Value).IsConstant))
        {
            values[(open.Index, 0)] = RankFrom(open, model.Of(symbol));
        }

        foreach (var read in model.Unknowns.Where(unknown => unknown.Function is not null))
        {
            if (owners.TryGetValue(read.Function!, out var buffer) && model.Of(read[0]).Bits < (ulong)buffer.Bytes)
            {
                var element = model.Of(read[0]).Value / buffer.ElementBytes;
                values[(buffer.Open!.Index, element)] = RankFrom(buffer.Open, model.Of(read));
            }
        }

        return new Counterexample(values.ToImmutable());
    }

    private static int WidthOf(OpenValue open) => open.Bytes == 8 ? 64 : 32;

    private static Int128 RankFrom(OpenValue open, Term constant) =>
        Int128.Clamp(open.Least < 0 ? constant.Value : (Int128)constant.Bits, open.Least, open.Most);

    private Term IsNearZero(OpenValue open, Term rank, int slack)
    {
        var nearest = Int128.Clamp(0, open.Least, open.Most);
        var least = Int128.Max(open.Least, nearest - slack);
        var most = Int128.Min(open.Most, nearest + slack);
        var above = terms.Subtract(rank, terms.Number(rank.Width, least));
        return terms.AtMostUnsigned(above, terms.Number(rank.Width, most - least));
    }

    private Term RankOf(OpenValue open)
    {
        if (!numbers.TryGetValue(open, out var symbol))
        {
            symbol = terms.Symbol(WidthOf(open), Uniformity.Grid, new Interval(open.Least, open.Most));
            numbers[open] = symbol;
        }

        return symbol;
    }

    private Term BitsOf(OpenValue open, Term rank)
    {
        if (!open.IsFloat)
        {
            return terms.LowBytes(rank, open.Bytes);
        }

        var magnitude = terms.Constant(rank.Width, (1UL << ((8 * open.Bytes) - 1)) - 1);
        var isNegative = terms.Less(rank, terms.Constant(rank.Width, 0));
        return terms.LowBytes(terms.Choose(isNegative, terms.BitXor(rank, magnitude), rank), open.Bytes);
    }
}

using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Prover.Encoding;
using WeakStress.Prover.Solving;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Tests;

/// <summary>A value that a term can have must survive simplifying, its range, and both theories. Otherwise a proof could be false.</summary>
public sealed class EncodingTests
{
    private static readonly long[] Edges =
    [
        0,
        1,
        -1,
        2,
        3,
        7,
        31,
        32,
        64,
        255,
        -256,
        65535,
        int.MaxValue,
        int.MinValue,
        uint.MaxValue,
        long.MaxValue,
        long.MinValue,
    ];

    [Fact]
    public void A_simplified_term_has_the_value_that_the_language_gives()
    {
        for (var seed = 0UL; seed < 3000; seed++)
        {
            var sample = new Sample(seed);
            var (term, value) = sample.Draw(ScalarType.I32, depth: 4);
            Assert.Equal(value.Bits, new Substitution(sample.Terms, sample.Values).Of(term).Bits);
        }
    }

    [SkippableFact]
    public void Both_theories_allow_that_value_and_bit_vectors_allow_no_other()
    {
        using var z3 = new Z3Process(Require.Tool("z3"), 1024);
        for (var seed = 0UL; seed < 2; seed++)
        {
            var sample = new Sample(seed);
            var terms = sample.Terms;
            var drawn = Enumerable
                .Range(0, 12)
                .Select(index => sample.Draw(index % 2 == 0 ? ScalarType.I32 : ScalarType.I64, depth: 3))
                .ToList();
            var areRight = terms.All(
                drawn.Select(each => terms.Equal(each.Term, terms.Constant(each.Term.Width, each.Value.Bits)))
            );
            var inputs = terms.All(sample.Values.Select(pair => terms.Equal(pair.Key, pair.Value)));

            Assert.Equal(
                Satisfiability.Satisfiable,
                Solve(new IntegerScript(terms.And(inputs, areRight), isNonlinear: false))
            );
            Assert.Equal(
                Satisfiability.Satisfiable,
                Solve(new BitVectorScript(terms.And(inputs, areRight), knowsFloats: false))
            );
            Assert.Equal(
                Satisfiability.Unsatisfiable,
                Solve(new BitVectorScript(terms.And(inputs, terms.Not(areRight)), knowsFloats: false))
            );
        }

        Satisfiability Solve(Script script) =>
            z3.Solve(script, int.MaxValue, TimeSpan.FromMinutes(1), CancellationToken.None).Answer;
    }

    private sealed class Sample(ulong seed)
    {
        private readonly SeededRandom random = new(seed);

        public TermFactory Terms { get; } = new();

        public Dictionary<Term, Term> Values { get; } = [];

        private OperatorTerms Operators => field ??= new OperatorTerms(Terms);

        public (Term Term, Constant Value) Draw(ScalarType type, int depth)
        {
            var drawn = depth == 0 ? Leaf(type) : Node(type, depth - 1);
            Assert.InRange(drawn.Value.Signed, drawn.Term.Signed.Least, drawn.Term.Signed.Most);
            Assert.InRange(drawn.Value.Bits, drawn.Term.Unsigned.Least, drawn.Term.Unsigned.Most);
            Assert.True(ulong.TrailingZeroCount(drawn.Value.Bits) >= (ulong)drawn.Term.LowZeros);
            return drawn;
        }

        private T Pick<T>(IEnumerable<T> choices) => choices.ElementAt(random.Below(choices.Count()));

        private (Term Term, Constant Value) Leaf(ScalarType type)
        {
            var width = OperatorTerms.WidthOf(type);
            var value = Constant.Of(type, random.Below(4) == 0 ? (long)random.NextBits() : Pick(Edges));
            var constant = Terms.Constant(width, value.Bits);
            if (random.Below(2) == 0)
            {
                return (constant, value);
            }

            var slack = Pick<long>([1, 40, 1L << 31, long.MaxValue]);
            var range =
                random.Below(2) == 0
                    ? (constant.Signed + new Interval(-slack, slack)).Within(Interval.AllSigned(width))
                    : (constant.Unsigned + new Interval(-slack, slack)).Within(Interval.AllUnsigned(width));
            var symbol = Terms.Symbol(width, Uniformity.Grid, range);
            Values[symbol] = constant;
            return (symbol, value);
        }

        private (Term Term, Constant Value) Node(ScalarType type, int depth)
        {
            var (left, x) = Draw(type, depth);
            var (right, y) = random.Below(6) == 0 ? (left, x) : Draw(type, random.Below(depth + 1));
            switch (random.Below(8))
            {
                case 0:
                    var unary = Pick(Enum.GetValues<UnaryOp>().Where(op => KernelChecker.Accepts(op, type)));
                    return (Operators.Apply(new Unary(unary, x), left), ConstantArithmetic.Apply(unary, x));
                case 1:
                    var comparison = Pick(Enum.GetValues<CompareOp>());
                    var condition = Operators.Apply(new Compare(comparison, x, y), left, right);
                    return (Terms.Choose(condition, left, right), ConstantArithmetic.Holds(comparison, x, y) ? x : y);
                case 2:
                    var (other, z) = Draw(type == ScalarType.I32 ? ScalarType.I64 : ScalarType.I32, depth);
                    var kind = Pick([ConversionKind.Signed, ConversionKind.Unsigned]);
                    return (
                        Operators.Apply(new Conversion(kind, type, z), other),
                        ConstantArithmetic.Convert(kind, type, z)
                    );
                default:
                    var binary = Pick(Enum.GetValues<BinaryOp>().Where(op => IsExact(new Binary(op, x, y))));
                    return (
                        Operators.Apply(new Binary(binary, x, y), left, right),
                        ConstantArithmetic.Apply(binary, x, y)
                    );
            }
        }

        private static bool IsExact(Binary node) =>
            KernelChecker.Accepts(node.Op, node.Type)
            && !node.MayDivideIntegerByZero
            && node is not { Type: ScalarType.I64, Op: BinaryOp.MulHigh or BinaryOp.MulHighUnsigned };
    }
}

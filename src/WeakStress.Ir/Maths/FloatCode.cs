using WeakStress.Ir.Building;

namespace WeakStress.Ir.Maths;

/// <summary>The words in which routines on floats of one type are written.</summary>
internal abstract class FloatCode(KernelBuilder code, ScalarType type)
{
    protected KernelBuilder Code => code;

    protected ScalarType Type => type;

    protected ScalarType BitsType => type == ScalarType.F32 ? ScalarType.I32 : ScalarType.I64;

    protected int Width => type.Bytes() * 8;

    protected int FractionBits => type == ScalarType.F32 ? 23 : 52;

    protected int Bias => type == ScalarType.F32 ? 127 : 1023;

    protected static Unary Abs(Expr x) => new(UnaryOp.Abs, x);

    /// <summary>Computes each wanted expression in statements before the one that uses it.</summary>
    protected static Kernel Replace(Kernel kernel, Func<Expr, bool> isWanted, Func<KernelBuilder, Expr, Expr> compute)
    {
        var steps = new KernelBuilder();
        return kernel with
        {
            Body = kernel.Body.Rewrite(statement =>
                statement.Operands().SelectMany(Traversal.Descendants).Any(isWanted) ? Expand(statement) : [statement]
            ),
        };

        ImmutableArray<Statement> Expand(Statement statement)
        {
            steps.Site = statement.Site;
            return steps.Capture(() => steps.Add(statement.WithOperands(operand => operand.Rewrite(Compute))));
        }

        Expr Compute(Expr expr) => isWanted(expr) ? steps.Hold(compute(steps, expr)) : expr;
    }

    protected Expr Hold(Expr value) => code.Hold(value);

    protected Constant N(double value) => ConstantArithmetic.Real(type, value);

    protected Constant Whole(long value) => Constant.Of(BitsType, value);

    protected Expr Bits(Expr x) => x.ConvertTo(BitsType, ConversionKind.Bits);

    protected Expr FromBits(Expr bits) => bits.ConvertTo(type, ConversionKind.Bits);

    protected Expr Fraction(Expr bits) => bits & Whole((1L << FractionBits) - 1);

    protected Expr HasSignBit(Expr x) => Bits(x) < Whole(0);

    protected Expr IsFinite(Expr x) => Abs(x) < N(double.PositiveInfinity);
}

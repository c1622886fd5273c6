using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Passes.Tests;

/// <summary>Seeded expressions of the kind that addresses are made of.</summary>
internal sealed class RandomIntegers(
    SeededRandom random,
    IReadOnlyList<BinaryOp> operators,
    IReadOnlyList<long> constants
)
{
    public List<Expr> Leaves { get; } = [Builtin.ThreadIndex];

    public Expr Next(ScalarType type, int depth) =>
        random.Below(depth == 0 ? 2 : 10) switch
        {
            0 => Number(type),
            1 => Pick(Leaves).ConvertTo(type, AnyExtension()),
            2 => Next(type == ScalarType.I32 ? ScalarType.I64 : ScalarType.I32, depth - 1)
                .ConvertTo(type, AnyExtension()),
            3 => Condition(type, depth - 1).Choose(Next(type, depth - 1), Next(type, depth - 1)),
            4 => new Unary(Pick([UnaryOp.Not, UnaryOp.Negate]), Next(type, depth - 1)),
            _ => Operation(Pick(operators), type, depth - 1),
        };

    public Expr Condition(ScalarType type, int depth) =>
        new Compare(Pick(Enum.GetValues<CompareOp>()), Next(type, depth), Next(type, depth));

    public T Pick<T>(IReadOnlyList<T> items) => items[random.Below(items.Count)];

    private Constant Number(ScalarType type) => Constant.Of(type, Pick(constants));

    private ConversionKind AnyExtension() => Pick([ConversionKind.Signed, ConversionKind.Unsigned]);

    private Binary Operation(BinaryOp op, ScalarType type, int depth)
    {
        var isShift = op is BinaryOp.ShiftLeft or BinaryOp.ShiftRight or BinaryOp.ShiftRightUnsigned;
        return new Binary(op, Next(type, depth), isShift ? Number(type) : Next(type, depth));
    }
}

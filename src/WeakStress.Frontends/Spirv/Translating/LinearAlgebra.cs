using WeakStress.Frontends.Spirv.Reading;
using WeakStress.Ir;
using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Translating;

/// <summary>Products of vectors and matrices. A matrix is an array of columns.</summary>
internal static class LinearAlgebra
{
    /// <summary>The current instruction's result, or null if it is of another kind.</summary>
    public static Value? Translate(Translation here) =>
        here.At.Op switch
        {
            Op.VectorTimesScalar or Op.MatrixTimesScalar => here.Rounded(
                Arithmetic.Components(here, 2).Select(x => x * here.Scalar(3, x.Type))
            ),
            Op.Transpose => here.Result(Transposed(Columns(here, 2)).SelectMany(column => column)),
            Op.MatrixTimesVector or Op.MatrixTimesMatrix => Product(
                here,
                Transposed(Columns(here, 2)),
                Columns(here, 3)
            ),
            Op.VectorTimesMatrix or Op.Dot => Product(here, Columns(here, 2), Columns(here, 3)),
            Op.OuterProduct => Product(here, Transposed(Columns(here, 2)), Transposed(Columns(here, 3))),
            Op.SDot or Op.UDot or Op.SUDot => here.Rounded([
                Dot(here, Integers(here, 2, here.At.Op != Op.UDot), Integers(here, 3, here.At.Op == Op.SDot)),
            ]),
            _ => null,
        };

    public static Expr Dot(Translation here, IReadOnlyList<Expr> left, IReadOnlyList<Expr> right)
    {
        here.Require(left.Count == right.Count, "its operands differ in size");
        return here.Hold(left.Zip(right, (x, y) => x * y).Aggregate((sum, next) => sum + next));
    }

    public static Expr[][] Square(Translation here, int operand) =>
        Columns(here, operand) is { Length: > 1 } columns && columns.Length == columns[0].Length
            ? columns
            : throw here.At.Damaged("it takes a square matrix");

    public static Expr Determinant(Translation here, Expr[][] matrix) =>
        matrix is [[var only]]
            ? only
            : Dot(here, matrix[0], [.. matrix[0].Select((_, row) => Cofactor(here, matrix, 0, row))]);

    public static IEnumerable<Expr> Inverse(Translation here, Expr[][] matrix)
    {
        var determinant = Determinant(here, matrix);
        return matrix.SelectMany(
            (entries, column) => entries.Select((_, row) => Cofactor(here, matrix, row, column) / determinant)
        );
    }

    private static Expr Cofactor(Translation here, Expr[][] matrix, int column, int row)
    {
        var minor = Determinant(here, [.. Without(matrix, column).Select(entries => Without(entries, row))]);
        return (column + row) % 2 == 0 ? minor : -minor;

        static T[] Without<T>(T[] items, int index) => [.. items[..index], .. items[(index + 1)..]];
    }

    /// <summary>A vector is one column.</summary>
    private static Expr[][] Columns(Translation here, int operand) =>
        [
            .. Arithmetic
                .Components(here, operand)
                .Chunk(
                    here.Operand(operand).Type is SequenceType { Element: SequenceType column }
                        ? (int)column.Count
                        : int.MaxValue
                ),
        ];

    private static Expr[][] Transposed(Expr[][] columns) =>
        [.. columns[0].Select((_, row) => columns.Select(column => column[row]).ToArray())];

    private static Value Product(Translation here, Expr[][] rows, Expr[][] columns) =>
        here.Rounded(columns.SelectMany(column => rows.Select(row => Dot(here, row, column))));

    /// <summary>A vector widened to the result's type. A scalar packs four bytes.</summary>
    private static List<Expr> Integers(Translation here, int operand, bool isSigned)
    {
        var (value, kind) = (here.Operand(operand), isSigned ? ConversionKind.Signed : ConversionKind.Unsigned);
        var type = value.Type is NumberType ? new NumberType(NumberKind.Unsigned, 8) : here.ComponentOf(value.Type);
        return
        [
            .. Conversions
                .Reinterpret(here, value.Parts, here.ComponentOf(value.Type), type)
                .Select(part =>
                    (isSigned ? type.SignExtended(part) : part).ConvertTo(here.ComponentOf(here.ResultType).Held, kind)
                ),
        ];
    }
}

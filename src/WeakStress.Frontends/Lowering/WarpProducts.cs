using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Ir.Maths;
using WeakStress.Ir.Matrices;

namespace WeakStress.Frontends.Lowering;

/// <summary>A warp's multiply and add, with 8 columns.</summary>
/// <param name="addend">The elements of C.</param>
/// <param name="result">The elements of D.</param>
internal sealed class WarpProducts(
    KernelBuilder code,
    MatrixForm form,
    MatrixElement addend,
    MatrixElement result,
    bool saturates
)
{
    /// <summary>The registers of A * B + C, in new variables.</summary>
    public List<Variable> Of(IReadOnlyList<Expr> a, IReadOnlyList<Expr> b, IReadOnlyList<Expr> c)
    {
        if (result == MatrixElement.F64)
        {
            List<Variable> doubles = [.. c.Select(element => code.Let("sum", element))];
            MatrixShuffles.Accumulate(code, form, a, b, doubles);
            return doubles;
        }

        code.Add(
            new Primitive(
                PrimitiveOp.MatrixMultiply,
                [.. Padded(a, MatrixForm.MostRegistersOfA), .. Padded(b, MatrixForm.MostRegistersOfB)]
            )
            {
                Matrix = form,
            }
        );
        List<Expr> sums = [.. Enumerable.Range(0, form.Elements).Select(index => Sum(c, index))];
        return [.. sums.Chunk(result.PerRegister()).Select(elements => code.Let("sum", Register(elements)))];
    }

    public static IEnumerable<Expr> Padded(IReadOnlyList<Expr> registers, int count) =>
        registers.Concat(Enumerable.Repeat(Constant.Of(0), count - registers.Count));

    private Expr Sum(IReadOnlyList<Expr> c, int index)
    {
        var product = new Variable(ScalarType.F32, "product");
        code.Add(new Primitive(PrimitiveOp.MatrixProduct, [], product) { Matrix = form, Register = index });
        var register = c[index / addend.PerRegister()];
        if (result != MatrixElement.S32)
        {
            return addend.Decode(code, register, index % addend.PerRegister()) + product;
        }

        var whole = product.ConvertTo(ScalarType.I32, ConversionKind.Signed);
        if (!saturates)
        {
            return register + whole;
        }

        var least = int.MinValue - whole.Apply(BinaryOp.Min, 0);
        var most = int.MaxValue - whole.Apply(BinaryOp.Max, 0);
        return register.Apply(BinaryOp.Max, least).Apply(BinaryOp.Min, most) + whole;
    }

    private Expr Register(Expr[] elements) =>
        elements is [var low, var high]
            ? SmallFloat.Half.Round(code, low) | (SmallFloat.Half.Round(code, high) << 16)
            : elements[0].ConvertTo(ScalarType.I32, ConversionKind.Bits);
}

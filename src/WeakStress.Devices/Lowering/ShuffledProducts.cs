using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Ir.Matrices;

namespace WeakStress.Devices.Lowering;

/// <summary>For a device without tensor cores. A warp's matrix product touches no memory, so shuffles mean the same.</summary>
internal static class ShuffledProducts
{
    public static Kernel Lower(Kernel kernel)
    {
        if (!kernel.AllStatements().Any(statement => statement is Primitive { Op: PrimitiveOp.MatrixMultiply }))
        {
            return kernel;
        }

        var code = new KernelBuilder();
        List<Variable> sums = [.. Enumerable.Range(0, 4).Select(_ => new Variable(ScalarType.F32, "product"))];
        return kernel with
        {
            Body = kernel.Body.Rewrite(statement =>
                statement switch
                {
                    Primitive { Op: PrimitiveOp.MatrixMultiply } product => code.Capture(() => Multiply(product)),
                    Primitive { Op: PrimitiveOp.MatrixProduct } result =>
                    [
                        new Assign(result.Target!, sums[result.Register]) { Site = result.Site },
                    ],
                    _ => [statement],
                }
            ),
        };

        void Multiply(Primitive product)
        {
            var form = product.Matrix;
            code.Site = product.Site;
            sums.ForEach(sum => code.Set(sum, Constant.Of(0f)));
            var a = product.Operands.Slice(0, form.RegistersOfA);
            var b = product.Operands.Slice(MatrixForm.MostRegistersOfA, form.Chunks);
            MatrixShuffles.Accumulate(code, form, a, b, sums);
        }
    }
}

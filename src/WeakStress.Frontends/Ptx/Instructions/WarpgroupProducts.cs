using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>wgmma, in which each of four warps works out 16 rows.</summary>
internal static class WarpgroupProducts
{
    private const int Rows = 64;
    private const int MostColumns = 256;

    public static void Translate(Step step)
    {
        step.TakeSyncAligned();
        switch (step.TakeOneOf(".mma_async", ".fence", ".commit_group", ".wait_group"))
        {
            case ".mma_async":
                Multiply(step);
                break;
            case ".fence":
                step.Code.Add(new Primitive(PrimitiveOp.WarpgroupFence, []));
                break;
            case ".commit_group":
                step.Code.Add(new Primitive(PrimitiveOp.WarpgroupCommit, []));
                break;
            case ".wait_group":
                var pending = step.ReadLiteral(0);
                step.Code.Add(
                    pending is >= 0 and <= int.MaxValue
                        ? new Primitive(PrimitiveOp.WarpgroupWait, [(int)pending])
                        : throw step.Malformed("needs a count of groups")
                );
                break;
            default:
                throw step.Unsupported();
        }
    }

    private static void Multiply(Step step)
    {
        var form = TakeForm(step);
        var isShared = form.Options.HasFlag(MatrixOptions.SharedA);
        var registers = isShared ? [] : step.ReadRegisters(1, form.RegistersOfA, form.A);
        step.Code.Add(
            new Primitive(
                PrimitiveOp.WarpgroupMultiply,
                [
                    .. WarpProducts.Padded(registers, MatrixForm.MostRegistersOfA),
                    isShared ? step.Read(1, PtxType.U64) : Constant.Of(0L),
                    step.Read(2, PtxType.U64),
                ]
            )
            {
                Matrix = form,
            }
        );

        var keeps = step.Read(3, PtxType.Predicate);
        var sums = new List<Variable>();
        var count = form.Elements / form.Accumulator.PerRegister();
        foreach (var (index, earlier) in step.ReadRegisters(0, count, form.Accumulator).Index())
        {
            sums.Add(new Variable(ScalarType.I32, "sum"));
            step.Code.Add(
                new Primitive(PrimitiveOp.WarpgroupSum, [keeps.Choose(earlier, 0)], sums[^1])
                {
                    Matrix = form,
                    Register = index,
                }
            );
        }

        step.WriteRegisters(sums, form.Accumulator);
    }

    private static MatrixForm TakeForm(Step step)
    {
        var (m, n, k) = step.TakeShape();
        if (step.TakeElementTypes() is not [var sum, var a, var b] || MatrixProducts.IsSparse(step))
        {
            throw step.Unsupported();
        }

        var form = new MatrixForm(Rows / 4, n, Chunks: 2, a, b) { Accumulator = sum };
        var hasShape = m == Rows && k == form.Depth && n is > 0 and <= MostColumns && n % MatrixForm.Band == 0;
        return hasShape && a.Bits() is >= 8 and <= 32 && MatrixElements.CanMultiply(a, b, sum)
            ? form with
            {
                Options = TakeOptions(step, a),
            }
            : throw step.Unsupported();
    }

    private static MatrixOptions TakeOptions(Step step, MatrixElement element)
    {
        var isShared = step[1] is not Operand.List;
        var options = When(isShared, MatrixOptions.SharedA);
        if (element.IsInteger())
        {
            return options | When(step.Take(".satfinite"), MatrixOptions.Saturated);
        }

        var operand = 4;
        options |= When(Choice(1, -1) != Choice(1, -1), MatrixOptions.Negated);
        if (element.Bits() == 16)
        {
            options |= When(isShared && Choice(0, 1), MatrixOptions.TransposedA);
            options |= When(Choice(0, 1), MatrixOptions.TransposedB);
        }

        return options;

        static MatrixOptions When(bool holds, MatrixOptions option) => holds ? option : MatrixOptions.None;

        bool Choice(int no, int yes)
        {
            var value = step.ReadLiteral(operand++);
            return value == no || value == yes
                ? value == yes
                : throw step.Malformed($"needs {no} or {yes} as operand {operand}");
        }
    }
}

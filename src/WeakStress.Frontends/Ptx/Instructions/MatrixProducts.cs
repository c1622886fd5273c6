using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>mma and wmma, which a warp carries out together.</summary>
internal static class MatrixProducts
{
    public static void Multiply(Step step)
    {
        step.TakeSyncAligned();
        var (m, n, k) = step.TakeShape();
        if (step.TakeElementTypes() is not [var d, var a, var b, var c] || !AreMultiplied(a, b, c, d) || IsSparse(step))
        {
            throw step.Unsupported();
        }

        var form = new MatrixForm(m, n, k / MatrixForm.Quad / a.PerRegister(), a, b);
        var hasLayout = (m, form.Chunks) switch
        {
            (16, 1 or 2) => true,
            (16, 4) => a == MatrixElement.F64,
            (8, 1) => a.IsInteger() || a == MatrixElement.F64,
            _ => false,
        };
        if (!hasLayout || n != MatrixForm.Band || form.Depth != k || !step.Take(".row") || !step.Take(".col"))
        {
            throw step.Unsupported();
        }

        var sums = new WarpProducts(step.Code, form, c, d, TakeRounding(step, d)).Of(
            step.ReadRegisters(1, form.RegistersOfA, a),
            step.ReadRegisters(2, form.Chunks, b),
            step.ReadRegisters(3, form.Elements / c.PerRegister(), c)
        );
        step.WriteRegisters(sums, d);
    }

    public static void OnFragments(Step step)
    {
        step.TakeSyncAligned();
        Action<Step> translate = step.TakeOneOf(".load", ".store", ".mma") switch
        {
            ".load" => Load,
            ".store" => Store,
            ".mma" => MultiplyFragments,
            _ => throw step.Unsupported(),
        };
        translate(step);
    }

    public static bool IsSparse(Step step) => step.TakeOneOf(".sp", ".sp::ordered_metadata") is not null;

    private static bool AreMultiplied(MatrixElement a, MatrixElement b, MatrixElement c, MatrixElement d) =>
        MatrixElements.CanMultiply(a, b, c) && MatrixElements.CanMultiply(a, b, d);

    /// <returns>Whether sums saturate.</returns>
    private static bool TakeRounding(Step step, MatrixElement sum)
    {
        step.Take(".rn");
        return sum == MatrixElement.S32 && step.Take(".satfinite");
    }

    private static void Load(Step step)
    {
        var fragment = TakeFragment(
            step,
            step.TakeOneOf(".a", ".b", ".c") switch
            {
                ".a" => FragmentUse.A,
                ".b" => FragmentUse.B,
                ".c" => FragmentUse.Accumulator,
                _ => throw step.Unsupported(),
            }
        );
        step.WriteRegisters(fragment.Load(step.Code, TakePlace(step, 1, fragment)), fragment.Element);
    }

    private static void Store(Step step)
    {
        var fragment = TakeFragment(step, step.Take(".d") ? FragmentUse.Accumulator : throw step.Unsupported());
        fragment.Store(step.Code, TakePlace(step, 0, fragment), Read(step, 1, fragment).Registers);
    }

    private static void MultiplyFragments(Step step)
    {
        var (m, n, k) = step.TakeShape();
        var (d, a, b, c) = step.TakeElementTypes() switch
        {
            [var result, var addend] => (result, MatrixElement.F16, MatrixElement.F16, addend),
            [var result, var left, var right, var addend] => (result, left, right, addend),
            _ => throw step.Unsupported(),
        };
        if (!AreMultiplied(a, b, c, d))
        {
            throw step.Unsupported();
        }

        // Loading has already brought each fragment into one layout.
        step.TakeAll(modifier => modifier is ".row" or ".col");
        var sums = Of(FragmentUse.Accumulator, d)
            .Multiply(
                step.Code,
                Read(step, 1, Of(FragmentUse.A, a)),
                Read(step, 2, Of(FragmentUse.B, b)),
                Read(step, 3, Of(FragmentUse.Accumulator, c)),
                TakeRounding(step, d)
            );
        step.WriteRegisters(sums, d);

        Fragment Of(FragmentUse use, MatrixElement element) => Existing(step, new Fragment(use, m, n, k, element));
    }

    private static (Fragment Fragment, Expr[] Registers) Read(Step step, int operand, Fragment fragment) =>
        (fragment, step.ReadRegisters(operand, fragment.Registers, fragment.Element));

    private static Fragment Existing(Step step, Fragment fragment) =>
        fragment.Exists ? fragment : throw step.Unsupported();

    private static Fragment TakeFragment(Step step, FragmentUse use)
    {
        var (m, n, k) = step.TakeShape();
        return step.TakeElementTypes() is [var element]
            ? Existing(step, new Fragment(use, m, n, k, element))
            : throw step.Unsupported();
    }

    private static MatrixPlace TakePlace(Step step, int operand, Fragment fragment)
    {
        var isRowMajor = (step.TakeOneOf(".row", ".col") ?? throw step.Malformed("needs .row or .col")) == ".row";
        if (!fragment.CanLie(isRowMajor))
        {
            throw step.Unsupported();
        }

        var at = Addresses.Locate(step, operand, Addresses.TakeSpace(step));
        Expr dense = isRowMajor ? fragment.Columns : fragment.Rows;
        return new MatrixPlace(
            bytes => (at with { Base = at.Base.Plus(bytes) }).Address(step.Frame.Translation),
            new Access(at.Space ?? Space.Global),
            isRowMajor,
            step.OperandCount > 2 ? step.Read(2, PtxType.U32) : dense
        );
    }
}

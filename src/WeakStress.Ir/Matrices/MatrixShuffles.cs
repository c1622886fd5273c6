using WeakStress.Ir.Building;
using WeakStress.Ir.Collectives;

namespace WeakStress.Ir.Matrices;

/// <summary>The tensor cores' work, made of shuffles.</summary>
internal static class MatrixShuffles
{
    private const int Quad = MatrixForm.Quad;

    /// <summary>The row that a lane holds.</summary>
    public static Expr Group { get; } = WarpCollectives.Lane >>> 2;

    /// <summary>The lane's place among those that share the row.</summary>
    public static Expr Member { get; } = WarpCollectives.Lane & (Quad - 1);

    /// <summary>Adds this lane's part of a product with 8 columns to the sums, which are floats.</summary>
    public static void Accumulate(
        KernelBuilder code,
        MatrixForm form,
        IReadOnlyList<Expr> a,
        IReadOnlyList<Expr> b,
        IReadOnlyList<Variable> sums
    )
    {
        var warp = new WarpCollectives(code, WarpCollectives.AllLanes);
        var bands = form.Rows / MatrixForm.Band;
        code.For("member", 0, Quad, member =>
        {
            var rows = Gather(a, (Group * Quad) + member);
            var evenColumn = Gather(b, (Member * 2 * Quad) + member);
            var oddColumn = Gather(b, (Member * 2 * Quad) + Quad + member);
            for (var chunk = 0; chunk < form.Chunks; chunk++)
            {
                for (var index = 0; index < form.A.PerRegister(); index++)
                {
                    var even = code.Hold(form.B.Decode(code, evenColumn[chunk], index));
                    var odd = code.Hold(form.B.Decode(code, oddColumn[chunk], index));
                    for (var band = 0; band < bands; band++)
                    {
                        var factor = code.Hold(form.A.Decode(code, rows[(chunk * bands) + band], index));
                        Add(sums[2 * band], factor, even);
                        Add(sums[(2 * band) + 1], factor, odd);
                    }
                }
            }
        });

        List<Expr> Gather(IReadOnlyList<Expr> registers, Expr lane) =>
            [.. registers.Select(register => code.Hold(warp.Shuffle(register, lane)))];

        // An F32 holds the product of two narrow floats exactly.
        void Add(Variable sum, Expr left, Expr right) =>
            code.Set(sum, sum.Type == ScalarType.F64 ? new FusedMultiplyAdd(left, right, sum) : sum + (left * right));
    }

    /// <summary>Of 8 by 8 elements of 16 bits, where each lane holds two of a row.</summary>
    public static Expr Transpose(KernelBuilder code, Expr register)
    {
        var warp = new WarpCollectives(code, WarpCollectives.AllLanes);
        var pairs = code.Hold(register);
        var source = code.Hold((Member * 2 * Quad) + (Group >>> 1));
        var shift = (Group & 1) * 16;
        var first = warp.Shuffle(pairs, source);
        var second = warp.Shuffle(pairs, source + Quad);
        return ((first >>> shift) & 0xFFFF) | ((second >>> shift) << 16);
    }
}

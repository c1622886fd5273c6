using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;
using WeakStress.Ir.Collectives;
using WeakStress.Ir.Matrices;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>ldmatrix, stmatrix and movmatrix. Lanes give the addresses of rows, and each word is accessed by the lane that holds it.</summary>
internal static class MatrixMoves
{
    private const int RowBytes = 16;

    public static void Load(Step step)
    {
        var (count, transposes) = (TakeCount(step), TakeForm(step));
        var words = WordsOf(step, 1, count).ConvertAll(word => step.Code.Load("row", word, Access.Shared));
        step.WriteRegisters(
            transposes
                ? words.ConvertAll(word => step.Code.Let("column", MatrixShuffles.Transpose(step.Code, word)))
                : words,
            MatrixElement.F16
        );
    }

    public static void Store(Step step)
    {
        var (count, transposes) = (TakeCount(step), TakeForm(step));
        var values = step.ReadRegisters(1, count, MatrixElement.F16)
            .Select(value => transposes ? step.Hold(MatrixShuffles.Transpose(step.Code, value)) : value)
            .ToList();
        foreach (var (word, value) in WordsOf(step, 0, count).Zip(values))
        {
            step.Code.Store(word, value, Access.Shared);
        }
    }

    public static void Transpose(Step step) =>
        step.Write(
            PtxType.U32,
            TakeForm(step) ? MatrixShuffles.Transpose(step.Code, step.Read(1, PtxType.U32)) : throw step.Unsupported()
        );

    private static int TakeCount(Step step) =>
        (step.TakeOneOf(".x1", ".x2", ".x4") ?? throw step.Unsupported())[2] - '0';

    /// <returns>Whether it transposes.</returns>
    private static bool TakeForm(Step step)
    {
        step.TakeSyncAligned();
        return step.Take(".m8n8") && step.Take(".b16") ? step.Take(".trans") : throw step.Unsupported();
    }

    /// <summary>The address of this lane's word in each matrix.</summary>
    private static List<Expr> WordsOf(Step step, int operand, int count)
    {
        var code = step.Code;
        var space = Addresses.TakeSpace(step);
        if (space is not (null or ".shared"))
        {
            throw step.Malformed("reaches only shared memory");
        }

        var pointer = Addresses.Locate(step, operand, space).Pointer;
        var offset = GenericPointers.ToOffset(Space.Shared, pointer).ConvertTo(ScalarType.I32, ConversionKind.Unsigned);
        var row = code.Let("row", offset);
        var isUsed = WarpCollectives.Lane < count * MatrixForm.Band;
        Require((row & (RowBytes - 1)).Is(0), $"is not aligned to {RowBytes} bytes");
        if (space is null)
        {
            Require(GenericPointers.IsIn(Space.Shared, pointer), "is not in shared memory");
        }

        var warp = new WarpCollectives(code, WarpCollectives.AllLanes);
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(matrix => warp.Shuffle(row, MatrixShuffles.Group + (matrix * MatrixForm.Band)))
                .Select(start => new Location(Space.Shared, start + (MatrixShuffles.Member * sizeof(int)), 0))
                .Select(word => word.Address(step.Frame.Translation)),
        ];

        void Require(Expr holds, string otherwise) =>
            code.If(isUsed & !holds, () =>
                code.Add(new Fail(FaultKind.Assertion, $"a row of {step.Opcode} {otherwise}"))
            );
    }
}

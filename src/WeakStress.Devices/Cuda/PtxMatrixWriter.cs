using System.Globalization;
using WeakStress.Ir;

namespace WeakStress.Devices.Cuda;

/// <summary>Writes the tensor cores' primitives. Each product goes to new registers, from which the statements after it take.</summary>
internal sealed class PtxMatrixWriter(PtxCode code, PtxExpressionWriter values)
{
    /// <summary>A swizzle repeats after so many bytes, and goes by the address.</summary>
    public const int SharedAlignment = 1024;

    private static readonly PtxLevel Turing = new(75, 65);
    private static readonly PtxLevel Ada = new(89, 84);
    private static readonly PtxLevel Warpgroups = new(90, 84, IsOfOneChip: true);

    private readonly List<string> product = [];
    private bool hasWaitedAtOnce;

    public IEnumerable<Deviation> Deviations =>
        hasWaitedAtOnce ? [new Deviation("each wgmma is waited for at once", Weakens: false)] : [];

    public static bool HasWarpgroups(PtxTarget target) => target.Has(Warpgroups);

    /// <summary>Whether the chip has an instruction for each of the kernel's warp-wide products.</summary>
    public static bool HasProducts(Kernel kernel, PtxTarget target) =>
        kernel
            .AllStatements()
            .OfType<Primitive>()
            .Where(primitive => primitive.Op == PrimitiveOp.MatrixMultiply)
            .All(primitive => LevelOf(primitive.Matrix) is { } level && target.Has(level));

    /// <returns>Whether it is one of the tensor cores'.</returns>
    public bool TryWrite(Primitive primitive)
    {
        switch (primitive.Op)
        {
            case PrimitiveOp.MatrixMultiply:
                Multiply(primitive, primitive.Matrix);
                return true;
            case PrimitiveOp.MatrixProduct:
                var move = primitive.Matrix.A.IsInteger() ? "cvt.rn.f32.s32" : "mov.b32";
                code.Write(move, values.NameOf(primitive.Target!), Product(primitive.Register));
                return true;
            case PrimitiveOp.WarpgroupMultiply:
                MultiplyAndWait(primitive, primitive.Matrix);
                return true;
            case PrimitiveOp.WarpgroupSum:
                Sum(primitive);
                return true;
            default:
                // Each product has a fence and a wait of its own.
                return primitive.Op.IsOfWarpgroup();
        }
    }

    private static PtxLevel? LevelOf(MatrixForm form) =>
        (form.Rows, form.Chunks, form.A) switch
        {
            (8, 1, _) when form.A.IsInteger() => Turing,
            (8, _, _) => null,
            (_, 1, MatrixElement.F16) => Turing,
            (_, 1, MatrixElement.E4M3 or MatrixElement.E5M2) => null,
            (_, _, MatrixElement.E4M3 or MatrixElement.E5M2) => Ada,
            _ => PtxLevel.Ampere,
        };

    private static string List(IEnumerable<string> registers) => $"{{{string.Join(", ", registers)}}}";

    private static string Flag(MatrixForm form, MatrixOptions option) => form.Options.HasFlag(option) ? "1" : "0";

    private string Product(int register) => product.ElementAtOrDefault(register) ?? code.Temporary(ScalarType.I32);

    /// <summary>In registers, since a list may hold no number.</summary>
    private string Registers(IEnumerable<Expr> operands) =>
        List([.. operands.Select(operand => code.Compute(ScalarType.I32, "mov.b32", values.Evaluate(operand)))]);

    private string NewProduct(int registers)
    {
        product.Clear();
        product.AddRange(Enumerable.Range(0, registers).Select(_ => code.Compute(ScalarType.I32, "mov.b32", "0")));
        return List(product);
    }

    private void Multiply(Primitive primitive, MatrixForm form)
    {
        code.Need(LevelOf(form)!.Value);
        var sum = form.A.IsInteger() ? ".s32" : ".f32";
        var a = Registers(primitive.Operands.Take(form.RegistersOfA));
        var b = Registers(primitive.Operands.Slice(MatrixForm.MostRegistersOfA, form.Chunks));
        var d = NewProduct(form.Elements);
        var shape = string.Create(CultureInfo.InvariantCulture, $"m{form.Rows}n8k{form.Depth}");
        code.Write($"mma.sync.aligned.{shape}.row.col{sum}{form.A.Name()}{form.B.Name()}{sum}", d, a, b, d);
    }

    private void MultiplyAndWait(Primitive primitive, MatrixForm form)
    {
        code.Need(Warpgroups);
        hasWaitedAtOnce = true;
        var isShared = form.Options.HasFlag(MatrixOptions.SharedA);
        List<string> operands =
        [
            NewProduct(form.Elements / form.Accumulator.PerRegister()),
            isShared ? Descriptor(primitive.Operands[^2]) : Registers(primitive.Operands.Take(form.RegistersOfA)),
            Descriptor(primitive.Operands[^1]),
            "1",
        ];
        if (!form.A.IsInteger())
        {
            operands.AddRange(form.Options.HasFlag(MatrixOptions.Negated) ? "-1" : "1", "1");
        }

        if (form.A.Bits() == 16)
        {
            operands.AddRange(isShared ? [Flag(form, MatrixOptions.TransposedA)] : Array.Empty<string>());
            operands.Add(Flag(form, MatrixOptions.TransposedB));
        }

        var shape = string.Create(CultureInfo.InvariantCulture, $"m64n{form.Columns}k{form.Depth}");
        var types = form.Accumulator.Name() + form.A.Name() + form.B.Name();
        code.Write("wgmma.fence.sync.aligned");
        code.Write($"wgmma.mma_async.sync.aligned.{shape}{types}", [.. operands]);
        code.Write("wgmma.commit_group.sync.aligned");
        code.Write("wgmma.wait_group.sync.aligned", "0");
    }

    /// <summary>The kernel counts shared addresses from the start of its own memory, and a descriptor counts 16 bytes.</summary>
    private string Descriptor(Expr relative)
    {
        var offset = code.Compute(ScalarType.I32, "bfe.u32", PtxMemoryWriter.SharedBase, "4", "14");
        var wide = code.Compute(ScalarType.I64, "cvt.u64.u32", offset);
        return code.Compute(ScalarType.I64, "add.u64", wide, values.Evaluate(relative));
    }

    private void Sum(Primitive primitive)
    {
        var form = primitive.Matrix;
        var add = form.Accumulator switch
        {
            MatrixElement.F16 => "add.rn.f16x2",
            MatrixElement.S32 => form.Options.HasFlag(MatrixOptions.Saturated) ? "add.sat.s32" : "add.s32",
            MatrixElement.F32 => "add.rn.f32",
            _ => throw new InvalidOperationException($"{form.Accumulator} is no accumulator of a wgmma."),
        };
        var earlier = code.Compute(ScalarType.I32, "mov.b32", values.Evaluate(primitive.Operands[0]));
        code.Write(add, values.NameOf(primitive.Target!), earlier, Product(primitive.Register));
    }
}

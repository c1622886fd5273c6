using System.Globalization;
using WeakStress.Ir;

namespace WeakStress.Prover.Solving;

/// <summary>The operations on floats that IEEE 754 fixes, from bits to bits. All others stay any function.</summary>
internal static class FloatTheory
{
    /// <param name="opaque">The same operation as any function.</param>
    public static string Of(Expr operation, ImmutableArray<string> bits, string opaque)
    {
        var floats = operation
            .Operands()
            .Zip(bits, (operand, value) => operand.Type.IsFloat() ? $"({ToFloat(operand.Type)} {value})" : value)
            .ToList();
        var operands = string.Join(' ', floats);
        var result = operation switch
        {
            Unary { Op: UnaryOp.Negate } => $"(fp.neg {operands})",
            Unary { Op: UnaryOp.Abs } => $"(fp.abs {operands})",
            Unary { Op: UnaryOp.Floor } => $"(fp.roundToIntegral RTN {operands})",
            Unary { Op: UnaryOp.Ceiling } => $"(fp.roundToIntegral RTP {operands})",
            Unary { Op: UnaryOp.Truncate } => $"(fp.roundToIntegral RTZ {operands})",
            Unary { Op: UnaryOp.Round } => $"(fp.roundToIntegral RNE {operands})",
            Binary { Op: BinaryOp.Add } => $"(fp.add RNE {operands})",
            Binary { Op: BinaryOp.Sub } => $"(fp.sub RNE {operands})",
            Binary { Op: BinaryOp.Mul } => $"(fp.mul RNE {operands})",
            Binary { Op: BinaryOp.Div } => $"(fp.div RNE {operands})",
            Binary { Op: BinaryOp.Min } => $"(fp.min {operands})",
            Binary { Op: BinaryOp.Max } => $"(fp.max {operands})",
            Compare { Op: CompareOp.Equal } => $"(fp.eq {operands})",
            Compare { Op: CompareOp.NotEqual } => $"(not (fp.eq {operands}))",
            Compare { Op: CompareOp.Less } => $"(fp.lt {operands})",
            Compare { Op: CompareOp.LessOrEqual } => $"(fp.leq {operands})",
            Conversion conversion => Converted(conversion, operands),
            _ => null,
        };
        if (result is null || !operation.Type.IsFloat())
        {
            return result ?? opaque;
        }

        // Which NaN comes out is up to the chip.
        var infinity = operation.Type == ScalarType.F32 ? "#x7f800000" : "#x7ff0000000000000";
        var quiet = operation.Type == ScalarType.F32 ? "#x7fc00000" : "#x7ff8000000000000";
        var filled = $"(bvor {opaque} {infinity})";
        var nan = $"(ite (fp.isNaN ({ToFloat(operation.Type)} {filled})) {filled} {quiet})";
        return $"(ite (fp.isNaN {result}) {nan} (fp.to_ieee_bv {result}))";
    }

    private static string Format(ScalarType type) => type == ScalarType.F32 ? "8 24" : "11 53";

    private static string ToFloat(ScalarType type) => $"(_ to_fp {Format(type)})";

    private static string Converted(Conversion conversion, string operand)
    {
        var isUnsigned = conversion.Kind == ConversionKind.Unsigned;
        var from = conversion.Operand.Type;
        if (conversion.Type.IsFloat())
        {
            var name = isUnsigned && from.IsInteger() ? "to_fp_unsigned" : "to_fp";
            return $"((_ {name} {Format(conversion.Type)}) RNE {operand})";
        }

        var width = 8 * conversion.Type.Bytes();
        var limit = UInt128.One << (isUnsigned ? width : width - 1);
        var above = $"({ToFloat(from)} RNE {limit.ToString(CultureInfo.InvariantCulture)}.0)";
        var below = isUnsigned ? $"(_ +zero {Format(from)})" : $"(fp.neg {above})";
        var within = $"((_ {(isUnsigned ? "fp.to_ubv" : "fp.to_sbv")} {width}) RTZ {operand})";
        var raised = $"(ite (fp.leq {operand} {below}) (_ bv{(isUnsigned ? 0 : limit)} {width}) {within})";
        var saturated = $"(ite (fp.geq {operand} {above}) (_ bv{limit - 1} {width}) {raised})";
        return $"(ite (fp.isNaN {operand}) (_ bv0 {width}) {saturated})";
    }
}

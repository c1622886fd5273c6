using System.Globalization;
using WeakStress.Ir;

namespace WeakStress.Devices.OpenCL;

/// <summary>Writes values. Where C leaves a case undefined, a small function defines it as the kernel language does.</summary>
internal sealed class OpenCLExpressions(OpenCLModule module)
{
    public const string BlockCount = "blocks";

    // Compilers refuse brackets nested 256 deep, and each level here opens up to three.
    private const int DeepestNesting = 40;

    public static string Signed(ScalarType type) => type == ScalarType.I32 ? "int" : "long";

    /// <summary>May first write lines of its own, so call it before the line that uses the value is begun.</summary>
    public string Write(Expr expr) =>
        Write(expr, 0) is var text && expr is Binary or Compare or Selection && text[0] == '(' ? text[1..^1] : text;

    private static string Literal(Constant constant) =>
        constant.Type switch
        {
            ScalarType.Bool => constant.Bits == 0 ? "false" : "true",
            ScalarType.I32 => constant.Bits <= int.MaxValue ? $"{constant.Bits}u" : $"0x{constant.Bits:X}u",
            ScalarType.I64 => constant.Bits <= int.MaxValue ? $"{constant.Bits}ul" : $"0x{constant.Bits:X}ul",
            ScalarType.F32 =>
                $"as_float(0x{constant.Bits:X}u /* {BitConverter.UInt32BitsToSingle((uint)constant.Bits).ToString(CultureInfo.InvariantCulture)} */)",
            ScalarType.F64 =>
                $"as_double(0x{constant.Bits:X}ul /* {BitConverter.UInt64BitsToDouble(constant.Bits).ToString(CultureInfo.InvariantCulture)} */)",
        };

    private static string AsSigned(ScalarType type, string value) =>
        type.IsInteger() ? $"({Signed(type)}){value}" : value;

    private string Write(Expr expr, int depth)
    {
        var type = module.TypeName(expr.Type);
        if (depth == DeepestNesting && expr.Operands().Any())
        {
            var part = module.Names[new Variable(expr.Type, "part")];
            module.Line($"{type} {part} = {Write(expr)};");
            return part;
        }

        return expr switch
        {
            Constant constant => Literal(constant),
            Variable variable => module.Names[variable],
            Builtin { Kind: BuiltinKind.ThreadIndex } => "(uint)get_local_id(0)",
            Builtin { Kind: BuiltinKind.BlockIndex } => "(uint)get_group_id(0)",
            Builtin { Kind: BuiltinKind.BlockCount } => BlockCount,
            Unary unary => Write(unary, type, Inner(unary.Operand)),
            Binary binary => Write(binary, type, Inner(binary.Left), Inner(binary.Right)),
            Compare compare => Write(compare, Inner(compare.Left), Inner(compare.Right)),
            Conversion conversion => Write(conversion, type, Inner(conversion.Operand)),
            Selection selection =>
                $"({Inner(selection.Condition)} ? {Inner(selection.WhenTrue)} : {Inner(selection.WhenFalse)})",
            FusedMultiplyAdd fused => $"fma({Inner(fused.Left)}, {Inner(fused.Right)}, {Inner(fused.Addend)})",
            _ => throw new UnknownNodeException(expr),
        };

        string Inner(Expr operand) => Write(operand, depth + 1);
    }

    private string Write(Unary unary, string type, string x) =>
        (unary.Op, unary.Type.IsFloat()) switch
        {
            (UnaryOp.Negate, _) => $"(-{x})",
            (UnaryOp.Not, _) => unary.Type == ScalarType.Bool ? $"!{x}" : $"~{x}",
            (UnaryOp.Abs, true) => $"fabs({x})",
            (UnaryOp.Abs, false) => Call("magnitude", type, $"return {AsSigned(unary.Type, "a")} < 0 ? -a : a;", x),
            (UnaryOp.LeadingZeros, _) => $"clz({x})",
            (UnaryOp.TrailingZeros, _) => Call("trailing_zeros", type, "return popcount(~a & (a - 1));", x),
            (UnaryOp.ReverseBits, _) => Call(
                "reverse_bits",
                type,
                $"{type} mask = ~({type})0; for (uint by = {unary.Type.Bytes() * 4}; by > 0; by /= 2) {{ mask ^= mask << by; a = (a >> by & mask) | (a << by & ~mask); }} return a;",
                x
            ),
            (UnaryOp.Ceiling, _) => $"ceil({x})",
            (UnaryOp.Truncate, _) => $"trunc({x})",
            (UnaryOp.Round, _) => $"rint({x})",
            (
                UnaryOp.PopCount
                    or UnaryOp.Floor
                    or UnaryOp.Sqrt
                    or UnaryOp.Exp
                    or UnaryOp.Exp2
                    or UnaryOp.Log
                    or UnaryOp.Log2
                    or UnaryOp.Sin
                    or UnaryOp.Cos
                    or UnaryOp.Tan
                    or UnaryOp.Asin
                    or UnaryOp.Acos
                    or UnaryOp.Atan,
                _
            ) => $"{unary.Op.ToString().ToLowerInvariant()}({x})",
        };

    private string Write(Binary binary, string type, string x, string y)
    {
        var (a, b) = (AsSigned(binary.Type, "a"), AsSigned(binary.Type, "b"));
        var isFloat = binary.Type.IsFloat();
        var safeDivisor = binary.Right is Constant { Signed: > 0 };
        return binary.Op switch
        {
            BinaryOp.Add => Infix("+"),
            BinaryOp.Sub => Infix("-"),
            BinaryOp.Mul => Infix("*"),
            BinaryOp.And => Infix("&"),
            BinaryOp.Or => Infix("|"),
            BinaryOp.Xor => Infix("^"),

            // Unlike C, OpenCL C takes shift counts modulo the width.
            BinaryOp.ShiftLeft => Infix("<<"),
            BinaryOp.ShiftRightUnsigned => Infix(">>"),
            BinaryOp.ShiftRight => Call("shift_right", type, $"return {a} >> b;", x, y),
            BinaryOp.Div when isFloat => Infix("/"),
            BinaryOp.DivUnsigned when safeDivisor => Infix("/"),
            BinaryOp.RemUnsigned when safeDivisor => Infix("%"),
            BinaryOp.Div => Call("divide", type, $"return b == 0 ? 0 : {b} == -1 ? -a : ({type})({a} / {b});", x, y),
            BinaryOp.Rem => Call("rest", type, $"return b == 0 ? a : {b} == -1 ? 0 : ({type})({a} % {b});", x, y),
            BinaryOp.DivUnsigned => Call("divide_unsigned", type, "return b == 0 ? 0 : a / b;", x, y),
            BinaryOp.RemUnsigned => Call("rest_unsigned", type, "return b == 0 ? a : a % b;", x, y),
            BinaryOp.Min => isFloat ? $"fmin({x}, {y})" : Call("least", type, $"return min({a}, {b});", x, y),
            BinaryOp.Max => isFloat ? $"fmax({x}, {y})" : Call("greatest", type, $"return max({a}, {b});", x, y),
            BinaryOp.MinUnsigned => $"min({x}, {y})",
            BinaryOp.MaxUnsigned => $"max({x}, {y})",
            BinaryOp.MulHigh => Call("high_product", type, $"return mul_hi({a}, {b});", x, y),
            BinaryOp.MulHighUnsigned => $"mul_hi({x}, {y})",
            BinaryOp.Pow or BinaryOp.Atan2 => $"{binary.Op.ToString().ToLowerInvariant()}({x}, {y})",
        };

        string Infix(string symbol) => $"({x} {symbol} {y})";
    }

    private static string Write(Compare compare, string x, string y) =>
        compare.Op switch
        {
            CompareOp.Equal => $"({x} == {y})",
            CompareOp.NotEqual => $"({x} != {y})",
            CompareOp.LessUnsigned => $"({x} < {y})",
            CompareOp.LessOrEqualUnsigned => $"({x} <= {y})",
            CompareOp.Less or CompareOp.LessOrEqual =>
                $"({AsSigned(compare.Left.Type, x)} {(compare.Op == CompareOp.Less ? "<" : "<=")} {AsSigned(compare.Left.Type, y)})",
        };

    private string Write(Conversion conversion, string type, string x)
    {
        var (from, signed) = (conversion.Operand.Type, conversion.Kind == ConversionKind.Signed);
        if (conversion.Kind == ConversionKind.Bits)
        {
            return $"as_{type}({x})";
        }

        if (!from.IsFloat() || conversion.Type.IsFloat())
        {
            return $"({type}){(signed ? AsSigned(from, x) : x)}";
        }

        // Spelt out, since drivers' convert_*_sat functions differ at the limits and on NaN.
        var (source, bits) = (module.TypeName(from), conversion.Type.Bytes() * 8);
        var (target, limit) = signed ? (Signed(conversion.Type), $"0x1p{bits - 1}f") : (type, $"0x1p{bits}f");
        var (least, most) = (signed ? $"{target.ToUpperInvariant()}_MIN" : "0", $"{target.ToUpperInvariant()}_MAX");
        module.Declare(
            $"{type} {target}_of_{source}({source} a) {{ return isnan(a) ? 0 : a <= ({source}){least} ? {least} : a >= {limit} ? {most} : ({target})a; }}"
        );
        return $"{target}_of_{source}({x})";
    }

    /// <summary>Calls a function of a and b, which is defined on first use.</summary>
    private string Call(string name, string type, string body, params string[] arguments)
    {
        module.Declare(
            $"{type} {name}_{type}({string.Join(", ", arguments.Select((_, index) => $"{type} {"ab"[index]}"))}) {{ {body} }}"
        );
        return $"{name}_{type}({string.Join(", ", arguments)})";
    }
}

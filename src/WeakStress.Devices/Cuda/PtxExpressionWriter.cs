using WeakStress.Ir;

namespace WeakStress.Devices.Cuda;

/// <summary>Writes expressions, guarding each input on which PTX and the kernel language differ.</summary>
internal sealed class PtxExpressionWriter(PtxCode code)
{
    private readonly KernelNames names = new();
    private readonly Dictionary<Expr, string> computed = new(ReferenceEqualityComparer.Instance);

    /// <summary>The underscore keeps users' names apart from PTX's own, such as %pm0_64.</summary>
    public string NameOf(Variable variable) => $"%_{names[variable]}";

    /// <summary>Call before each statement, since variables may have changed.</summary>
    public void Forget() => computed.Clear();

    /// <summary>A register that holds the value.</summary>
    public string Evaluate(Expr expr)
    {
        if (expr is Variable variable)
        {
            return NameOf(variable);
        }

        if (!computed.TryGetValue(expr, out var register))
        {
            var last = LastStep(expr);
            computed[expr] = register = code.Compute(expr.Type, last.Opcode, last.Sources);
        }

        return register;
    }

    public void Assign(Variable target, Expr value)
    {
        var last = LastStep(value);
        code.Write(last.Opcode, [NameOf(target), .. last.Sources]);
    }

    private string Operand(Expr expr) =>
        expr is Constant constant && expr.Type.IsInteger() ? constant.Literal() : Evaluate(expr);

    /// <summary>Writes all but the instruction that gives the result, so that the caller can choose where that goes.</summary>
    private Step LastStep(Expr expr) =>
        expr switch
        {
            Constant constant => new($"mov.{expr.Type.Register()}", constant.Literal()),
            Variable variable => new($"mov.{expr.Type.Register()}", NameOf(variable)),
            Builtin { Kind: BuiltinKind.ThreadIndex } => new("mov.u32", "%tid.x"),
            Builtin { Kind: BuiltinKind.BlockIndex } => new("mov.u32", "%ctaid.x"),
            Builtin { Kind: BuiltinKind.BlockCount } => new("mov.u32", "%nctaid.x"),
            Unary unary => Unary(unary.Op, unary.Type, Evaluate(unary.Operand)),
            Binary binary => Binary(binary),
            Compare compare => Compare(compare),
            Conversion conversion => Convert(conversion),
            Selection { Type: ScalarType.Bool } choice => LastStep(
                (choice.Condition & choice.WhenTrue) | (!choice.Condition & choice.WhenFalse)
            ),
            Selection choice => Select(choice.Condition, choice.WhenTrue, Evaluate(choice.WhenFalse)),
            FusedMultiplyAdd fused => new(
                $"fma.rn.{expr.Type.Register()}",
                Evaluate(fused.Left),
                Evaluate(fused.Right),
                Evaluate(fused.Addend)
            ),
            _ => throw new UnknownNodeException(expr),
        };

    private Step Unary(UnaryOp op, ScalarType type, string operand) =>
        op switch
        {
            UnaryOp.Negate => new($"neg.{type.Signed()}", operand),
            UnaryOp.Abs => new($"abs.{type.Signed()}", operand),
            UnaryOp.Not => new($"not.{type.Register()}", operand),
            UnaryOp.PopCount => Count("popc", type, operand),
            UnaryOp.LeadingZeros => Count("clz", type, operand),
            UnaryOp.TrailingZeros => Count("clz", type, code.Compute(type, $"brev.{type.Register()}", operand)),
            UnaryOp.ReverseBits => new($"brev.{type.Register()}", operand),
            UnaryOp.Floor => RoundToWhole("rmi", type, operand),
            UnaryOp.Ceiling => RoundToWhole("rpi", type, operand),
            UnaryOp.Truncate => RoundToWhole("rzi", type, operand),
            UnaryOp.Round => RoundToWhole("rni", type, operand),
            UnaryOp.Sqrt => new($"sqrt.rn.{type.Register()}", operand),
            UnaryOp.Exp
            or UnaryOp.Exp2
            or UnaryOp.Log
            or UnaryOp.Log2
            or UnaryOp.Sin
            or UnaryOp.Cos
            or UnaryOp.Tan
            or UnaryOp.Asin
            or UnaryOp.Acos
            or UnaryOp.Atan => throw new InvalidOperationException($"{op} was not expanded."),
        };

    private static Step RoundToWhole(string rounding, ScalarType type, string operand) =>
        new($"cvt.{rounding}.{type.Register()}.{type.Register()}", operand);

    /// <summary>A count has 32 bits whatever it counts.</summary>
    private Step Count(string name, ScalarType type, string operand) =>
        type == ScalarType.I32
            ? new($"{name}.b32", operand)
            : new("cvt.u64.u32", code.Compute(ScalarType.I32, $"{name}.b64", operand));

    private Step Binary(Binary binary)
    {
        var type = binary.Type;
        var (signed, unsigned, bits) = (type.Signed(), type.Unsigned(), type.Register());
        return binary.Op switch
        {
            // A stated rounding stops the assembler from fusing a multiply and an add.
            BinaryOp.Add or BinaryOp.Sub or BinaryOp.Mul or BinaryOp.Div when type.IsFloat() => Plain(
                $"{binary.Op.ToString().ToLowerInvariant()}.rn.{bits}"
            ),
            BinaryOp.Add => Plain($"add.{signed}"),
            BinaryOp.Sub => Plain($"sub.{signed}"),
            BinaryOp.Mul => Plain($"mul.lo.{signed}"),
            BinaryOp.MulHigh => Plain($"mul.hi.{signed}"),
            BinaryOp.MulHighUnsigned => Plain($"mul.hi.{unsigned}"),
            BinaryOp.Min => Plain($"min.{signed}"),
            BinaryOp.Max => Plain($"max.{signed}"),
            BinaryOp.MinUnsigned => Plain($"min.{unsigned}"),
            BinaryOp.MaxUnsigned => Plain($"max.{unsigned}"),
            BinaryOp.And => Plain($"and.{bits}"),
            BinaryOp.Or => Plain($"or.{bits}"),
            BinaryOp.Xor => Plain($"xor.{bits}"),
            BinaryOp.Div => Divide($"div.{signed}", binary, byZero: Constant.Of(type, 0), byMinusOne: -binary.Left),
            BinaryOp.Rem => Divide($"rem.{signed}", binary, byZero: binary.Left, byMinusOne: Constant.Of(type, 0)),
            BinaryOp.DivUnsigned => Divide($"div.{unsigned}", binary, byZero: Constant.Of(type, 0)),
            BinaryOp.RemUnsigned => Divide($"rem.{unsigned}", binary, byZero: binary.Left),
            BinaryOp.ShiftLeft => Shift($"shl.{bits}", binary),
            BinaryOp.ShiftRight => Shift($"shr.{signed}", binary),
            BinaryOp.ShiftRightUnsigned => Shift($"shr.{unsigned}", binary),
            BinaryOp.Pow or BinaryOp.Atan2 => throw new InvalidOperationException($"{binary.Op} was not expanded."),
        };

        Step Plain(string opcode) => new(opcode, Evaluate(binary.Left), Operand(binary.Right));
    }

    /// <summary>PTX never traps here, but leaves the results unspecified.</summary>
    private Step Divide(string opcode, Binary division, Expr byZero, Expr? byMinusOne = null)
    {
        var (type, divisor) = (division.Type, division.Right);
        if (divisor is Constant { Signed: not (0 or -1) })
        {
            return new(opcode, Evaluate(division.Left), Operand(divisor));
        }

        var result = code.Compute(type, opcode, Evaluate(division.Left), Evaluate(divisor));
        if (byMinusOne is not null)
        {
            var guarded = Select(divisor.Is(Constant.Of(type, -1)), byMinusOne, result);
            result = code.Compute(type, guarded.Opcode, guarded.Sources);
        }

        return Select(divisor.Is(Constant.Of(type, 0)), byZero, result);
    }

    /// <summary>PTX takes a 32-bit count, and clamps it where we wrap.</summary>
    private Step Shift(string opcode, Binary shift)
    {
        var mask = shift.Type.Bytes() * 8 - 1;
        var count = shift.Right is Constant constant
            ? (int)constant.Bits & mask
            : shift.Right.ConvertTo(ScalarType.I32, ConversionKind.Unsigned) & mask;
        return new(opcode, Evaluate(shift.Left), Operand(count));
    }

    private Step Compare(Compare compare)
    {
        var type = compare.Left.Type;
        if (type == ScalarType.Bool)
        {
            var differ = compare.Left ^ compare.Right;
            return LastStep(compare.Op == CompareOp.Equal ? !differ : differ);
        }

        var test = compare.Op switch
        {
            CompareOp.Equal => $"eq.{type.Signed()}",
            CompareOp.NotEqual => $"{(type.IsFloat() ? "neu" : "ne")}.{type.Signed()}",
            CompareOp.Less => $"lt.{type.Signed()}",
            CompareOp.LessOrEqual => $"le.{type.Signed()}",
            CompareOp.LessUnsigned => $"lt.{type.Unsigned()}",
            CompareOp.LessOrEqualUnsigned => $"le.{type.Unsigned()}",
        };
        return new($"setp.{test}", Evaluate(compare.Left), Operand(compare.Right));
    }

    private Step Convert(Conversion conversion)
    {
        var (from, to, operand) = (conversion.Operand.Type, conversion.Type, Evaluate(conversion.Operand));
        var types =
            conversion.Kind == ConversionKind.Signed
                ? $"{to.Signed()}.{from.Signed()}"
                : $"{to.Unsigned()}.{from.Unsigned()}";
        return (from, to) switch
        {
            _ when conversion.Kind == ConversionKind.Bits => new($"mov.b{to.Bytes() * 8}", operand),
            (ScalarType.I64, ScalarType.I32) => new("cvt.u32.u64", operand),
            (ScalarType.I32, ScalarType.I64) or (ScalarType.F32, ScalarType.F64) => new($"cvt.{types}", operand),
            (_, ScalarType.F32 or ScalarType.F64) => new($"cvt.rn.{types}", operand),
            (ScalarType.F32, ScalarType.I32) => new($"cvt.rzi.{types}", operand),

            // With 64 bits on either side, PTX takes NaN to the top bit alone.
            _ => Select(
                conversion.Operand.IsNot(conversion.Operand),
                Constant.Of(to, 0),
                code.Compute(to, $"cvt.rzi.{types}", operand)
            ),
        };
    }

    private Step Select(Expr condition, Expr whenTrue, string whenFalse) =>
        new($"selp.{whenTrue.Type.Register()}", Operand(whenTrue), whenFalse, Evaluate(condition));

    private readonly record struct Step(string Opcode, params string[] Sources);
}

using System.Reflection.Emit;
using WeakStress.Ir;

namespace WeakStress.Jit;

/// <summary>Writes the IL that leaves an expression's value on the stack.</summary>
internal sealed class ExpressionWriter(ILGenerator il, VariableHomes homes)
{
    public void Push(Expr expr)
    {
        switch (expr)
        {
            case Constant constant:
                PushConstant(constant);
                break;
            case Variable variable:
                homes.Load(variable);
                break;
            case Builtin { Kind: BuiltinKind.BlockCount }:
                il.LoadContextField(nameof(LaunchContext.BlockCount));
                break;
            case Builtin { Kind: BuiltinKind.ThreadIndex }:
                il.LoadFrameField(nameof(ThreadFrame.ThreadIndex));
                break;
            case Builtin { Kind: BuiltinKind.BlockIndex }:
                il.LoadFrameField(nameof(ThreadFrame.BlockIndex));
                break;
            case Unary unary:
                Push(unary.Operand);
                Apply(unary.Op, unary.Type);
                break;
            case Binary binary:
                Push(binary.Left);
                Push(binary.Right);
                Apply(binary);
                break;
            case Compare compare:
                Push(compare.Left);
                Push(compare.Right);
                Apply(compare.Op, compare.Left.Type);
                break;
            case Conversion conversion:
                Push(conversion.Operand);
                Convert(conversion.Kind, conversion.Operand.Type, conversion.Type);
                break;
            case IsAllocated lookup:
                il.Emit(OpCodes.Ldarg_1);
                il.Emit(OpCodes.Ldflda, typeof(LaunchContext).GetField(nameof(LaunchContext.Allocations))!);
                Push(lookup.Address);
                il.Int(lookup.Bytes);
                il.Call(typeof(AllocationTable), nameof(AllocationTable.Holds));
                break;
            case Selection selection:
                PushSelection(selection);
                break;
            case FusedMultiplyAdd fused:
                Push(fused.Left);
                Push(fused.Right);
                Push(fused.Addend);
                var clr = fused.Type.ClrType();
                il.Call(clr, nameof(double.FusedMultiplyAdd), clr, clr, clr);
                break;
            default:
                throw new UnknownNodeException(expr);
        }
    }

    /// <summary>Pushes the value's bits, zero-extended to 64; zero for no value.</summary>
    public void PushBits(Expr? expr)
    {
        expr ??= Constant.Of(0L);
        Push(expr);
        il.ToBits(expr.Type);
    }

    private void PushConstant(Constant constant)
    {
        switch (constant.Type)
        {
            case ScalarType.Bool or ScalarType.I32:
                il.Int((int)constant.Bits);
                break;
            case ScalarType.F32
                when BitConverter.UInt32BitsToSingle((uint)constant.Bits) is var single && !float.IsNaN(single):
                il.Emit(OpCodes.Ldc_R4, single);
                break;
            case ScalarType.F64:
                il.Emit(OpCodes.Ldc_R8, BitConverter.UInt64BitsToDouble(constant.Bits));
                break;
            default:
                il.Emit(OpCodes.Ldc_I8, (long)constant.Bits);
                il.FromBits(constant.Type);
                break;
        }
    }

    private void PushSelection(Selection selection)
    {
        var (otherwise, end) = (il.DefineLabel(), il.DefineLabel());
        Push(selection.Condition);
        il.Emit(OpCodes.Brfalse, otherwise);
        Push(selection.WhenTrue);
        il.Emit(OpCodes.Br, end);
        il.MarkLabel(otherwise);
        Push(selection.WhenFalse);
        il.MarkLabel(end);
    }

    private void Invert()
    {
        il.Int(0);
        il.Emit(OpCodes.Ceq);
    }

    private void Apply(UnaryOp op, ScalarType type)
    {
        var clr = type.ClrType();
        switch (op)
        {
            case UnaryOp.Not when type == ScalarType.Bool:
                Invert();
                break;
            case UnaryOp.Not or UnaryOp.Negate:
                il.Emit(op == UnaryOp.Not ? OpCodes.Not : OpCodes.Neg);
                break;
            case UnaryOp.Abs or UnaryOp.ReverseBits when type.IsInteger():
                il.Call(typeof(ScalarArithmetic), op.ToString(), clr);
                break;
            case UnaryOp.LeadingZeros or UnaryOp.TrailingZeros:
                il.Call(
                    clr,
                    op == UnaryOp.LeadingZeros ? nameof(int.LeadingZeroCount) : nameof(int.TrailingZeroCount),
                    clr
                );
                break;
            default:
                // The rest are static methods of the number types, under the same names.
                il.Call(clr, op.ToString(), clr);
                break;
        }
    }

    private void Apply(Binary binary)
    {
        var (op, type, clr) = (binary.Op, binary.Type, binary.Type.ClrType());
        if (op is BinaryOp.ShiftLeft or BinaryOp.ShiftRight or BinaryOp.ShiftRightUnsigned)
        {
            il.Emit(OpCodes.Conv_I4);
            il.Int((type.Bytes() * 8) - 1);
            il.Emit(OpCodes.And);
        }

        if (
            Instruction(op, dividesSafely: type.IsFloat() || binary.Right is Constant { Signed: not (0 or -1) }) is
            { } instruction
        )
        {
            il.Emit(instruction);
        }
        else if (op is BinaryOp.Min or BinaryOp.Max)
        {
            il.Call(clr, type.IsFloat() ? $"{op}Number" : op.ToString(), clr, clr);
        }
        else
        {
            il.Call(type.IsFloat() ? clr : typeof(ScalarArithmetic), op.ToString(), clr, clr);
        }
    }

    private static OpCode? Instruction(BinaryOp op, bool dividesSafely) =>
        op switch
        {
            BinaryOp.Add => OpCodes.Add,
            BinaryOp.Sub => OpCodes.Sub,
            BinaryOp.Mul => OpCodes.Mul,
            BinaryOp.Div when dividesSafely => OpCodes.Div,
            BinaryOp.Rem when dividesSafely => OpCodes.Rem,
            BinaryOp.DivUnsigned when dividesSafely => OpCodes.Div_Un,
            BinaryOp.RemUnsigned when dividesSafely => OpCodes.Rem_Un,
            BinaryOp.ShiftLeft => OpCodes.Shl,
            BinaryOp.ShiftRight => OpCodes.Shr,
            BinaryOp.ShiftRightUnsigned => OpCodes.Shr_Un,
            BinaryOp.And => OpCodes.And,
            BinaryOp.Or => OpCodes.Or,
            BinaryOp.Xor => OpCodes.Xor,
            BinaryOp.Div
            or BinaryOp.Rem
            or BinaryOp.DivUnsigned
            or BinaryOp.RemUnsigned
            or BinaryOp.Min
            or BinaryOp.Max
            or BinaryOp.MinUnsigned
            or BinaryOp.MaxUnsigned
            or BinaryOp.MulHigh
            or BinaryOp.MulHighUnsigned
            or BinaryOp.Pow
            or BinaryOp.Atan2 => null,
        };

    private void Apply(CompareOp op, ScalarType type)
    {
        il.Emit(
            op switch
            {
                CompareOp.Equal or CompareOp.NotEqual => OpCodes.Ceq,
                CompareOp.Less => OpCodes.Clt,
                CompareOp.LessUnsigned => OpCodes.Clt_Un,
                CompareOp.LessOrEqual when !type.IsFloat() => OpCodes.Cgt,

                // On floats this means "greater or unordered".
                CompareOp.LessOrEqual or CompareOp.LessOrEqualUnsigned => OpCodes.Cgt_Un,
            }
        );
        if (op is CompareOp.NotEqual or CompareOp.LessOrEqual or CompareOp.LessOrEqualUnsigned)
        {
            Invert();
        }
    }

    /// <summary>Since .NET 9, IL's conversions from floats saturate and take NaN to 0 on every processor.</summary>
    private void Convert(ConversionKind kind, ScalarType from, ScalarType to)
    {
        var unsigned = kind == ConversionKind.Unsigned;
        if (kind == ConversionKind.Bits)
        {
            il.ToBits(from);
            il.FromBits(to);
        }
        else if (to.IsInteger())
        {
            il.Emit(
                to == ScalarType.I32
                    ? (unsigned ? OpCodes.Conv_U4 : OpCodes.Conv_I4)
                    : (unsigned ? OpCodes.Conv_U8 : OpCodes.Conv_I8)
            );
        }
        else if (unsigned && from.IsInteger() && to == ScalarType.F32)
        {
            il.Emit(OpCodes.Conv_U8);
            il.Call(typeof(ScalarArithmetic), nameof(ScalarArithmetic.UnsignedToSingle));
        }
        else
        {
            if (unsigned && from.IsInteger())
            {
                il.Emit(OpCodes.Conv_R_Un);
            }

            il.Emit(to == ScalarType.F32 ? OpCodes.Conv_R4 : OpCodes.Conv_R8);
        }
    }
}

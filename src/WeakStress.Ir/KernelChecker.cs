using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace WeakStress.Ir;

/// <summary>Checks the rules of the kernel language. A kernel that breaks one is our own bug, never the user's.</summary>
internal sealed class KernelChecker
{
    /// <summary>Each stage checks what it is given, which is often what the stage before has just checked.</summary>
    private static readonly ConditionalWeakTable<Statement[], StrongBox<(int Shared, int Private)>> Passed = [];

    private readonly Dictionary<Label, Statement> enclosing = [];
    private readonly Kernel kernel;
    private Statement? current;

    private KernelChecker(Kernel kernel) => this.kernel = kernel;

    /// <exception cref="InvalidOperationException">The kernel is ill-formed.</exception>
    public static Kernel Check(Kernel kernel)
    {
        var checker = new KernelChecker(kernel);
        checker.Require(
            kernel.BlockSize > 0 && kernel.ClusterSize > 0 && kernel.SharedBytes >= 0 && kernel.PrivateBytes >= 0,
            "a size is out of range"
        );
        checker.Require(kernel.Parameters.All(parameter => parameter.Type != ScalarType.Bool), "a parameter is a Bool");
        var body = ImmutableCollectionsMarshal.AsArray(kernel.Body)!;
        if (!Passed.TryGetValue(body, out var sizes) || sizes.Value != (kernel.SharedBytes, kernel.PrivateBytes))
        {
            checker.Check(kernel.Body);
            Passed.AddOrUpdate(body, new((kernel.SharedBytes, kernel.PrivateBytes)));
        }

        return kernel;
    }

    public static bool Accepts(UnaryOp op, ScalarType type) =>
        op switch
        {
            UnaryOp.Negate or UnaryOp.Abs => type != ScalarType.Bool,
            UnaryOp.Not => !type.IsFloat(),
            UnaryOp.PopCount or UnaryOp.LeadingZeros or UnaryOp.TrailingZeros or UnaryOp.ReverseBits =>
                type.IsInteger(),
            UnaryOp.Floor
            or UnaryOp.Ceiling
            or UnaryOp.Truncate
            or UnaryOp.Round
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
            or UnaryOp.Atan => type.IsFloat(),
        };

    public static bool Accepts(BinaryOp op, ScalarType type) =>
        op switch
        {
            BinaryOp.Add or BinaryOp.Sub or BinaryOp.Mul or BinaryOp.Div or BinaryOp.Min or BinaryOp.Max => type
                != ScalarType.Bool,
            BinaryOp.And or BinaryOp.Or or BinaryOp.Xor => !type.IsFloat(),
            BinaryOp.Pow or BinaryOp.Atan2 => type.IsFloat(),
            BinaryOp.Rem
            or BinaryOp.DivUnsigned
            or BinaryOp.RemUnsigned
            or BinaryOp.MinUnsigned
            or BinaryOp.MaxUnsigned
            or BinaryOp.MulHigh
            or BinaryOp.MulHighUnsigned
            or BinaryOp.ShiftLeft
            or BinaryOp.ShiftRight
            or BinaryOp.ShiftRightUnsigned => type.IsInteger(),
        };

    public static bool Accepts(CompareOp op, ScalarType type) =>
        op switch
        {
            CompareOp.Equal or CompareOp.NotEqual => true,
            CompareOp.Less or CompareOp.LessOrEqual => type != ScalarType.Bool,
            CompareOp.LessUnsigned or CompareOp.LessOrEqualUnsigned => type.IsInteger(),
        };

    public static bool Accepts(AtomicOp op, ScalarType type) =>
        op switch
        {
            AtomicOp.Exchange or AtomicOp.Add => type != ScalarType.Bool,
            AtomicOp.IncrementWrap or AtomicOp.DecrementWrap => type == ScalarType.I32,
            AtomicOp.CompareExchange
            or AtomicOp.And
            or AtomicOp.Or
            or AtomicOp.Xor
            or AtomicOp.Min
            or AtomicOp.Max
            or AtomicOp.MinUnsigned
            or AtomicOp.MaxUnsigned => type.IsInteger(),
        };

    public static bool Accepts(ConversionKind kind, ScalarType from, ScalarType to) =>
        from != to
        && from != ScalarType.Bool
        && to != ScalarType.Bool
        && (kind != ConversionKind.Bits || from.Bytes() == to.Bytes());

    /// <summary>Of one node, whatever its operands hold.</summary>
    public static bool IsWellTyped(Expr expr) =>
        expr switch
        {
            Constant constant => constant.Bits
                <= constant.Type.Bytes() switch
                {
                    0 => 1,
                    4 => uint.MaxValue,
                    _ => ulong.MaxValue,
                },
            Unary unary => Accepts(unary.Op, unary.Type),
            Binary binary => binary.Left.Type == binary.Right.Type && Accepts(binary.Op, binary.Type),
            Compare compare => compare.Left.Type == compare.Right.Type && Accepts(compare.Op, compare.Left.Type),
            Conversion conversion => Accepts(conversion.Kind, conversion.Operand.Type, conversion.Type),
            IsAllocated lookup => lookup.Address.Type == ScalarType.I64 && lookup.Bytes > 0,
            Selection selection => selection.Condition.Type == ScalarType.Bool
                && selection.WhenTrue.Type == selection.WhenFalse.Type,
            FusedMultiplyAdd fused => fused.Type.IsFloat()
                && fused.Right.Type == fused.Type
                && fused.Addend.Type == fused.Type,
            Variable or Builtin or PlaceholderExpr => true,
            _ => throw new UnknownNodeException(expr),
        };

    private static bool IsWellTyped(WarpStatement warp) =>
        warp.Mask.Type.IsInteger()
        && (warp.Op is WarpOp.Sync or WarpOp.Shuffle || warp.Target?.Type == warp.Mask.Type)
        && (warp.Op, warp.Target?.Type, warp.Value?.Type, warp.Lane?.Type)
            is
                (WarpOp.Sync, null, null, null)
                or
                (WarpOp.ActiveMask, ScalarType.I32 or ScalarType.I64, null, null)
                or
                (WarpOp.Ballot, ScalarType.I32 or ScalarType.I64, ScalarType.Bool, null)
                or
                (WarpOp.Shuffle, ScalarType.I32, ScalarType.I32, ScalarType.I32);

    private void Check(ImmutableArray<Statement> body)
    {
        foreach (var statement in body)
        {
            current = statement;
            foreach (var operand in statement.OperandList())
            {
                Check(operand);
            }

            Check(statement);
        }
    }

    private void Check(Expr expr)
    {
        if (!IsWellTyped(expr) || expr is PlaceholderExpr)
        {
            Require(false, $"{KernelPrinter.Print(expr)} is ill-typed, or a placeholder");
        }

        foreach (var operand in expr.OperandList())
        {
            Check(operand);
        }
    }

    private void Check(Statement statement)
    {
        switch (statement)
        {
            case Assign assign:
                Require(assign.Target.Type == assign.Value.Type, "the value's type is not the variable's");
                break;
            case MemoryStatement memory:
                CheckMemory(memory);
                break;
            case Fence fence:
                Require(
                    fence.Order is not (Order.Plain or Order.Relaxed) && fence.Spaces != Spaces.None,
                    "the fence orders nothing"
                );
                break;
            case WarpStatement warp:
                Require(IsWellTyped(warp), "the operands do not fit the warp operation");
                break;
            case Primitive primitive:
                var (_, operands, result) = primitive.Op.Signature();
                Require(
                    primitive.Operands.Select(operand => operand.Type).SequenceEqual(operands)
                        && primitive.Target?.Type == result,
                    "the operands or the result do not fit the primitive"
                );
                break;
            case If branch:
                Require(branch.Condition.Type == ScalarType.Bool, "the condition is not a Bool");
                Check(branch.Then);
                Check(branch.Else);
                break;
            case Loop loop:
                CheckLabelled(loop, loop.Label, loop.Body);
                break;
            case Region region:
                CheckLabelled(region, region.Label, region.Body);
                break;
            case Break jump:
                Require(enclosing.ContainsKey(jump.Label), "the label does not enclose the break");
                break;
            case Continue jump:
                Require(enclosing.GetValueOrDefault(jump.Label) is Loop, "the label is not of an enclosing loop");
                break;
            case Barrier or Fail or Return:
                break;
            case PlaceholderStatement:
                Require(false, "a placeholder was left in");
                break;
            default:
                throw new UnknownNodeException(statement);
        }
    }

    private void CheckLabelled(Statement statement, Label label, ImmutableArray<Statement> body)
    {
        Require(enclosing.TryAdd(label, statement), "the label is already in use");
        Check(body);
        enclosing.Remove(label);
    }

    private void CheckMemory(MemoryStatement memory)
    {
        var (space, order, _, _) = memory.Access;
        Require(
            memory.Address.Type == ScalarType.I32 || (memory.Address.Type == ScalarType.I64 && space == Space.Global),
            "the address is not an I32, nor an I64 in global memory"
        );
        Require(memory.ValueType != ScalarType.Bool, "a Bool cannot live in memory");
        Require(
            memory.Bytes == memory.ValueType.Bytes() || (memory.Bytes <= 2 && memory.ValueType == ScalarType.I32),
            "only an I32 narrows, to 1 or 2 bytes"
        );
        Require(space != Space.Shared || kernel.SharedBytes > 0, "the kernel has no shared memory");
        Require(
            space != Space.Private || (kernel.PrivateBytes > 0 && order == Order.Plain),
            "private memory is missing, or accessed atomically"
        );
        Require(!memory.Access.Remote || order != Order.Plain, "a remote access cannot be plain");
        Require(memory is not Load || order is not (Order.Release or Order.AcqRel), "a load cannot release");
        Require(memory is not Store || order is not (Order.Acquire or Order.AcqRel), "a store cannot acquire");
        if (memory is Atomic atomic)
        {
            Require(order != Order.Plain, "a read-modify-write cannot be plain");
            Require(
                atomic.Operand.Type == atomic.ValueType && Accepts(atomic.Op, atomic.ValueType),
                "the operand does not fit the operation"
            );
            Require(
                atomic.Expected?.Type == (atomic.Op == AtomicOp.CompareExchange ? atomic.ValueType : null),
                "a compare-exchange alone has an expected value, of its own type"
            );
        }
    }

    private void Require(bool holds, string problem)
    {
        if (!holds)
        {
            var place = current is null ? "" : $" at {current.GetType().Name} {current.Site}".TrimEnd();
            throw new InvalidOperationException($"Kernel {kernel.Name} is ill-formed{place}: {problem}.");
        }
    }
}

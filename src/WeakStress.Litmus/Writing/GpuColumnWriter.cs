using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Writing;

/// <summary>What the PTX and Vulkan dialects share: all but the mnemonics of memory instructions.</summary>
internal abstract class GpuColumnWriter(Spelling names, int thread) : ColumnWriter(names, thread)
{
    protected abstract string Mnemonic(MemoryInstruction access, string? operation);

    protected abstract string Mnemonic(MemoryFence fence);

    protected abstract string Mnemonic(ControlBarrier barrier);

    protected override void WriteInstruction(Instruction instruction)
    {
        switch (instruction)
        {
            case SetRegister set:
                Compute(Register(set.Register), set.Value);
                break;
            case Read read:
                Emit($"{Mnemonic(read, null)} {Register(read.Register)}, {Address(read)}");
                break;
            case Write write:
                Emit($"{Mnemonic(write, null)} {Address(write)}, {Value(write.Value)}");
                break;
            case ReadModifyWrite update:
                WriteUpdate(update);
                break;
            case MemoryFence fence:
                Emit(Mnemonic(fence));
                break;
            case ControlBarrier barrier:
                var id = barrier.Id
                    ?? (barrier.Quorum is null ? null : throw CannotSay("a barrier with a quorum but no id"));
                Emit(
                    $"{Mnemonic(barrier)} {string.Join(", ", [Names.BarrierNumber(barrier), .. new[] { id, barrier.Quorum }.OfType<Operand>().Select(Value)])}"
                );
                break;
            case Jump { Condition: { } condition } jump:
                var (op, left, right) = (Comparison)Operands.IsNonZero(condition);
                Emit($"{Branch(op)} {Value(left)}, {Value(right)}, {Label(jump.Label)}");
                break;
            case Jump jump:
                Emit($"goto {Label(jump.Label)}");
                break;
        }
    }

    private void WriteUpdate(ReadModifyWrite update)
    {
        var (operation, value) = update switch
        {
            { SuccessRegister: not null } or { MayFailSpuriously: true } => throw CannotSay("C's compare-exchange"),
            { Op: AtomicOp.Add, Value: Arithmetic(BinaryOp.Sub, Literal(0), var amount) } => ("sub", amount),
            _ => (OperationOf(update.Op), update.Value),
        };
        var result = update.Semantics.Tags.Contains(Tag.Reduction) ? "" : $"{Register(update.Register)}, ";
        Emit(
            $"{Mnemonic(update, operation)} {result}{Address(update)}, {(update.Expected is null ? "" : $"{Value(update.Expected)}, ")}{Value(value)}"
        );
    }

    private string Address(MemoryInstruction access) =>
        access.Offset is null ? access.Location : $"[{access.Location}+{InRegister(access.Offset)}]";

    protected string Value(Operand operand) => operand is Literal literal ? $"{literal.Value}" : InRegister(operand);

    private string InRegister(Operand operand) =>
        operand is RegisterValue register ? Register(register.Name) : Compute(Temporary(), operand);

    private string Compute(string target, Operand operand)
    {
        Emit(
            operand switch
            {
                Arithmetic(
                    BinaryOp.Add
                        or BinaryOp.Sub
                        or BinaryOp.Mul
                        or BinaryOp.Div
                        or BinaryOp.And
                        or BinaryOp.Or
                        or BinaryOp.Xor,
                    var left,
                    var right
                ) sum => $"{sum.Op.ToString().ToLowerInvariant()} {target}, {Value(left)}, {Value(right)}",
                Arithmetic other => throw CannotSay($"the operator {other.Op}"),
                Comparison => throw CannotSay("a comparison outside a branch"),

                // Dartagnan has no mov, and only its PTX dialect loads constants.
                _ => $"add {target}, {Value(operand)}, 0",
            }
        );
        return target;
    }

    private static string OperationOf(AtomicOp op) =>
        op switch
        {
            AtomicOp.Exchange => "exch",
            AtomicOp.CompareExchange => "cas",
            AtomicOp.IncrementWrap => "inc",
            AtomicOp.DecrementWrap => "dec",
            AtomicOp.MinUnsigned => "min.u32",
            AtomicOp.MaxUnsigned => "max.u32",
            AtomicOp.Add or AtomicOp.And or AtomicOp.Or or AtomicOp.Xor or AtomicOp.Min or AtomicOp.Max => op.ToString()
                .ToLowerInvariant(),
        };

    private static string Branch(CompareOp op) =>
        op switch
        {
            CompareOp.Equal => "beq",
            CompareOp.NotEqual => "bne",
            CompareOp.Less => "blt",
            CompareOp.LessOrEqual => "ble",
            CompareOp.LessUnsigned or CompareOp.LessOrEqualUnsigned => throw CannotSay("an unsigned comparison"),
        };
}

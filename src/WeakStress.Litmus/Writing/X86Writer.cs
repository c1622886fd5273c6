using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Writing;

/// <summary>Intel's syntax, or AT&amp;T's for a test with X86_64's registers.</summary>
internal sealed class X86Writer(Spelling names, int thread) : ColumnWriter(names, thread)
{
    private string Accumulator => Names.IsX64 ? "rax" : "EAX";

    protected override string Heading(Placement placement) => "";

    protected override void WriteInstruction(Instruction instruction)
    {
        switch (instruction)
        {
            case SetRegister set:
                Assign(set.Register, set.Value);
                break;
            case Read { Semantics.Order: not Order.SeqCst } read:
                Emit("mov", Named(Register(read.Register)), Address(read));
                break;
            case Write { Semantics.Order: not Order.SeqCst } write:
                Emit("mov", Address(write), Value(write.Value));
                break;
            case ReadModifyWrite { Op: AtomicOp.Exchange or AtomicOp.Add, Offset: null } update:
                Assign(update.Register, update.Value);
                Emit(
                    update.Op == AtomicOp.Add ? "lock xadd" : "xchg",
                    Address(update),
                    Named(Register(update.Register))
                );
                break;
            case ReadModifyWrite { Op: AtomicOp.And or AtomicOp.Or or AtomicOp.Xor, Register: ['#', ..] } update
                when !Names.IsRead(Number, update.Register):
                Emit($"lock {update.Op.ToString().ToLowerInvariant()}", Address(update), Value(update.Value));
                break;
            case ReadModifyWrite { Expected: { } expected, Offset: null, SuccessRegister: null } update:
                WriteCompareExchange(update, expected);
                break;
            case MemoryFence fence:
                Emit(Cased(fence.Semantics.Tags.SingleOrDefault("mfence")));
                break;
            case Jump jump:
                var code = jump.Condition is null ? "mp" : Compare((Comparison)Operands.IsNonZero(jump.Condition));
                Emit($"{Cased($"j{code}")} {Label(jump.Label)}");
                break;
            default:
                throw CannotSay(
                    instruction switch
                    {
                        ReadModifyWrite update => $"this use of the read-modify-write {update.Op}",
                        ControlBarrier => "a barrier",
                        _ => "a seq_cst load or store",
                    }
                );
        }
    }

    // CMPXCHG works on the accumulator, whose own value waits in a temporary.
    private void WriteCompareExchange(ReadModifyWrite update, Operand expected)
    {
        var (desired, old) = (Compute(Scratch(), update.Value), Compute(Scratch(), expected));
        Emit("xchg", old, Named(Accumulator));
        Emit("lock cmpxchg", Address(update), desired);
        Emit("xchg", old, Named(Accumulator));
        Emit("mov", Named(Register(update.Register)), old);
    }

    private void Assign(string register, Operand value)
    {
        // Two-address code overwrites its target before it reads a right operand.
        var isSafe = true;
        for (var step = value; step is Arithmetic(_, var left, var right); step = left)
        {
            isSafe &= !Spelling.RegistersOf(right).Contains(register) || (left == right && left is RegisterValue);
        }

        var target = Named(Register(register));
        if (isSafe)
        {
            Compute(target, value);
        }
        else
        {
            Emit("mov", target, Compute(Scratch(), value));
        }
    }

    private string Compute(string target, Operand operand)
    {
        if (operand is Arithmetic(var op, var left, var right))
        {
            var name = op is BinaryOp.Add or BinaryOp.Sub or BinaryOp.And or BinaryOp.Or or BinaryOp.Xor
                ? op.ToString()
                : throw CannotSay($"the operator {op}");
            Emit(name.ToLowerInvariant(), Compute(target, left), Value(right));
        }
        else if (operand is Comparison comparison)
        {
            Emit($"{Cased($"set{Compare(comparison)}")} {target}");
        }
        else if (Value(operand) is var source && source != target)
        {
            Emit("mov", target, source);
        }

        return target;
    }

    /// <summary>Gives the condition code that then says whether the comparison holds.</summary>
    private string Compare(Comparison comparison)
    {
        Emit("cmp", InRegister(comparison.Left), Value(comparison.Right));
        return comparison.Op switch
        {
            CompareOp.Equal => "e",
            CompareOp.NotEqual => "ne",
            CompareOp.Less => "l",
            CompareOp.LessOrEqual => "le",
            CompareOp.LessUnsigned => "b",
            CompareOp.LessOrEqualUnsigned => "be",
        };
    }

    private string Address(MemoryInstruction access) =>
        (access.Offset, Names.IsX64) switch
        {
            (null, true) => $"({access.Location})",
            (null, false) => $"[{access.Location}]",
            ({ } offset, true) => $"{access.Location}({InRegister(offset)})",
            ({ } offset, false) => $"[{access.Location}+{InRegister(offset)}]",
        };

    private string Value(Operand operand) => operand is Literal literal ? $"${literal.Value}" : InRegister(operand);

    private string InRegister(Operand operand) =>
        operand is RegisterValue register ? Named(Register(register.Name)) : Compute(Scratch(), operand);

    private string Scratch() => Named(Temporary(other: Accumulator));

    // Values have 32 bits, so X86_64 code uses each register's lower half.
    private string Named(string register) =>
        !Names.IsX64 ? register
        : char.IsAsciiDigit(register[1]) ? $"%{register}d"
        : $"%e{register[1..]}";

    private string Cased(string mnemonic) => Names.IsX64 ? mnemonic : mnemonic.ToUpperInvariant();

    private void Emit(string mnemonic, string target, string source) =>
        Emit(Names.IsX64 ? $"{mnemonic}l {source},{target}" : $"{Cased(mnemonic)} {target},{source}");
}

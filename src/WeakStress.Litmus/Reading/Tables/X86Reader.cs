using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Tables;

/// <summary>The X86 and X86_64 dialects. Without LOCK, an instruction that updates memory is a read and then a write.</summary>
internal sealed class X86Reader(Scanner tokens, TestBuilder test) : TableReader(tokens, test)
{
    private static readonly Semantics Loading = new(Order.Acquire);
    private static readonly Semantics Storing = new(Order.Release);
    private static readonly Semantics Locked = new(Order.SeqCst);

    private readonly X86OperandReader operands = new(tokens, test);
    private readonly X86Flags flags = new();

    protected override Placement ReadPlacement(int thread) => new(0, 0, thread, 0);

    protected override void Finish(List<ThreadBuilder> threads) => threads.ForEach(flags.DropUntested);

    protected override void ReadInstruction(Token mnemonic)
    {
        var isLocked = mnemonic.Text.Equals("lock", StringComparison.OrdinalIgnoreCase);
        if (isLocked)
        {
            Tokens.Accept(";");
            mnemonic = Tokens.Word("an instruction after LOCK");
        }

        var name = WithoutSize(mnemonic);
        switch (name)
        {
            case "add" or "sub" or "and" or "or" or "xor" or "inc" or "dec" or "not" or "neg" or "xadd":
                ReadArithmetic(name, isLocked);
                break;
            case "xchg":
                ReadExchange();
                break;
            case "cmpxchg":
                ReadCompareExchange(isLocked);
                break;
            case var _ when isLocked:
                throw IsBeyondTheModel(name)
                    ? Tokens.Unsupported(mnemonic, $"the x86 instruction {mnemonic}")
                    : Tokens.Error(mnemonic, $"LOCK cannot go with {mnemonic}");
            case "mov":
                var (target, source) = ReadPair();
                if (source.Memory is { } memory && target.Register is { } register)
                {
                    Thread.Emit(memory.Load(register, Loading));
                }
                else
                {
                    Assign(target, ValueOf(source));
                }

                break;
            case "mfence":
                Thread.Emit(new MemoryFence(Locked));
                break;
            default:
                ReadControl(mnemonic, name);
                break;
        }
    }

    private void ReadControl(Token mnemonic, string name)
    {
        switch (name)
        {
            case Tag.LoadFence or Tag.StoreFence:
                Thread.Emit(
                    new MemoryFence(
                        new Semantics(name == Tag.LoadFence ? Order.Acquire : Order.Release, Scope.System, [name])
                    )
                );
                break;
            case "cmp" or "test":
                var (left, right) = ReadPair();
                X86Flags.Set(
                    Thread,
                    new Arithmetic(name == "cmp" ? BinaryOp.Sub : BinaryOp.And, ValueOf(left), ValueOf(right))
                );
                break;
            case "jmp":
                Thread.JumpTo(Tokens.Word("a label"));
                break;
            case "nop" or "pause" or "endbr64":
                break;
            case ['j', .. var code] when flags.Test(Thread, code) is { } condition:
                Thread.JumpTo(Tokens.Word("a label"), condition);
                break;
            case ['s', 'e', 't', .. var code] when flags.Test(Thread, code) is { } condition:
                Assign(operands.ReadOperand(Thread), condition);
                break;
            case ['c', 'm', 'o', 'v', .. var code]
                when (flags.Test(Thread, code) ?? flags.Test(Thread, code.TrimEnd('l', 'q'))) is { } condition:
                var (target, source) = ReadPair();
                var register = RegisterOf(target);
                var value = ValueOf(source);
                Thread.Unless(Operands.IsZero(condition), () => Thread.Emit(new SetRegister(register, value)));
                break;
            default:
                throw IsBeyondTheModel(name)
                    ? Tokens.Unsupported(mnemonic, $"the x86 instruction {mnemonic}")
                    : Tokens.Error(mnemonic, $"{mnemonic} is not an instruction of this dialect");
        }
    }

    private void ReadArithmetic(string name, bool isLocked)
    {
        var (target, source) = name is "inc" or "dec" or "not" or "neg"
            ? (operands.ReadOperand(Thread), null)
            : ReadPair();
        var operand =
            source is not null ? ValueOf(source)
            : name == "not" ? new Literal(-1)
            : Operands.One;
        var (op, update) = name switch
        {
            "add" or "inc" or "xadd" => (BinaryOp.Add, "add"),
            "and" => (BinaryOp.And, name),
            "or" => (BinaryOp.Or, name),
            "xor" or "not" => (BinaryOp.Xor, "xor"),
            _ => (BinaryOp.Sub, "sub"),
        };

        Operand old;
        if (isLocked)
        {
            var (atomicOp, value) =
                name == "neg"
                    ? throw Tokens.Unsupported(Thread.Origin, "LOCK NEG")
                    : Operands.Update(update, operand)!.Value;
            var register = Thread.MakeUpName();
            Thread.Emit(LockedMemory(target).Update(register, atomicOp, value, Locked));
            old = new RegisterValue(register);
        }
        else
        {
            old = name == "xadd" ? CopyOf(target) : ValueOf(target);
        }

        var result = name == "neg" ? new Arithmetic(op, Operands.Zero, old) : new Arithmetic(op, old, operand);
        if (name != "not")
        {
            X86Flags.Set(Thread, result, keepsCarry: name is "inc" or "dec");
        }

        if (!isLocked)
        {
            Assign(target, result);
        }

        if (name == "xadd" && RegisterOf(source!) != target.Register)
        {
            Assign(source!, old);
        }
    }

    // With memory, XCHG is locked whether or not it says so.
    private void ReadExchange()
    {
        var (target, source) = ReadMemoryFirst();
        var register = RegisterOf(source);
        if (target.Memory is { } memory)
        {
            Thread.Emit(memory.Update(register, AtomicOp.Exchange, source.Value!, Locked));
            return;
        }

        var old = CopyOf(target);
        Assign(target, source.Value!);
        Assign(source, old);
    }

    private void ReadCompareExchange(bool isLocked)
    {
        var (target, source) = ReadMemoryFirst();
        var desired = new RegisterValue(RegisterOf(source));
        var accumulator = new RegisterValue(Thread.Register(Thread.Origin, Test.IsX64 ? "rax" : "EAX"));
        RegisterValue old;
        if (isLocked)
        {
            old = new RegisterValue(Thread.MakeUpName());
            Thread.Emit(
                LockedMemory(target).Update(old.Name, AtomicOp.CompareExchange, desired, Locked, accumulator) with
                {
                    FailureOrder = Order.SeqCst,
                }
            );
        }
        else
        {
            old = CopyOf(target);
        }

        X86Flags.Set(Thread, new Arithmetic(BinaryOp.Sub, accumulator, old));
        var stored = isLocked ? null : CopyOf(new X86Operand(target.Token, old));
        if (stored is not null)
        {
            Thread.Unless(new Comparison(CompareOp.NotEqual, accumulator, old), () =>
                Thread.Emit(new SetRegister(stored.Name, desired))
            );
        }

        Thread.Emit(new SetRegister(accumulator.Name, old));
        if (stored is not null)
        {
            // A failed CMPXCHG writes back what it read.
            Assign(target, stored);
        }
    }

    private (X86Operand Target, X86Operand Source) ReadPair()
    {
        var first = operands.ReadOperand(Thread);
        Tokens.Expect(",");
        var second = operands.ReadOperand(Thread);
        return first.Memory is not null && second.Memory is not null
                ? throw Tokens.Error(second.Token, "an x86 instruction cannot have two operands in memory")
            : Test.IsX64 ? (second, first)
            : (first, second);
    }

    private (X86Operand Target, X86Operand Source) ReadMemoryFirst()
    {
        var (target, source) = ReadPair();
        return source.Memory is null ? (target, source) : (source, target);
    }

    private Operand ValueOf(X86Operand operand) => operand.Value ?? CopyOf(operand);

    private RegisterValue CopyOf(X86Operand operand)
    {
        var copy = Thread.MakeUpName();
        Thread.Emit(operand.Memory is { } memory ? memory.Load(copy, Loading) : new SetRegister(copy, operand.Value!));
        return new RegisterValue(copy);
    }

    private void Assign(X86Operand target, Operand value) =>
        Thread.Emit(
            target.Memory is { } memory ? memory.Store(value, Storing) : new SetRegister(RegisterOf(target), value)
        );

    private string RegisterOf(X86Operand operand) =>
        operand.Register
        ?? throw Tokens.Error(
            operand.Token,
            operand.Memory is null
                ? $"this operand cannot be a number: the destination comes {(Test.IsX64 ? "last in X86_64" : "first in X86")}"
                : "this operand must be a register"
        );

    private Address LockedMemory(X86Operand operand) =>
        operand.Memory ?? throw Tokens.Error(operand.Token, "LOCK needs a destination in memory");

    private string WithoutSize(Token mnemonic)
    {
        var name = mnemonic.Text.ToLowerInvariant();
        var isSized =
            name[^1] is 'b' or 'w' or 'l' or 'q'
            && name[..^1]
                is "mov"
                    or "add"
                    or "sub"
                    or "and"
                    or "or"
                    or "xor"
                    or "inc"
                    or "dec"
                    or "not"
                    or "neg"
                    or "xadd"
                    or "xchg"
                    or "cmpxchg"
                    or "cmp"
                    or "test";
        return !isSized ? name
            : name[^1] is 'l' or 'q' ? name[..^1]
            : throw Tokens.Unsupported(mnemonic, $"8- and 16-bit accesses ({mnemonic})");
    }

    private static bool IsBeyondTheModel(string name) =>
        name
            is "movd"
                or "movt"
                or "movsd"
                or "clflush"
                or "clflushopt"
                or "clwb"
                or "ret"
                or "retq"
                or "call"
                or "nopl"
                or "nopw"
                or "cpuid"
                or "cmpxchg8b"
                or "cmpxchg16b"
                or "jo"
                or "jno"
                or "jp"
                or "jnp"
                or "xbegin"
                or "xend"
        || name.StartsWith("movnt", StringComparison.Ordinal)
        || name[..Math.Min(name.Length, 3)]
            is "shl"
                or "shr"
                or "sar"
                or "sal"
                or "lea"
                or "adc"
                or "sbb"
                or "mul"
                or "imu"
                or "div"
                or "uxc"
                or "bts"
                or "btr"
                or "btc"
                or "pus"
                or "pop";
}

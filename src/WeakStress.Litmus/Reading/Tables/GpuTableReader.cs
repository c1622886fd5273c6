using System.Globalization;
using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Tables;

/// <summary>What the PTX and Vulkan dialects share: operands, arithmetic, branches and the operands of barriers.</summary>
internal abstract class GpuTableReader(Scanner tokens, TestBuilder test) : TableReader(tokens, test)
{
    protected sealed override void ReadInstruction(Token mnemonic)
    {
        var qualifiers = new Qualifiers(Tokens, mnemonic);
        if (!TryReadDialectInstruction(qualifiers))
        {
            ReadLocalInstruction(mnemonic);
        }

        qualifiers.RequireNoMore();
    }

    protected abstract bool TryReadDialectInstruction(Qualifiers qualifiers);

    protected int ReadLevel(string name)
    {
        Tokens.Expect(name);
        return Tokens.IntegerUpTo(LitmusLimits.PlacementNumber, $"the number after '{name}'");
    }

    protected string ReadRegister() => Thread.Register(Tokens.Current, RegisterNames.ReadRegister(Tokens, Test, out _));

    /// <summary>A register, and the comma after it.</summary>
    protected string ReadDestination()
    {
        var register = ReadRegister();
        Tokens.Expect(",");
        return register;
    }

    protected Operand ReadValue() =>
        Tokens.Current switch
        {
            { IsNumber: true } or { Text: "-" } => new Literal(Tokens.Integer()),
            var word when Test.Find(word.Text) is not null && !word.IsNumbered('r') => throw Tokens.PointerAsValue(
                word
            ),
            { IsWord: true } or { Text: "%" } => new RegisterValue(ReadRegister()),
            _ => throw Tokens.Expected("a number or a register"),
        };

    /// <summary>A comma, and the value after it.</summary>
    protected Operand ReadNextValue()
    {
        Tokens.Expect(",");
        return ReadValue();
    }

    /// <summary>"x" or "[x]", either with "+r1" for an address dependency.</summary>
    protected Address ReadAddress(Space? space = null)
    {
        var bracketed = Tokens.Accept("[");
        var token = Tokens.Word("a location");
        var name = !token.IsNumbered('r')
            ? token.Text
            : Thread.Pointee(token.Text)
                ?? throw (
                    bracketed
                        ? Tokens.PointerAsValue(token)
                        : Tokens.Error(token, $"expected a location, but found the register {token}")
                );
        Test.Describe(token, name, space);
        var offset = Tokens.Accept("+") ? new RegisterValue(ReadRegister()) : null;
        if (bracketed)
        {
            Tokens.Expect("]");
        }

        return new Address(name, offset);
    }

    /// <summary>"ld r0, 1" sets a register, and so does "ld r0, r1" where it has no qualifiers.</summary>
    protected void ReadLoadOrMove(Qualifiers qualifiers, Semantics semantics, Space? space = null)
    {
        var register = ReadDestination();
        var source = Tokens.Current;
        var isValue =
            source.IsNumber
            || source.Text == "-"
            || (qualifiers.WereNone && source.IsNumbered('r') && Thread.Pointee(source.Text) is null);
        Thread.Emit(isValue ? new SetRegister(register, ReadValue()) : ReadAddress(space).Load(register, semantics));
    }

    protected void ReadStore(Semantics semantics, Space? space = null) =>
        Thread.Emit(ReadAddress(space).Store(ReadNextValue(), semantics));

    protected (AtomicOp Op, Operand Value) UpdateOf(Token operation, Operand value) =>
        Operands.Update(operation.Text, value)
        ?? throw Tokens.Unsupported(operation, $"the read-modify-write {operation}, which no device has");

    protected void ReadBarrier(Semantics semantics, bool waits = true)
    {
        var instance = Tokens.Integer().ToString(CultureInfo.InvariantCulture);
        var id = Tokens.At(",") ? ReadNextValue() : null;
        var comma = Tokens.Current;
        var quorum = Tokens.At(",") ? ReadNextValue() : null;
        Thread.Emit(
            quorum is Literal { Value: < 1 }
                ? throw Tokens.Error(comma, "a barrier's quorum must be at least 1")
                : new ControlBarrier(instance, semantics, id, quorum, waits)
        );
    }

    protected void RequireOrder(Token? word, bool isAllowed, string access)
    {
        if (word is not null && !isAllowed)
        {
            throw Tokens.Error(word, $"{access} cannot have the order {word}");
        }
    }

    private void ReadLocalInstruction(Token mnemonic)
    {
        if (mnemonic.Text is "goto" or "bra")
        {
            Thread.JumpTo(Tokens.Word("a label"));
        }
        else if (mnemonic.Text == "mov")
        {
            Thread.Emit(new SetRegister(ReadDestination(), ReadValue()));
        }
        else if (ArithmeticOf(mnemonic.Text) is { } op)
        {
            Thread.Emit(new SetRegister(ReadDestination(), new Arithmetic(op, ReadValue(), ReadNextValue())));
        }
        else
        {
            var relation = RelationOf(mnemonic.Text)
                ?? throw Tokens.Error(mnemonic, $"{mnemonic} is not an instruction of this dialect");
            var condition = Operands.Compare(relation, ReadValue(), ReadNextValue());
            Tokens.Expect(",");
            Thread.JumpTo(Tokens.Word("a label"), condition);
        }
    }

    private static BinaryOp? ArithmeticOf(string mnemonic) =>
        mnemonic switch
        {
            "add" => BinaryOp.Add,
            "sub" => BinaryOp.Sub,
            "mul" => BinaryOp.Mul,
            "div" => BinaryOp.Div,
            "and" => BinaryOp.And,
            "or" => BinaryOp.Or,
            "xor" => BinaryOp.Xor,
            _ => null,
        };

    private static string? RelationOf(string mnemonic) =>
        mnemonic switch
        {
            "beq" => "==",
            "bne" => "!=",
            "blt" => "<",
            "ble" => "<=",
            "bgt" => ">",
            "bge" => ">=",
            _ => null,
        };
}

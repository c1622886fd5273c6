using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.C;

/// <summary>Emits the reads and writes that C values stand for.</summary>
internal sealed class CMemory(Scanner tokens, TestBuilder test, ThreadBuilder thread)
{
    // As in herd7 and Dartagnan, and unlike in C itself, "*x" is not atomic even where x points at an atomic type.
    private static readonly Semantics Plain = new(Order.Plain);

    public Operand ValueOf(CValue value) =>
        value switch
        {
            CNumber number => number.Value,
            CVariable { Token: var name } => thread.HasRegister(name.Text)
                ? new RegisterValue(name.Text)
                : throw tokens.Error(name, $"P{thread.Number} has no variable or parameter {name}"),
            CPointee pointee => Load(pointee.Pointer, Plain),
            CNothing => throw tokens.Error(value.Token, $"{value.Token} gives no value"),
            _ => throw tokens.PointerAsValue(value.Token),
        };

    public CPointer PointerOf(CValue value) =>
        value switch
        {
            CPointer pointer => pointer,
            CVariable { Token: var name } when !thread.HasRegister(name.Text) => throw tokens.Error(
                name,
                $"{name} is not a parameter of P{thread.Number}"
            ),
            CNumber or CNothing => throw tokens.Error(
                value.Token,
                $"expected a pointer to a location, but found {value.Token}"
            ),
            _ => throw tokens.PointerAsValue(value.Token),
        };

    public void Assign(CValue target, Operand value)
    {
        switch (target)
        {
            case CVariable { Token: var name }:
                Assign(thread.Register(name, name.Text), value);
                break;
            case CPointee pointee:
                Access(pointee.Pointer, address => address.Store(value, Plain));
                break;
            default:
                throw target is CPointer
                    ? tokens.PointerAsValue(target.Token)
                    : tokens.Error(target.Token, "this cannot be assigned to");
        }
    }

    /// <summary>An access whose result is only assigned puts it in the variable itself.</summary>
    public void Assign(string register, Operand value)
    {
        var temporary = value is RegisterValue { Name: ['#', ..] name } ? name : null;
        switch (thread.Code.Count > 0 ? thread.Code[^1] : null)
        {
            case Read read when read.Register == temporary:
                thread.Code[^1] = read with { Register = register };
                break;
            case ReadModifyWrite update when update.Register == temporary:
                thread.Code[^1] = update with { Register = register };
                break;
            default:
                thread.Emit(new SetRegister(register, value));
                break;
        }
    }

    public RegisterValue Copy(Operand value)
    {
        var copy = thread.MakeUpName();
        thread.Emit(new SetRegister(copy, value));
        return new RegisterValue(copy);
    }

    public RegisterValue Load(CPointer pointer, Semantics semantics)
    {
        var register = thread.MakeUpName();
        Access(pointer, address => address.Load(register, semantics));
        return new RegisterValue(register);
    }

    /// <summary>A computed index into an array becomes a branch for each element. One into a single location is an address dependency.</summary>
    public void Access(CPointer pointer, Func<Address, Instruction> access)
    {
        var length = test.ArrayLength(pointer.Location);
        var site = tokens.SiteOf(pointer.Token);
        void Emit(string location, Operand? offset = null) =>
            thread.Emit(access(new Address(location, offset)) with { Site = site });

        if ((pointer.Index ?? Operands.Zero) is Literal { Value: var constant })
        {
            Emit(
                constant < 0 || constant >= Math.Max(length, 1)
                    ? throw tokens.Error(pointer.Token, $"{pointer.Token} has no element {constant}")
                : constant == 0 ? test.Use(pointer.Token, pointer.Location)
                : TestBuilder.Element(pointer.Location, constant)
            );
        }
        else if (length == 0)
        {
            Emit(test.Use(pointer.Token, pointer.Location), pointer.Index);
        }
        else
        {
            test.Note(pointer.Token, "a computed index that falls outside its array reads 0 and stores nothing");
            var index = Copy(pointer.Index!);
            for (var element = 0; element < length; element++)
            {
                thread.Unless(new Comparison(CompareOp.NotEqual, index, new Literal(element)), () =>
                    Emit(TestBuilder.Element(pointer.Location, element))
                );
            }
        }
    }
}

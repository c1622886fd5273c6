using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Tables;

/// <summary>
/// Follows addresses through one thread's registers, as GPU_PTX and LISA need for address dependencies.
/// A register points at one location throughout. What was added to it is kept in a register of its own.
/// </summary>
internal sealed class PointerRegisters(Scanner tokens, ThreadBuilder thread)
{
    private readonly Dictionary<string, Address> computed = [];
    private readonly HashSet<string> numbers = [];

    public Address? Find(string register) =>
        computed.GetValueOrDefault(register)
        ?? (thread.Pointee(register) is { } location ? new Address(location) : null);

    /// <summary>A register that is read or set as a number.</summary>
    public string Number(Token register)
    {
        numbers.Add(register.Text);
        return Find(register.Text) is null
            ? thread.Register(register, register.Text)
            : throw tokens.PointerAsValue(register);
    }

    /// <summary>Sets the register to the address, plus the step if there is one.</summary>
    public void Point(Token register, Address address, Operand? step = null)
    {
        var earlier = Find(register.Text);
        if (numbers.Contains(register.Text) || (earlier is not null && earlier.Location != address.Location))
        {
            throw tokens.PointerAsValue(register);
        }

        var offset = earlier?.Offset as RegisterValue ?? new RegisterValue(thread.MakeUpName());
        thread.Emit(new SetRegister(offset.Name, Advance(address, step).Offset ?? Operands.Zero));
        computed[register.Text] = address with { Offset = offset };
    }

    public static Address Advance(Address address, Operand? step) =>
        (address.Offset, step) switch
        {
            (_, null or Literal { Value: 0 }) => address,
            (null, _) => address with { Offset = step },
            var (offset, _) => address with { Offset = new Arithmetic(BinaryOp.Add, offset, step) },
        };
}

using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Harness;

/// <summary>The values that a thread's registers have at one instruction in every execution, as far as its text shows.</summary>
internal sealed class KnownValues
{
    private readonly Dictionary<string, int?> registers;

    public KnownValues(LitmusTest test, LitmusThread thread, int position)
    {
        registers = thread.InitialRegisters.ToDictionary(entry => entry.Key, entry => (int?)entry.Value);
        var written = test
            .Threads.SelectMany(other => other.Code)
            .OfType<MemoryInstruction>()
            .Where(access => access is not Read)
            .Select(access => test.Resolve(access.Location))
            .ToHashSet();
        var isStraight = true;
        foreach (var instruction in thread.Code[..position])
        {
            isStraight &= instruction is not (Jump or JumpTarget);
            switch (instruction)
            {
                case SetRegister set:
                    registers[set.Register] = isStraight ? Of(set.Value) : null;
                    break;
                case Read read:
                    var location = test.Resolve(read.Location);
                    registers[read.Register] = isStraight && !written.Contains(location) ? location.Initial : null;
                    break;
                case ReadModifyWrite update:
                    registers[update.Register] = null;
                    registers[update.SuccessRegister ?? update.Register] = null;
                    break;
            }
        }
    }

    public int? Of(Operand operand) =>
        operand switch
        {
            Literal literal => literal.Value,
            RegisterValue register => registers.GetValueOrDefault(register.Name, 0),
            Arithmetic(var op, var left, var right) when Of(left) is { } a && Of(right) is { } b => (int)
                ScalarArithmetic.Apply(op, ScalarType.I32, a, b),
            _ => null,
        };
}

using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Tables;

/// <summary>Keeps the condition codes in made-up registers, and drops those that a thread never tests.</summary>
internal sealed class X86Flags
{
    private const string Zero = "#zero";
    private const string Sign = "#sign";
    private const string Carry = "#carry";

    // The sign flag differs from the overflow flag.
    private const string Less = "#less";

    private readonly HashSet<string>?[] tested = new HashSet<string>?[LitmusLimits.Threads];

    /// <summary>Sets the flags as the operation does. Call it before either operand changes.</summary>
    public static void Set(ThreadBuilder thread, Arithmetic result, bool keepsCarry = false)
    {
        var (op, left, right) = result;
        var isNegative = new Comparison(CompareOp.Less, result, Operands.Zero);
        thread.Emit(
            new SetRegister(
                Zero,
                op == BinaryOp.Sub ? new Comparison(CompareOp.Equal, left, right) : Operands.IsZero(result)
            )
        );
        thread.Emit(new SetRegister(Sign, isNegative));
        thread.Emit(
            new SetRegister(
                Less,
                op switch
                {
                    BinaryOp.Sub => new Comparison(CompareOp.Less, left, right),

                    // The exact sum is negative just when left < -right, that is, left <= ~right.
                    BinaryOp.Add => new Comparison(CompareOp.LessOrEqual, left, Operands.Inverted(right)),
                    BinaryOp.And or BinaryOp.Or or BinaryOp.Xor => isNegative,
                    _ => throw new ArgumentOutOfRangeException(nameof(result)),
                }
            )
        );
        if (!keepsCarry)
        {
            thread.Emit(
                new SetRegister(
                    Carry,
                    op switch
                    {
                        BinaryOp.Sub => new Comparison(CompareOp.LessUnsigned, left, right),
                        BinaryOp.Add => new Comparison(CompareOp.LessUnsigned, result, left),
                        BinaryOp.And or BinaryOp.Or or BinaryOp.Xor => Operands.Zero,
                        _ => throw new ArgumentOutOfRangeException(nameof(result)),
                    }
                )
            );
        }
    }

    /// <summary>1 or 0 for a condition code such as "ne", or null if there is no such code.</summary>
    public Operand? Test(ThreadBuilder thread, string code) =>
        code switch
        {
            "e" or "z" => Flag(thread, Zero),
            "s" => Flag(thread, Sign),
            "l" or "lt" => Flag(thread, Less),
            "b" or "c" => Flag(thread, Carry),
            "le" => new Arithmetic(BinaryOp.Or, Flag(thread, Less), Flag(thread, Zero)),
            "be" => new Arithmetic(BinaryOp.Or, Flag(thread, Carry), Flag(thread, Zero)),
            "g" or "gt" => Test(thread, "nle"),
            "ge" => Test(thread, "nl"),
            "a" => Test(thread, "nbe"),
            "ae" => Test(thread, "nb"),
            ['n', not 'n', ..] => Test(thread, code[1..]) is { } opposite ? Operands.IsZero(opposite) : null,
            _ => null,
        };

    public void DropUntested(ThreadBuilder thread) =>
        thread.Code.RemoveAll(instruction =>
            instruction is SetRegister { Register: Zero or Sign or Carry or Less } set
            && tested[thread.Number]?.Contains(set.Register) != true
        );

    private RegisterValue Flag(ThreadBuilder thread, string name)
    {
        (tested[thread.Number] ??= []).Add(name);
        return new RegisterValue(name);
    }
}

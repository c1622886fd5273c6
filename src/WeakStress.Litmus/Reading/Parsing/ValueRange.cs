using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Parsing;

/// <summary>Tells the tests whose values are small and not negative. For those, the width and sign of a type make no difference.</summary>
internal static class ValueRange
{
    public static bool StaysSmall(LitmusTest test) =>
        test.Locations.Select(location => location.Initial)
            .Concat(test.Threads.SelectMany(thread => thread.InitialRegisters.Values))
            .All(IsSmall)
        && test.Threads.SelectMany(thread => thread.Code)
            .All(instruction =>
                instruction switch
                {
                    SetRegister set => StaysSmall(set.Value),
                    Write write => StaysSmall(write.Value),
                    ReadModifyWrite update => StaysSmall(update.Value) && StaysSmall(update.Expected),
                    Jump jump => StaysSmall(jump.Condition),
                    _ => true,
                }
            );

    private static bool IsSmall(int value) => value is >= 0 and <= ushort.MaxValue;

    private static bool StaysSmall(Operand? operand) =>
        operand switch
        {
            Literal literal => IsSmall(literal.Value),
            Arithmetic arithmetic => arithmetic.Op is not (BinaryOp.Sub or BinaryOp.Mul or BinaryOp.ShiftLeft)
                && StaysSmall(arithmetic.Left)
                && StaysSmall(arithmetic.Right),
            Comparison comparison => StaysSmall(comparison.Left) && StaysSmall(comparison.Right),
            _ => true,
        };
}

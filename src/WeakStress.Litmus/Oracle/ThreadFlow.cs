using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

/// <summary>Where a thread's jumps go, and which registers still matter there.</summary>
internal sealed class ThreadFlow
{
    private readonly ImmutableArray<Instruction> code;
    private readonly HashSet<string> observed;
    private readonly Dictionary<string, int> labels = [];
    private readonly HashSet<string> loopHeads = [];

    /// <param name="observed">The registers that are looked at once the thread has ended.</param>
    public ThreadFlow(ImmutableArray<Instruction> code, IEnumerable<string> observed)
    {
        (this.code, this.observed) = (code, [.. observed]);
        for (var index = 0; index < code.Length; index++)
        {
            if (code[index] is JumpTarget target)
            {
                labels[target.Label] = index;
            }
            else if (code[index] is Jump jump && labels.ContainsKey(jump.Label))
            {
                loopHeads.Add(jump.Label);
            }
        }
    }

    public int IndexOf(string label) => labels[label];

    public bool IsLoopHead(string label) => loopHeads.Contains(label);

    /// <summary>Whether the register may be used from this label on before it is set again.</summary>
    public bool IsLive(string register, string label)
    {
        var seen = new bool[code.Length];
        var pending = new Stack<int>([labels[label]]);
        while (pending.TryPop(out var index))
        {
            if (
                index == code.Length
                    ? observed.Contains(register)
                    : OperandsOf(code[index]).Any(operand => Mentions(operand, register))
            )
            {
                return true;
            }

            if (index < code.Length && !seen[index] && !Sets(code[index], register))
            {
                seen[index] = true;
                if (code[index] is Jump jump)
                {
                    pending.Push(labels[jump.Label]);
                }

                if (code[index] is not Jump { Condition: null })
                {
                    pending.Push(index + 1);
                }
            }
        }

        return false;
    }

    public static Operand?[] OperandsOf(Instruction instruction) =>
        instruction switch
        {
            SetRegister set => [set.Value],
            Read read => [read.Offset],
            Write write => [write.Offset, write.Value],
            ReadModifyWrite update => [update.Offset, update.Value, update.Expected],
            ControlBarrier barrier => [barrier.Id, barrier.Quorum],
            Jump jump => [jump.Condition],
            _ => [],
        };

    public static IEnumerable<Operand> LeavesOf(Operand? operand) =>
        operand switch
        {
            null => [],
            Arithmetic(_, var left, var right) => LeavesOf(left).Concat(LeavesOf(right)),
            Comparison(_, var left, var right) => LeavesOf(left).Concat(LeavesOf(right)),
            _ => [operand],
        };

    private static bool Mentions(Operand? operand, string register) =>
        LeavesOf(operand).Contains(new RegisterValue(register));

    private static bool Sets(Instruction instruction, string register) =>
        instruction switch
        {
            SetRegister set => set.Register == register,
            Read read => read.Register == register,
            ReadModifyWrite update => update.Register == register || update.SuccessRegister == register,
            _ => false,
        };
}

using WeakStress.Jit;

namespace WeakStress.Simulator.Verifying.Code;

/// <summary>
/// Finds values that are live only along paths that no thread can take. A function that either sets a result and returns true,
/// or returns false, leaves one: the last round's result seems to reach its use, and so a round that failed does not look idle.
/// </summary>
internal sealed class StaleValues(
    ImmutableArray<FlatStep> steps,
    Instruction[] instructions,
    RegisterAllocation allocation
)
{
    /// <summary>A value that cannot be followed to its end in so many steps stays live.</summary>
    private const int MostSteps = 2048;

    private readonly ulong[] values = new ulong[allocation.Count];

    /// <param name="polling">Which steps are in a loop that may wait. Only what they assign can tell its rounds apart.</param>
    public void DropFromLive(bool[] polling)
    {
        var inLoops = Enumerable.Range(0, steps.Length).Where(step => polling[step]).ToList();
        var changing = inLoops.Select(step => instructions[step].Result).OfType<int>().ToHashSet();
        foreach (var step in inLoops)
        {
            instructions[step].Live.RemoveAll(register => changing.Contains(register) && !MayBeRead(register, step));
        }
    }

    // Propagates constants along just the paths that keep the value, so a flag that is set where it is replaced does not count.
    private bool MayBeRead(int register, int start)
    {
        var constantsAt = new Dictionary<int, ImmutableDictionary<int, ulong>> { [start] = [] };
        var pending = new SortedSet<int> { start };
        for (var taken = 0; pending.Count > 0; taken++)
        {
            var step = pending.Min;
            pending.Remove(step);
            if (taken == MostSteps || steps[step].Reads.Any(variable => allocation.Registers[variable] == register))
            {
                return true;
            }

            if (instructions[step].Result == register)
            {
                continue;
            }

            var after = ConstantsAfter(instructions[step], constantsAt[step]);
            foreach (var next in Successors(step, constantsAt[step]))
            {
                var earlier = constantsAt.GetValueOrDefault(next);
                constantsAt[next] = earlier is null ? after : Common(earlier, after);
                if (constantsAt[next].Count != earlier?.Count)
                {
                    pending.Add(next);
                }
            }
        }

        return false;
    }

    private static ImmutableDictionary<int, ulong> Common(
        ImmutableDictionary<int, ulong> left,
        ImmutableDictionary<int, ulong> right
    ) => left.RemoveRange(left.Where(constant => !right.Contains(constant)).Select(constant => constant.Key));

    private ImmutableDictionary<int, ulong> ConstantsAfter(
        Instruction instruction,
        ImmutableDictionary<int, ulong> constants
    )
    {
        if (instruction.Result is not { } result)
        {
            return constants;
        }

        return instruction.Operation == Operation.Assign && ValueOf(instruction.First!, constants) is { } value
            ? constants.SetItem(result, value)
            : constants.Remove(result);
    }

    private IEnumerable<int> Successors(int step, ImmutableDictionary<int, ulong> constants)
    {
        bool? jumps = null;
        if (
            instructions[step] is { Operation: Operation.JumpIf or Operation.JumpUnless } branch
            && ValueOf(branch.First!, constants) is { } condition
        )
        {
            jumps = (condition != 0) == (branch.Operation == Operation.JumpIf);
        }

        if (steps[step].FallsThrough && jumps != true)
        {
            yield return step + 1;
        }

        if (steps[step].Target is { } target && jumps != false)
        {
            yield return target;
        }
    }

    private ulong? ValueOf(Operand operand, ImmutableDictionary<int, ulong> constants)
    {
        foreach (var register in operand.Registers)
        {
            if (!constants.TryGetValue(register, out values[register]))
            {
                return null;
            }
        }

        return operand.Evaluate(values);
    }
}

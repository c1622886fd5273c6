using WeakStress.Frontends.Ptx.Context;
using WeakStress.Frontends.Ptx.Syntax;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>Which functions may call which.</summary>
internal static class CallGraph
{
    /// <summary>The names of the functions that it may call and that may call it. Empty unless it may call itself.</summary>
    public static HashSet<string> CycleOf(Translation translation, PtxFunction function)
    {
        var reached = Reached(translation, function.Name);
        return reached.Contains(function.Name)
            ? [.. reached.Where(other => Reached(translation, other).Contains(function.Name))]
            : [];
    }

    /// <summary>Its own, and those of all that it may call.</summary>
    public static IEnumerable<Instruction> InstructionsFrom(Translation translation, PtxFunction function) =>
        Reached(translation, function.Name)
            .Append(function.Name)
            .SelectMany(name => translation.Module.Functions[name].Body ?? []);

    private static HashSet<string> Reached(Translation translation, string start)
    {
        HashSet<string> reached = [];
        var open = new Stack<string>([start]);
        while (open.TryPop(out var caller))
        {
            foreach (var callee in Callees(translation, caller).Where(reached.Add))
            {
                open.Push(callee);
            }
        }

        return reached;
    }

    private static ImmutableArray<string> Callees(Translation translation, string caller)
    {
        if (translation.Callees.TryGetValue(caller, out var known))
        {
            return known;
        }

        var frame = new Frame(translation, translation.Module.Functions[caller]);
        return translation.Callees[caller] = [
            .. (frame.Function.Body ?? [])
                .Where(instruction => instruction.Opcode == "call")
                .SelectMany(instruction => Calls.Candidates(new Step(frame, instruction)))
                .Select(callee => callee.Name)
                .Distinct(),
        ];
    }
}

using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Termination;

/// <summary>Which of a thread's instructions can follow which. The place after the last stands for the thread's end.</summary>
internal sealed class ControlFlow(ImmutableArray<Instruction> code)
{
    private readonly Dictionary<int, HashSet<int>> reachable = [];

    public ImmutableArray<Instruction> Code => code;

    public ThreadFlow Labels { get; } = new(code, []);

    public bool HasLoop => code.OfType<JumpTarget>().Any(target => Labels.IsLoopHead(target.Label));

    public IEnumerable<int> After(int place)
    {
        if (code[place] is Jump jump)
        {
            yield return Labels.IndexOf(jump.Label);
        }

        if (code[place] is not Jump { Condition: null })
        {
            yield return place + 1;
        }
    }

    /// <summary>The instruction at the place, and all that may run after it.</summary>
    public IEnumerable<Instruction> From(int place) => PlacesFrom(place).Select(later => code[later]);

    public bool IsInLoop(int place) => After(place).Any(next => PlacesFrom(next).Contains(place));

    private HashSet<int> PlacesFrom(int start)
    {
        if (reachable.TryGetValue(start, out var places))
        {
            return places;
        }

        places = [];
        var pending = new Stack<int>([start]);
        while (pending.TryPop(out var place))
        {
            if (place < code.Length && places.Add(place))
            {
                After(place).ToList().ForEach(pending.Push);
            }
        }

        reachable[start] = places;
        return places;
    }
}

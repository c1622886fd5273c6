using WeakStress.Ir;
using WeakStress.Jit;

namespace WeakStress.Simulator.Verifying.Code;

/// <summary>Gives variables registers, which those that are never live together share, and says which are live where.</summary>
internal sealed class RegisterAllocation
{
    private readonly ImmutableArray<FlatStep> steps;
    private readonly List<int>?[] jumpsTo;
    private readonly Variable?[] lastLiveAt;
    private readonly List<Variable>?[] live;

    /// <param name="inputs">They have their values from the start.</param>
    /// <param name="isAsked">Where <see cref="LiveAt"/> will be asked.</param>
    public RegisterAllocation(ImmutableArray<FlatStep> steps, IEnumerable<Variable> inputs, Func<int, bool> isAsked)
    {
        this.steps = steps;
        jumpsTo = new List<int>?[steps.Length];
        lastLiveAt = new Variable?[steps.Length];
        live = [.. Enumerable.Range(0, steps.Length).Select(step => isAsked(step) ? new List<Variable>() : null)];
        var mentions = inputs.ToDictionary(input => input, _ => new Mentions(0));
        foreach (var (index, step) in steps.Index())
        {
            if (step.Target is { } target)
            {
                (jumpsTo[target] ??= []).Add(index);
            }

            foreach (var variable in step.Reads)
            {
                Mention(variable, index).Reads.Add(index);
            }

            if (step.Statement.AssignedVariable() is { } result)
            {
                Mention(result, index);
            }
        }

        foreach (var (variable, mentioned) in mentions)
        {
            Trace(variable, mentioned);
        }

        Allocate(mentions);

        Mentions Mention(Variable variable, int step)
        {
            if (!mentions.TryGetValue(variable, out var mentioned))
            {
                mentioned = mentions[variable] = new Mentions(step);
            }

            mentioned.Last = step;
            return mentioned;
        }
    }

    public Dictionary<Variable, int> Registers { get; } = [];

    public int Count { get; private set; }

    public IEnumerable<int> LiveAt(int step) => (live[step] ?? []).Select(variable => Registers[variable]);

    private void Trace(Variable variable, Mentions mentioned)
    {
        var pending = new Stack<int>(mentioned.Reads);
        while (pending.TryPop(out var step))
        {
            if (ReferenceEquals(lastLiveAt[step], variable))
            {
                continue;
            }

            lastLiveAt[step] = variable;
            live[step]?.Add(variable);
            mentioned.First = Math.Min(mentioned.First, step);
            mentioned.Last = Math.Max(mentioned.Last, step);
            if (step > 0 && steps[step - 1] is { FallsThrough: true } before)
            {
                if (!variable.Equals(before.Statement.AssignedVariable()))
                {
                    pending.Push(step - 1);
                }
            }

            jumpsTo[step]?.ForEach(pending.Push);
        }
    }

    private void Allocate(Dictionary<Variable, Mentions> mentions)
    {
        var taken = new PriorityQueue<int, int>();
        foreach (var (variable, mentioned) in mentions.OrderBy(entry => entry.Value.First))
        {
            var isFree = taken.TryPeek(out _, out var last) && last < mentioned.First;
            Registers[variable] = isFree ? taken.Dequeue() : Count++;
            taken.Enqueue(Registers[variable], mentioned.Last);
        }
    }

    private sealed class Mentions(int first)
    {
        public int First { get; set; } = first;

        public int Last { get; set; } = first;

        public List<int> Reads { get; } = [];
    }
}

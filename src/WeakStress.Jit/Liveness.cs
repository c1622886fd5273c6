using WeakStress.Ir;

namespace WeakStress.Jit;

/// <summary>The steps between which a variable holds a value that may still be read.</summary>
/// <param name="AtEntry">It may be read before it is assigned.</param>
/// <param name="CrossesPause">It must survive some pause.</param>
internal sealed record LiveRange(Variable Variable, int First, int Last, bool AtEntry, bool CrossesPause);

/// <summary>Finds where each variable is live by walking back from its reads, so the cost follows the ranges' lengths.</summary>
internal sealed class Liveness
{
    /// <summary>Past this many saves in all, the code that saves would dwarf the kernel.</summary>
    private const int MaxSaves = 4000;

    private readonly ImmutableArray<FlatStep> steps;
    private readonly List<int>?[] jumpsTo;
    private readonly Variable?[] assigned;
    private readonly List<Variable>?[] saved;
    private readonly int[] liveBefore;
    private readonly int[] liveAfter;
    private readonly Stack<int> pending = new();
    private long saves;

    public Liveness(ImmutableArray<FlatStep> steps, Func<FlatStep, bool> mayPause)
    {
        this.steps = steps;
        jumpsTo = new List<int>?[steps.Length];
        assigned = new Variable?[steps.Length];
        saved = new List<Variable>?[steps.Length];
        liveBefore = new int[steps.Length];
        liveAfter = new int[steps.Length];
        var mentions = new OrderedDictionary<Variable, (List<int> Reads, List<int> Writes)>();
        for (var index = 0; index < steps.Length; index++)
        {
            var step = steps[index];
            saved[index] = mayPause(step) ? [] : null;
            if (step.Target >= 0)
            {
                (jumpsTo[step.Target] ??= []).Add(index);
            }

            foreach (var variable in step.Reads)
            {
                MentionsOf(variable).Reads.Add(index);
            }

            if ((assigned[index] = step.Statement.AssignedVariable()) is { } target)
            {
                MentionsOf(target).Writes.Add(index);
            }
        }

        Ranges = [.. mentions.Select((pair, index) => Trace(pair.Key, index + 1, pair.Value.Reads, pair.Value.Writes))];

        (List<int> Reads, List<int> Writes) MentionsOf(Variable variable) =>
            mentions.TryGetValue(variable, out var found) ? found : mentions[variable] = ([], []);
    }

    public ImmutableArray<LiveRange> Ranges { get; }

    /// <summary>Variables that cross a pause should stay in the frame throughout, and <see cref="SavedAt"/> is empty.</summary>
    public bool TooManySaves => saves > MaxSaves;

    /// <summary>What is needed after this step, but for the step's own result.</summary>
    public IReadOnlyList<Variable> SavedAt(int step) =>
        TooManySaves ? [] : saved[step] ?? throw new InvalidOperationException("The step was said never to pause.");

    private LiveRange Trace(Variable variable, int mark, List<int> reads, List<int> writes)
    {
        var (first, last) = writes.Count > 0 ? (writes[0], writes[^1]) : (int.MaxValue, 0);
        var crossesPause = false;
        reads.ForEach(MarkBefore);
        while (pending.TryPop(out var index))
        {
            (first, last) = (Math.Min(first, index), Math.Max(last, index));
            if (index > 0 && steps[index - 1].FallsThrough)
            {
                MarkAfter(index - 1);
            }

            if (jumpsTo[index] is { } jumps)
            {
                foreach (var jump in jumps)
                {
                    MarkAfter(jump);
                }
            }
        }

        return new LiveRange(variable, first, last, liveBefore[0] == mark, crossesPause);

        void MarkBefore(int index)
        {
            if (liveBefore[index] != mark)
            {
                liveBefore[index] = mark;
                pending.Push(index);
            }
        }

        void MarkAfter(int index)
        {
            if (liveAfter[index] == mark || ReferenceEquals(assigned[index], variable))
            {
                return;
            }

            liveAfter[index] = mark;
            MarkBefore(index);
            if (saved[index] is { } variables)
            {
                crossesPause = true;
                if (++saves <= MaxSaves)
                {
                    variables.Add(variable);
                }
            }
        }
    }
}

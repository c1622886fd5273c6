using System.Runtime.InteropServices;
using WeakStress.Ir;

namespace WeakStress.Jit;

/// <summary>The steps between which a variable holds a value that may still be read.</summary>
/// <param name="Number">Its index in <see cref="Liveness.Ranges"/>.</param>
/// <param name="AtEntry">It may be read before it is assigned.</param>
/// <param name="CrossesPause">It must survive some pause.</param>
internal sealed record LiveRange(Variable Variable, int Number, int First, int Last, bool AtEntry, bool CrossesPause);

/// <summary>
/// Finds where each variable is live by walking back from its reads. The walks have an allowance that is linear in the
/// kernel's size, and a variable whose walk would pass it is taken to be live everywhere.
/// </summary>
internal sealed class Liveness
{
    /// <summary>Past this many saves in all, the code that saves would dwarf the kernel.</summary>
    private const int MaxSaves = 2000;

    private const int StepsForEachRead = 64;
    private const int SharedStepsForEachStep = 16;
    private const int SharedStepsAtLeast = 1 << 22;

    private readonly ImmutableArray<FlatStep> steps;
    private readonly Dictionary<Variable, int> numbers;
    private readonly List<Mentions> mentions;
    private readonly List<(int Step, int? Earlier)> reads;
    private readonly List<Variable> stepReads = [];
    private readonly List<int>?[] jumpsTo;
    private readonly int?[] assigned;
    private readonly bool[] pauses;
    private readonly Dictionary<int, List<int>> saved = [];

    // Each holds one more than the number of the last variable that was found live there.
    private readonly int[] liveBefore;
    private readonly int[] liveAfter;
    private readonly Stack<int> pending = new();
    private long sharedAllowance;

    public Liveness(ImmutableArray<FlatStep> steps, Func<FlatStep, bool> mayPause)
    {
        this.steps = steps;

        // Sized at once, since the tables that growth leaves behind set off full collections.
        var assignments = steps.Count(step => step.Statement.AssignedVariable() is not null);
        numbers = new(assignments);
        mentions = new(assignments);
        reads = new(2 * steps.Length);
        jumpsTo = new List<int>?[steps.Length];
        assigned = new int?[steps.Length];
        pauses = new bool[steps.Length];
        liveBefore = new int[steps.Length];
        liveAfter = new int[steps.Length];
        sharedAllowance = SharedStepsAtLeast + ((long)SharedStepsForEachStep * steps.Length);
        for (var index = 0; index < steps.Length; index++)
        {
            pauses[index] = mayPause(steps[index]);
            Survey(index);
        }

        Ranges = [.. Enumerable.Range(0, mentions.Count).Select(Trace)];
    }

    public ImmutableArray<LiveRange> Ranges { get; }

    /// <summary>How many variables are live at a pause, summed over the pauses.</summary>
    public long Saves { get; private set; }

    /// <summary>Variables that cross a pause must stay in the frame throughout, since <see cref="SavedAt"/> is not whole.</summary>
    public bool TooManySaves => Saves > MaxSaves;

    public int NumberOf(Variable variable) => numbers[variable];

    public bool MayPauseAt(int step) => pauses[step];

    /// <summary>The numbers of the variables that are needed after this step, but for the step's own result.</summary>
    public IReadOnlyList<int> SavedAt(int step) => saved.GetValueOrDefault(step) ?? [];

    private void Survey(int index)
    {
        var step = steps[index];
        if (step.Target is { } target)
        {
            (jumpsTo[target] ??= []).Add(index);
        }

        stepReads.Clear();
        if (step.EvaluatesOperands)
        {
            step.Statement.AddLeaves(stepReads);
        }

        foreach (var variable in stepReads)
        {
            ref var mentioned = ref Mention(variable, index);
            reads.Add((index, mentioned.LastRead));
            mentioned.LastRead = reads.Count - 1;
        }

        if (step.Statement.AssignedVariable() is { } result)
        {
            assigned[index] = Mention(result, index).Number;
        }
    }

    private ref Mentions Mention(Variable variable, int step)
    {
        ref var number = ref CollectionsMarshal.GetValueRefOrAddDefault(numbers, variable, out var isKnown);
        if (!isKnown)
        {
            number = mentions.Count;
            mentions.Add(new Mentions(variable, number, step));
        }

        ref var mentioned = ref CollectionsMarshal.AsSpan(mentions)[number];
        mentioned.Last = step;
        return ref mentioned;
    }

    private LiveRange Trace(int number)
    {
        var mentioned = mentions[number];
        var mark = number + 1;
        var first = mentioned.First;
        var last = mentioned.Last;
        var crossesPause = false;
        long ownAllowance = 0;
        for (var read = mentioned.LastRead; read is not null; read = reads[read.Value].Earlier)
        {
            MarkBefore(reads[read.Value].Step);
            ownAllowance += StepsForEachRead;
        }

        while (pending.TryPop(out var index))
        {
            if (--ownAllowance < 0 && --sharedAllowance < 0)
            {
                pending.Clear();
                Saves += MaxSaves + 1;
                return new LiveRange(mentioned.Variable, number, 0, steps.Length, AtEntry: true, CrossesPause: true);
            }

            first = Math.Min(first, index);
            last = Math.Max(last, index);
            if (index > 0 && steps[index - 1].FallsThrough)
            {
                MarkAfter(index - 1);
            }

            foreach (var jump in CollectionsMarshal.AsSpan(jumpsTo[index]))
            {
                ownAllowance--;
                MarkAfter(jump);
            }
        }

        return new LiveRange(mentioned.Variable, number, first, last, liveBefore[0] == mark, crossesPause);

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
            if (liveAfter[index] == mark || assigned[index] == number)
            {
                return;
            }

            liveAfter[index] = mark;
            MarkBefore(index);
            crossesPause |= pauses[index];
            if (pauses[index] && ++Saves <= MaxSaves)
            {
                (CollectionsMarshal.GetValueRefOrAddDefault(saved, index, out _) ??= []).Add(number);
            }
        }
    }

    /// <summary>The first and last steps that name a variable, and the head of the chain of its reads.</summary>
    private record struct Mentions(Variable Variable, int Number, int First)
    {
        public int Last { get; set; }

        public int? LastRead { get; set; }
    }
}

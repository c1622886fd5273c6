using WeakStress.Litmus.Oracle;

namespace WeakStress.Litmus.Termination;

/// <summary>Takes the machine along an execution of the model, each read with the value that it has there. That tells whether the barriers let it happen.</summary>
internal sealed class StemReplay
{
    private readonly InterleavingMachine machine;
    private readonly Execution execution;
    private readonly Stem[] stems;
    private readonly int[] lengths;
    private readonly int[] events;

    private StemReplay(InterleavingMachine machine, Execution execution, Stem[] stems)
    {
        this.machine = machine;
        this.execution = execution;
        this.stems = stems;
        lengths = new int[stems.Length];
        events = new int[stems.Length];
        State = machine.Initial();
    }

    /// <summary>Its memory means nothing, since the writes came in no particular order.</summary>
    public MachineState State { get; }

    public List<ThreadStep> Once { get; } = [];

    public List<ThreadStep> ForEver { get; } = [];

    /// <returns>Null where a thread has passed a barrier that would hold it, or waits at one that would not.</returns>
    public static StemReplay? Of(InterleavingMachine machine, Execution execution, Stem[] stems)
    {
        var replay = new StemReplay(machine, execution, stems);
        return replay.ReachesEnds() && replay.StaysAtBarriers() ? replay : null;
    }

    private bool ReachesEnds()
    {
        for (var hasMoved = true; hasMoved; )
        {
            hasMoved = false;
            for (var thread = 0; thread < stems.Length; thread++)
            {
                while (lengths[thread] < stems[thread].Length && TryStep(thread))
                {
                    hasMoved = true;
                }
            }
        }

        return lengths.SequenceEqual(stems.Select(stem => stem.Length));
    }

    // Each looks twice, since the last to arrive may free the first.
    private bool StaysAtBarriers()
    {
        var waiting = Enumerable.Range(0, stems.Length).Where(thread => stems[thread].End == StemEnd.Waiting).ToList();
        foreach (var (look, thread) in waiting.Concat(waiting).Index())
        {
            if (!machine.StandingsOf(State).MayRun(thread))
            {
                return false;
            }

            var step = machine.Execute(State, thread, seen: null, failsSpuriously: false);
            if (!step.Waits)
            {
                return false;
            }

            if (look >= waiting.Count)
            {
                ForEver.Add(step);
            }
        }

        return true;
    }

    /// <returns>Whether anything changed.</returns>
    private bool TryStep(int thread)
    {
        if (!machine.StandingsOf(State).MayRun(thread))
        {
            return false;
        }

        var stem = stems[thread];
        var instruction = machine.NextOf(State, thread);
        var next = stem.Path.Events.ElementAtOrDefault(events[thread]);
        var own = ReferenceEquals(next?.Source, instruction) ? next : null;
        var seen = own?.Kind == EventKind.Read ? execution.Values.Of(execution.Skeleton.IndexOf(own)) : null;
        var wasWaiting = State.IsWaiting(thread);
        var step = machine.Execute(State, thread, seen, failsSpuriously: own?.IsUpdate == false);
        if (step.Waits)
        {
            return !wasWaiting;
        }

        var repeats = stem.End == StemEnd.Spinning && lengths[thread] >= stem.LengthBeforeRound;
        (repeats ? ForEver : Once).Add(step);
        lengths[thread]++;
        if (own is not null)
        {
            events[thread] += own.IsUpdate ? 2 : 1;
        }

        return true;
    }
}

using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Litmus.Harness;

/// <summary>
/// Lines a team's blocks up in time. It is bounded, since nothing promises that they run at once,
/// and relaxed, so that it orders none of the test's accesses. No result depends on it.
/// </summary>
internal sealed class Meeting
{
    /// <summary>Each team's counter has a cache line of its own, after one for the count of meetings kept.</summary>
    public const int LineBytes = 128;

    // Blocks start at different times, so the first meeting waits longer.
    private const int FirstPatienceFactor = 16;

    private readonly Variable counters = new(ScalarType.I32, "meetings");
    private readonly Variable patience = new(ScalarType.I32, "patience");
    private readonly Variable pollsLeft = new(ScalarType.I32, "pollsLeft");
    private readonly Variable due = new(ScalarType.I32, "due");
    private readonly Variable kept = new(ScalarType.I32, "kept");

    public ImmutableArray<Variable> Parameters => [counters, patience, pollsLeft];

    /// <summary>Memory to clear before a launch. Afterwards its first word counts the meetings at which a whole team was present together.</summary>
    public static int Bytes(int teams) => (teams + 1) * LineBytes;

    public void Bind(Arguments arguments, int address, LaunchShape shape)
    {
        arguments.Set(counters, address);
        arguments.Set(patience, shape.Patience);
        arguments.Set(pollsLeft, shape.PollBudget);
    }

    // The counter only grows, so a block that is late waits for nobody and catches up.
    public void Attend(KernelBuilder k, Expr team, Expr teamSize)
    {
        var counter = k.Let("counter", counters + ((team + 1) * LineBytes));
        var polls = k.Let(
            "polls",
            (patience * due.Is(0).Choose(FirstPatienceFactor, 1)).Apply(BinaryOp.Min, pollsLeft)
        );
        var arrived = k.Let("arrived", k.Atomic(AtomicOp.Add, counter, 1, Access.GlobalRelaxed) + 1);
        var first = k.Let("first", arrived.Is(due + 1));
        k.Set(due, due + teamSize);
        k.Set(pollsLeft, pollsLeft - polls);
        k.While("wait", arrived < due & polls > 0, () =>
        {
            // Adding zero, because some compilers hoist even an atomic load out of a loop.
            k.Set(arrived, k.Atomic(AtomicOp.Add, counter, 0, Access.GlobalRelaxed));
            k.Set(polls, polls - 1);
        });
        k.Set(pollsLeft, pollsLeft + polls);
        k.Set(kept, kept + (first & arrived >= due).Choose(1, 0));
    }

    public void Report(KernelBuilder k) =>
        k.If(kept > 0, () => k.Atomic(AtomicOp.Add, counters, kept, Access.GlobalRelaxed));
}

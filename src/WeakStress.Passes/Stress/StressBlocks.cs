using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Stress;

/// <summary>
/// The code by which stressing blocks keep in time with the work. They start before it and end with it, and they leave when it
/// needs their place, so a wrong figure for the resident blocks cannot starve it. Every access is relaxed, and every wait bounded.
/// </summary>
/// <param name="control">The address of the words that <see cref="StressMemory"/> lays out.</param>
internal sealed class StressBlocks(Stressor stressor, Variable control, int blockSize)
{
    public const int RoundsBetweenPolls = 16;

    /// <summary>Some 100 microseconds on a GPU, which starts all of its resident blocks in a tenth of that.</summary>
    private const int PollsForStressToStart = 256;

    private static readonly Access Poll = Access.GlobalRelaxed with { Volatile = true };
    private static readonly Expr IsFirstThread = Builtin.ThreadIndex.Is(0);

    private readonly Variable mostRounds = new(ScalarType.I32, "mostStressRounds");
    private readonly Variable patience = new(ScalarType.I32, "stressPatience");
    private readonly Variable workWaits = new(ScalarType.I32, "workWaits");

    public Variable WorkBlocks { get; } = new(ScalarType.I32, "workBlocks");

    public ImmutableArray<Variable> Parameters => [WorkBlocks, mostRounds, patience, workWaits];

    private Expr Count => Builtin.BlockCount - WorkBlocks;

    public void Bind(Arguments arguments, StressLaunch launch)
    {
        arguments.Set(WorkBlocks, launch.WorkBlocks);
        arguments.Set(mostRounds, launch.MostRounds);
        arguments.Set(patience, launch.Patience);
        arguments.Set(workWaits, launch.WorkWaits ? 1 : 0);
    }

    /// <summary>A short kernel would be over before the stress began, so it waits for half of the stressing blocks.</summary>
    public void BeginWork(KernelBuilder k) => k.If(Count > 0, () =>
        {
            var polls = k.Let("polls", PollsForStressToStart);
            k.Loop("awaitStress", wait =>
            {
                k.BreakIf(Read(k, "stressing", StressMemory.StartedStress) * 2 >= Count | polls.Is(0), wait);
                k.Set(polls, polls - 1);
            });
            k.If(IsFirstThread, () => Increment(k, StressMemory.StartedBlocks));
        });

    public void EndWork(KernelBuilder k) => k.If(Count > 0, () =>
        {
            k.If(IsFirstThread, () =>
            {
                var started = Read(k, "stressing", StressMemory.StartedStress);
                var ended = Read(k, "stopped", StressMemory.EndedStress);
                k.If(started > ended, () => Increment(k, StressMemory.OverlappedBlocks));
            });
            Increment(k, StressMemory.FinishedThreads);
        });

    public void StressUntilWorkEnds(KernelBuilder k)
    {
        k.If(IsFirstThread, () => Increment(k, StressMemory.StartedStress));
        var rounds = k.Let("stressRounds", 0);
        var stalledRounds = k.Let("stalledRounds", 0);
        var started = k.Let("started", Read(k, "started", StressMemory.StartedBlocks));
        k.Loop("stress", stress =>
        {
            var finished = Read(k, "finished", StressMemory.FinishedThreads);
            k.BreakIf((started.Is(WorkBlocks) & finished.Is(WorkBlocks * blockSize)) | rounds >= mostRounds, stress);
            k.If(started.IsNot(WorkBlocks), () => GiveWayIfStalled(k, stalledRounds, stress));

            var accessesBefore = k.Let("accessesBefore", stressor.Accesses);
            stressor.Stress(k, RoundsBetweenPolls, blockSize);
            k.Set(rounds, rounds + RoundsBetweenPolls);

            var startedNow = Read(k, "started", StressMemory.StartedBlocks);
            var workRan = k.Let("workRan", (startedNow * blockSize).IsNot(finished));
            var stalled = startedNow.Is(started) & (workWaits.Is(1) | !workRan);
            k.Set(stressor.Accesses, workRan.Choose(stressor.Accesses, accessesBefore));
            k.Set(stalledRounds, stalled.Choose(stalledRounds + RoundsBetweenPolls, 0));
            k.Set(started, startedNow);
        });
        k.If(IsFirstThread, () => Increment(k, StressMemory.EndedStress));
    }

    // The first to lose patience tells the rest, since a device may run them one after another.
    private void GiveWayIfStalled(KernelBuilder k, Expr stalledRounds, Label stress)
    {
        k.If(stalledRounds >= patience, () => k.Store(control.Plus(StressMemory.GaveWay), 1, Poll));
        k.BreakIf(Read(k, "gaveWay", StressMemory.GaveWay).IsNot(0), stress);
    }

    private Variable Read(KernelBuilder k, string name, int counter) => k.Load(name, control.Plus(counter), Poll);

    private void Increment(KernelBuilder k, int counter) =>
        k.Atomic(AtomicOp.Add, control.Plus(counter), 1, Access.GlobalRelaxed);
}

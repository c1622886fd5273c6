using System.Runtime.CompilerServices;
using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models;

namespace WeakStress.Simulator.Exploration;

/// <summary>For a modelled machine: the warp that is ready first runs, with all its lanes. The memory system makes the reorderings.</summary>
internal sealed class TimedChooser(ulong seed) : Chooser
{
    private const int TieBits = 8;
    private const int LongestStep = 48;

    private readonly SeededRandom random = new(seed);
    private readonly PriorityQueue<SimulatedWarp, long> ready = new();

    /// <summary>By slot: it is in the queue, or is running.</summary>
    private readonly List<bool> isTaken = [];
    private LaunchRun launch = null!;
    private long turns;

    public override void LaunchStarting(LaunchRun launch)
    {
        this.launch = launch;
        turns = 0;
        ready.Clear();
        isTaken.Clear();
    }

    public override int BlocksAtStart(SimulatedGrid grid, int most) => most;

    public override int[]? BlockOrder(int blocks) => null;

    public override bool AcquiresAhead() => false;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override Turn NextTurn()
    {
        turns++;
        var warp = ready.Dequeue();
        return new Turn(warp, warp.Runnable, random.Below(Kernel.WarpSize), NextStep());
    }

    /// <summary>Steps grow as a launch goes on, as under random search.</summary>
    public override Step NextStep() =>
        new(1 + random.Below((int)Math.Min(4 + (turns >> 5), LongestStep)), AtomicAccesses: 1);

    public override bool PausesAfterFence(SimulatedThread thread, int statement) => false;

    public override bool PausesBeforeSuspectRead(SimulatedThread thread, int statement) => false;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override int Pick(int count) => random.Below(count);

    public override bool ConsidersReordering(AccessChoice access) => false;

    public override int? ChooseReordering(AccessChoice access, ReadOnlySpan<Outcome> reorderings) => null;

    public override int ChancesToPutOff(AccessPoint point) => 0;

    public override bool PutsOff(AccessChoice access) => false;

    public override bool TakesNewerValue(AccessChoice access) => false;

    public override void BlockStarted(SimulatedBlock block) => Array.ForEach(block.Warps, WarpWoke);

    public override void WarpWoke(SimulatedWarp warp)
    {
        while (isTaken.Count <= warp.Slot)
        {
            isTaken.Add(false);
        }

        if (!isTaken[warp.Slot])
        {
            // A kernel that is all the harness's own runs without the memory system, and so in turn.
            var cycle = launch.Modelled?.Time.ReadyAt(warp) ?? turns;
            ready.Enqueue(warp, (cycle << TieBits) + random.Below(1 << TieBits));
            isTaken[warp.Slot] = true;
        }
    }

    public override void TurnEnded(in Turn turn, TurnEffect effect)
    {
        isTaken[turn.Warp.Slot] = false;
        if (turn.Warp.Runnable != 0)
        {
            WarpWoke(turn.Warp);
        }
    }
}

using System.Runtime.CompilerServices;
using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models;

namespace WeakStress.Simulator.Exploration;

/// <summary>Random search: a seed makes every choice of a job.</summary>
internal sealed class RandomChooser(ulong seed, ReorderingScript script) : Chooser
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;
    private const int UsualThreads = 8192;
    private const int MostThreadsOfTinyLaunch = 32;

    /// <summary>A late plain load changes nothing unless it races, so a few are enough.</summary>
    private const int MostLatePlainLoads = 32;

    private readonly SeededRandom launchSeeds = new(seed);
    private SeededRandom random = null!;
    private RandomScheduler scheduler = null!;
    private int launches;

    public RandomReorderings Reorderings { get; } = new(script);

    public override void LaunchStarting(LaunchRun launch)
    {
        random = new SeededRandom(launchSeeds.NextBits());

        var threads = launch.Grids.Sum(grid => (long)grid.Blocks * grid.Kernel.Kernel.BlockSize);
        var isTiny = launch.Kernel.IsLitmusLike || threads <= MostThreadsOfTinyLaunch;
        Reorderings.BeginLaunch(launches++, launch.Kernel.Points.Length, isTiny, random);
        scheduler = new RandomScheduler(random, launch.Order, launch.Kernel, isTiny);
    }

    public override int BlocksAtStart(SimulatedGrid grid, int most)
    {
        var usual = Math.Min(most, UsualThreads / Math.Max(grid.Kernel.Kernel.BlockSize, Kernel.WarpSize));
        var blocks = random.Below(8) switch
        {
            0 => 1,
            1 or 2 => random.Between(1, usual),
            _ => usual,
        };
        return scheduler.PlanStraggler(grid, blocks, most);
    }

    // It orders more than the model does, and so may hide a race.
    public override bool AcquiresAhead() => random.Below(4) == 0;

    public override int[]? BlockOrder(int blocks)
    {
        if (random.Below(2) != 0)
        {
            return null;
        }

        var order = Enumerable.Range(0, blocks).ToArray();
        random.Shuffle(order.AsSpan());
        return order;
    }

    [MethodImpl(Hot)]
    public override Turn NextTurn() => scheduler.NextTurn();

    [MethodImpl(Hot)]
    public override Step NextStep() => scheduler.NextStep();

    public override bool PausesAfterFence(SimulatedThread thread, int statement) =>
        scheduler.StallsAfterFence(thread, statement);

    public override bool PausesBeforeSuspectRead(SimulatedThread thread, int statement) =>
        scheduler.HoldsBeforeRead(thread, statement);

    [MethodImpl(Hot)]
    public override int Pick(int count) => random.Below(count);

    [MethodImpl(Hot)]
    public override bool ConsidersReordering(AccessChoice access) => Reorderings.WantsReordering(access);

    public override int? ChooseReordering(AccessChoice access, ReadOnlySpan<Outcome> reorderings) =>
        Reorderings.TryMake(access) ? Reorderings.PickOutcome(access, reorderings.Length) : null;

    public override int ChancesToPutOff(AccessPoint point) => point.IsPoll ? int.MaxValue : MostLatePlainLoads;

    // An open read is a reordering only if it takes another value.
    public override bool PutsOff(AccessChoice access) =>
        Reorderings.WantsDelay(access) && (!access.Point.MayBePutOff || Reorderings.TryMake(access));

    public override bool TakesNewerValue(AccessChoice access) => Reorderings.TryMake(access);

    public override void BlockStarted(SimulatedBlock block) => scheduler.Admit(block);

    [MethodImpl(Hot)]
    public override void WarpWoke(SimulatedWarp warp) => scheduler.Wake(warp);

    [MethodImpl(Hot)]
    public override void ThreadPaused(SimulatedThread thread) => scheduler.ConsiderStalling(thread);

    [MethodImpl(Hot)]
    public override void TurnEnded(in Turn turn, TurnEffect effect) => scheduler.EndTurn(turn.Warp, effect);
}

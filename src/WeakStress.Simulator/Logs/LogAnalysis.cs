using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Ir;
using WeakStress.Jit;
using WeakStress.Simulator.Analyses;
using WeakStress.Simulator.Analyses.Races;
using WeakStress.Simulator.Exploration;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Logs;

/// <summary>
/// Finds the races in the logs of one job's launches, which ran in turn on another device. It is the simulator's own analysis, so it
/// names them and their causes alike.
/// </summary>
/// <param name="nameOf">What the source calls an address, if anything, by the launch's index.</param>
/// <param name="floatBytesAt">The size of the floats in the buffer at a global address, if it holds floats.</param>
internal sealed unsafe class LogAnalysis(
    long memoryBytes,
    Func<int, Space, long, string?>? nameOf,
    Func<long, int?>? floatBytesAt
) : IDisposable
{
    private readonly SimulatedMachine machine = new();
    private readonly SyncLog log = new();

    /// <param name="steps">In an order in which they could have run, with every write to any word that they touch.</param>
    /// <param name="random">See <see cref="LogOrder"/>.</param>
    /// <exception cref="UnsupportedException">The launch has more threads than the analysis can number.</exception>
    public void Analyse(
        LoggedKernel kernel,
        int launchIndex,
        int blocks,
        IReadOnlyList<LoggedStep> steps,
        SeededRandom? random,
        RunReport report,
        CancellationToken cancellation
    )
    {
        var blockSize = kernel.Simulated.Kernel.BlockSize;
        if (blocks > new ThreadIds(blockSize, 1).MaxBlocks)
        {
            throw new UnsupportedException($"a log of {blocks:N0} blocks of {blockSize} threads");
        }

        machine.Load(new Job(memoryBytes, []));
        var context = new LaunchContext { BlockCount = blocks };
        var grid = new SimulatedGrid(launchIndex, kernel.Simulated, &context, LaunchOrder.InTurn(launchIndex), 0);
        var rules = new LaunchRules(
            new RandomChooser(0, ReorderingScript.None),
            new TurnCounter(TimeSpan.MaxValue, null, cancellation),
            (_, _) => new SequentialConsistency(),
            _ => []
        );
        var launch = new LaunchRun(machine, [grid], rules);
        launch.Order.Late.AcquiresAhead = false;
        log.Begin(launch);
        var names = new LaunchNames(launch, nameOf, floatBytesAt);
        var races = new RaceAnalysis(launch, names, report, new Causes(launch, log));
        var replay = new LaunchReplay(kernel, launch, races, log);
        foreach (var (step, endsBlock) in new LogOrder(kernel, steps, random).Steps())
        {
            cancellation.ThrowIfCancellationRequested();
            replay.Take(step);
            if (endsBlock)
            {
                replay.EndBlock(step.Block);
            }
        }

        races.LaunchEnded(LaunchEnd.Completed);
    }

    public void Dispose() => machine.Dispose();
}

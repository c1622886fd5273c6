using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>
/// The operations that are in flight. Each launch has a pace for them, from ending at once to ending only when some
/// thread waits for them. The race checker sees a missing wait at any pace, and the slow ones also give the wrong result.
/// </summary>
internal sealed class AsyncAgents(LaunchRun launch)
{
    /// <summary>The most turns between two steps, where 0 is for ending at once.</summary>
    private static readonly int[] Paces = [0, 2, 32, 4096, 4096];

    private readonly List<AsyncOperation> inFlight = [];
    private readonly Dictionary<SimulatedBlock, List<AsyncOperation>> byBlock = [];
    private int? pace;
    private int turnsToNext;
    private int countWorthPruning = 64;

    public AsyncOrder Order { get; } = new(launch.Order);

    /// <param name="alsoEnded">Accesses that it may take to be over, besides those that its thread knows of.</param>
    public void Start(AsyncOperation operation, bool usesAsyncProxy, View alsoEnded = default)
    {
        var thread = operation.Issuer;
        Order.Start(operation, thread, usesAsyncProxy, alsoEnded);
        Array.ForEach(launch.Analyses, analysis => analysis.AgentStarted(thread, operation.Id));
        pace ??= Paces[launch.Chooser.Pick(Paces.Length)];
        byBlock.TryAdd(thread.Block, []);
        var ofBlock = byBlock[thread.Block];
        if (!thread.Block.Grid.IsAwaited && ofBlock.Count >= 64 && int.IsPow2(ofBlock.Count))
        {
            ofBlock.RemoveAll(each => each.IsDone);
        }

        ofBlock.Add(operation);
        if (pace == 0)
        {
            operation.Finish();
            return;
        }

        if (inFlight.Count == countWorthPruning)
        {
            inFlight.RemoveAll(each => each.IsDone);
            countWorthPruning = Math.Max(64, 2 * inFlight.Count);
        }

        inFlight.Add(operation);
    }

    /// <summary>The thread has waited for what an agent did up to a time, and for nothing else.</summary>
    public void Await(SimulatedThread thread, IEnumerable<(int Agent, uint Time)> ends)
    {
        var ended = default(View);
        foreach (var (agent, time) in ends)
        {
            ended = Order.With(ended, agent, time);
            foreach (var analysis in launch.Analyses)
            {
                analysis.AgentAwaited(thread, agent, time);
            }
        }

        launch.Order.Follow(thread, ended);
    }

    public void EndTurn()
    {
        if (inFlight.Count > 0 && --turnsToNext <= 0 && TryAdvance())
        {
            turnsToNext = 1 + launch.Chooser.Pick(pace!.Value);
        }
    }

    /// <returns>Whether any was left to take a step.</returns>
    public bool TryAdvance()
    {
        while (inFlight.Count > 0)
        {
            var place = launch.Chooser.Pick(inFlight.Count);
            if (!inFlight[place].IsDone)
            {
                inFlight[place].Advance();
                return true;
            }

            inFlight[place] = inFlight[^1];
            inFlight.RemoveAt(inFlight.Count - 1);
        }

        return false;
    }

    /// <summary>A block's operations end with it, and so before its launch does.</summary>
    public void EndBlock(SimulatedBlock block)
    {
        if (!byBlock.Remove(block, out var operations))
        {
            return;
        }

        operations.ForEach(operation => operation.Finish());
        if (block.Grid.IsAwaited)
        {
            Await(block.Threads[0], operations.Select(operation => (operation.Id, launch.Order.Now)));
        }
    }
}

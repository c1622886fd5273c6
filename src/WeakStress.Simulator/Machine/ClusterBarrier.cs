using WeakStress.Ir;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>
/// PTX's barrier.cluster. A phase completes when each thread of the cluster has arrived or returned. As at a block's
/// barrier, a thread that returns in place of arriving releases all that it did.
/// </summary>
internal sealed class ClusterBarrier(LaunchRun launch, SimulatedBlock[] blocks, int blockSize)
{
    private readonly Member[] members = new Member[blocks.Length * blockSize];
    private readonly List<SimulatedThread> waiters = [];

    /// <summary>Those that have returned since the last phase, without arriving at this one.</summary>
    private readonly List<SimulatedThread> departed = [];
    private int live = blocks.Length * blockSize;

    /// <summary>The live threads that have arrived at this phase.</summary>
    private int arrived;

    /// <summary>The phases that have completed.</summary>
    private int phase;
    private ClusterPhase gathered = new();
    private ClusterPhase completed = new();

    /// <returns>False, since it never waits.</returns>
    public bool Arrive(SimulatedThread thread, int statement)
    {
        var arrival = (Primitive)launch.Kernel.Statements[statement];
        ref var member = ref MemberOf(thread);
        if (member.Arrivals > phase)
        {
            const string Twice =
                "a thread arrives at its cluster's barrier again before that has completed, which PTX forbids";
            launch.Fail(thread, new Fail(FaultKind.Assertion, Twice) { Site = arrival.Site });
            return false;
        }

        member.Arrivals = phase + 1;
        arrived++;
        Gather(thread, releases: arrival.Op == PrimitiveOp.ClusterArrive);
        foreach (var analysis in launch.Analyses)
        {
            analysis.ClusterArrival(thread, statement, phase);
        }

        CompleteIfFull();
        return false;
    }

    /// <returns>Whether the thread must wait.</returns>
    public bool Wait(SimulatedThread thread)
    {
        var member = MemberOf(thread);
        if (member.Passed < member.Arrivals && member.Arrivals == phase)
        {
            Pass(thread);
            return false;
        }

        waiters.Add(thread);
        return true;
    }

    public void Leave(SimulatedThread thread)
    {
        live--;
        if (MemberOf(thread).Arrivals > phase)
        {
            arrived--;
        }
        else
        {
            departed.Add(thread);
        }

        CompleteIfFull();
    }

    /// <summary>What a thread that waits is waiting for.</summary>
    public string Awaited(SimulatedThread thread) =>
        MemberOf(thread).Arrivals > phase
            ? $"{live - arrived:N0} of its cluster's threads to arrive at the barrier"
            : "its cluster's barrier, at which it has not arrived itself";

    private ref Member MemberOf(SimulatedThread thread) => ref members[(thread.Block.Rank * blockSize) + thread.Index];

    private void Gather(SimulatedThread thread, bool releases) =>
        launch.Order.ArriveInCluster(thread, gathered, releases);

    private void CompleteIfFull()
    {
        if (arrived < live || live == 0)
        {
            return;
        }

        departed.ForEach(thread => Gather(thread, releases: true));
        departed.Clear();
        completed = gathered;
        gathered = new ClusterPhase();
        arrived = 0;
        phase++;
        launch.Accesses.ReachedOtherBlocks = true;
        foreach (var thread in waiters)
        {
            Pass(thread);
            launch.Primitives.Resume(thread);
        }

        waiters.Clear();
    }

    private void Pass(SimulatedThread thread)
    {
        MemberOf(thread).Passed = phase;
        launch.Order.PassClusterBarrier(thread, completed);
        foreach (var analysis in launch.Analyses)
        {
            analysis.ClusterWaitEnded(thread, phase - 1);
        }
    }

    /// <summary>Each counts the phases up to the last at which the thread did so.</summary>
    private struct Member
    {
        public int Arrivals;
        public int Passed;
    }
}

using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Machine;

namespace WeakStress.Simulator.Analyses;

/// <summary>
/// Finds accesses to the shared memory of a block that need not be there. A block that has sent no signal may not have
/// started, and one that has had none since the access may have ended before it. Any signal counts, however weak.
/// </summary>
internal sealed class AbsentBlockAnalysis(LaunchNames names, RunReport report) : Analysis
{
    private const string AfterItEnds =
        "each block must wait, as by cluster.sync(), until no other can reach it, before it returns";

    /// <summary>By the block's index.</summary>
    private readonly Dictionary<int, Conduct> conducts = [];

    public override void ReachesBlock(SimulatedThread thread, SimulatedBlock target, Site? site, bool signals)
    {
        var visit = new Visit(thread, target, site);
        if (target.Live == 0)
        {
            Report(visit, "has ended", AfterItEnds);
        }
        else if (!ConductOf(target).HasShownItself)
        {
            Report(
                visit,
                "may not have started",
                "that block had sent no signal yet: a cluster barrier must come first, as by cluster.sync()"
            );
        }

        var own = ConductOf(thread.Block);
        if (signals)
        {
            own.Signal();
        }
        else
        {
            own.Unannounced[target.Rank] = visit;
        }
    }

    public override void Access(in WeakAccess access)
    {
        var point = access.Request.Point;
        if (
            access.Written is null
            || !point.IsPoll
            || !point.IsUsers
            || access.Request.Thread is not SimulatedThread { Block.Cluster: not null } thread
        )
        {
            return;
        }

        // Only a block that knows this one to be there can poll its shared memory.
        var own = ConductOf(thread.Block);
        own.HasShownItself |= point.Space == Space.Global;
        Array.Clear(own.Unannounced);
    }

    public override void ClusterArrival(SimulatedThread thread, int statement, int phase) =>
        ConductOf(thread.Block).Signal();

    // A thread that returns counts as arriving.
    public override void ClusterWaitEnded(SimulatedThread thread, int phase)
    {
        foreach (var other in thread.Block.Cluster!.Blocks)
        {
            ref var visit = ref ConductOf(other).Unannounced[thread.Block.Rank];
            visit = visit?.Thread.Status == ThreadStatus.Returned ? null : visit;
        }
    }

    public override void ClusterBlockEnded(SimulatedBlock block)
    {
        var cluster = block.Cluster!;
        foreach (var other in cluster.Blocks)
        {
            if (ConductOf(other).Unannounced[block.Rank] is { } visit)
            {
                Report(visit, "may have ended", AfterItEnds);
            }
        }

        if (cluster.EndedBlocks == cluster.Blocks.Length - 1)
        {
            Array.ForEach(cluster.Blocks, ended => conducts.Remove(ended.Index));
        }
    }

    private Conduct ConductOf(SimulatedBlock block) =>
        conducts.TryGetValue(block.Index, out var conduct)
            ? conduct
            : conducts[block.Index] = new Conduct(block.Cluster!.Blocks.Length);

    private void Report(Visit visit, string state, string advice)
    {
        if (visit.Site is not { } site || report.Has(HazardKind.AbsentBlock, site))
        {
            return;
        }

        var target = visit.Target.Index - visit.Target.Grid.FirstBlock;
        StoryLine[] lines =
        [
            new(site, $"{names.Who(visit.Thread.Id)} reached into block {target} here{Stories.Callers(site)}"),
            new(null, advice),
        ];
        var story = new Story(site, $"access to the shared memory of a block that {state}", [.. lines]);
        report.Add(names.Hazard(HazardKind.AbsentBlock, story));
    }

    private readonly record struct Visit(SimulatedThread Thread, SimulatedBlock Target, Site? Site);

    /// <summary>What one block has let the others of its cluster know.</summary>
    private sealed class Conduct(int clusterSize)
    {
        public bool HasShownItself { get; set; }

        /// <summary>By the target's rank: its last access there, if it has sent no signal since.</summary>
        public Visit?[] Unannounced { get; } = new Visit?[clusterSize];

        public void Signal()
        {
            HasShownItself = true;
            Array.Clear(Unannounced);
        }
    }
}

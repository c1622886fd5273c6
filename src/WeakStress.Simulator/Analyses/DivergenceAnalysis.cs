using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Machine;

namespace WeakStress.Simulator.Analyses;

/// <summary>Finds barriers that not all of a block's threads reach.</summary>
internal sealed unsafe class DivergenceAnalysis(LaunchRun launch, LaunchNames names, RunReport report) : Analysis
{
    private readonly Statement[] statements = launch.Kernel.Statements;
    private readonly HashSet<(int, int)> examined = [];

    public override void Barrier(SimulatedBlock block)
    {
        if (!block.BarriersDiffer && block.Live == block.Threads.Length)
        {
            return;
        }

        var waiting = Array.Find(block.Threads, static thread => thread.Status == ThreadStatus.AtBarrier)!;
        var barrier = waiting.Frame->Statement;
        foreach (var other in block.Threads)
        {
            var isElsewhere = other.Status == ThreadStatus.Returned || other.Frame->Statement != barrier;
            if (isElsewhere && examined.Add((barrier, other.Frame->Statement)))
            {
                Examine(waiting, other);
            }
        }
    }

    private void Examine(SimulatedThread waiting, SimulatedThread other)
    {
        var site = statements[waiting.Frame->Statement].Site;
        if (site is null)
        {
            return;
        }

        var last = other.Frame->Statement == SimulatedBlock.NoStatement ? null : statements[other.Frame->Statement];
        var who = names.Who(other.Id);
        if (other.Status == ThreadStatus.AtBarrier)
        {
            if (last!.Site is not null && last.Site != site)
            {
                Report(
                    HazardKind.BarrierDivergence,
                    "barrier divergence",
                    new(last.Site, $"{who} waited at another, at {Stories.Place(last.Site)}")
                );
            }
        }
        else if (last is Return { Site: { } exit })
        {
            Report(
                HazardKind.ReturnBeforeBarrier,
                "barrier after some threads have returned",
                new(exit, $"{who} had returned at {exit.Own().Brief()}, which NVIDIA's chips allow and OpenCL does not")
            );
        }
        else
        {
            Report(
                HazardKind.BarrierDivergence,
                "barrier divergence",
                new(null, $"{who} went past it to the end of the kernel")
            );
        }

        void Report(HazardKind kind, string headline, StoryLine whatTheOtherDid)
        {
            var waited = new StoryLine(site, $"{names.Who(waiting.Id)} waited at this barrier{Stories.Callers(site)}");
            report.Add(names.Hazard(kind, new Story(site, headline, [waited, whatTheOtherDid])));
        }
    }
}

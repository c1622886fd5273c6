using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Machine;

namespace WeakStress.Simulator.Analyses;

/// <summary>Finds copies that may still use a block's shared memory when another block is given it.</summary>
internal sealed class AbandonedCopyAnalysis(LaunchNames names, RunReport report) : Analysis
{
    public override void CopyAbandoned(SimulatedThread thread, Primitive copy)
    {
        var line = new StoryLine(
            copy.Site,
            $"{names.Who(thread.Id)} started it here, and the block ended with no wait for it"
        );
        report.Add(
            names.Hazard(
                HazardKind.AbandonedCopy,
                new Story(copy.Site, "a copy outlives its block's shared memory", [line])
            )
        );
    }
}

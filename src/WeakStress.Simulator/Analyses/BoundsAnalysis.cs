using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Machine;

namespace WeakStress.Simulator.Analyses;

/// <summary>Names the thread whose access out of bounds ends the run.</summary>
internal sealed class BoundsAnalysis(LaunchRun launch, LaunchNames names, RunReport report) : Analysis
{
    public override void Fault(SimulatedThread thread, Fail fault)
    {
        if (fault.Kind == FaultKind.OutOfBounds && launch.Fault is null)
        {
            var line = new StoryLine(fault.Site, $"{names.Who(thread.Id)}: {fault.Message}");
            report.Add(names.Hazard(HazardKind.OutOfBounds, new Story(fault.Site, "access out of bounds", [line])));
        }
    }
}

using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Machine;

namespace WeakStress.Simulator.Analyses;

/// <summary>Reports each place that divides an integer by zero, on which a GPU does not trap.</summary>
internal sealed class DivisionAnalysis(LaunchRun launch, LaunchNames names, RunReport report) : Analysis
{
    private readonly HashSet<Site> reported = [];

    public override void DivisionByZero(SimulatedThread thread, Site site)
    {
        // After an access out of bounds, the divisor may have come from the sink.
        if (launch.Fault?.Kind != FaultKind.OutOfBounds && reported.Add(site))
        {
            StoryLine[] lines =
            [
                new(site, $"{names.Who(thread.Id)} divided by zero here"),
                new(null, "the result is undefined, and differs between chips: here x / 0 is 0, and x % 0 is x"),
            ];
            report.Add(
                names.Hazard(HazardKind.DivisionByZero, new Story(site, "integer division by zero", [.. lines]))
            );
        }
    }
}

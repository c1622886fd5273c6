using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Machine;

namespace WeakStress.Simulator.Analyses;

/// <summary>Finds reads of shared memory that no thread has written.</summary>
internal sealed class InitialisationAnalysis(LaunchNames names, RunReport report) : Analysis
{
    private readonly HashSet<AccessPoint> reported = [];

    /// <summary>After an access out of bounds, which is sent to a sink, further reports would be about the sink.</summary>
    private bool isSilenced;

    public override void Fault(SimulatedThread thread, Fail fault) => isSilenced |= fault.Kind == FaultKind.OutOfBounds;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Access(in WeakAccess access)
    {
        var (thread, point, _, _, _) = access.Request;
        if (!point.NeedsInitialising || isSilenced)
        {
            return;
        }

        foreach (var history in access.Footprint.Cells)
        {
            if (!history.Newest.By.Exists && reported.Add(point))
            {
                var line = new StoryLine(
                    point.Site,
                    $"{names.Who(thread.Id)} read it here, and no thread of that block had written it"
                );
                var story = new Story(point.Site, $"read of uninitialised {names.Location(access.Request)}", [line]);
                report.Add(names.Hazard(HazardKind.UninitializedRead, story));
            }
        }
    }
}

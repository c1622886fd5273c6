using WeakStress.Base;
using WeakStress.Simulator.Machine;

namespace WeakStress.Simulator.Analyses;

/// <summary>Sums how often the accesses and fences at each site ran.</summary>
internal sealed class SiteCounter(LaunchRun launch, RunReport report) : Analysis
{
    public override void LaunchEnded(LaunchEnd end)
    {
        foreach (var point in launch.Kernel.Points)
        {
            Add(point.Site, launch.Accesses.CountOf(point));
        }

        for (var index = 0; index < launch.StatementCounts.Length; index++)
        {
            Add(launch.Kernel.Statements[index].Site, launch.StatementCounts[index]);
        }
    }

    private void Add(Site? site, long count)
    {
        if (site is not null && count > 0)
        {
            report.SiteCounts[site] = report.SiteCounts.GetValueOrDefault(site) + count;
        }
    }
}

using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;

namespace WeakStress.Simulator.Analyses;

/// <summary>
/// Renames a reordering as a tear where another element of the same vector fared otherwise. It must hear of each
/// reordering after that has been described.
/// </summary>
internal sealed class TearAnalysis(LaunchRun launch, RunReport report) : Analysis
{
    /// <summary>The described reorderings of the vector at hand, each with the write that it missed or passed.</summary>
    private readonly List<(int Index, Mark Write)> behind = [];

    /// <summary>The writes that its elements have read or overwritten.</summary>
    private readonly List<Mark> followed = [];

    public override void Reordering(in Request request, Footprint footprint, Outcome outcome)
    {
        var isDescribed = report.Reorderings.Count == report.ReorderingCount;
        if (
            request.Point.Statement.Access.Vector is not null
            && isDescribed
            && report.Reorderings[^1].Other is not null
        )
        {
            behind.Add((report.Reorderings.Count - 1, footprint.First.Newest.By));
        }
    }

    public override void Access(in WeakAccess access)
    {
        var statement = access.Request.Point.Statement;
        if (statement.Access.Vector is null)
        {
            return;
        }

        followed.Add(access.Footprint.First.Back(statement is Load ? access.Outcome.Missed : access.Outcome.Passed).By);
        if (!statement.EndsInstruction())
        {
            return;
        }

        foreach (var (index, write) in behind)
        {
            var start = StartOf(write);
            if (followed.Exists(other => other.Exists && other.Thread == write.Thread && other.Time >= start))
            {
                report.Reorderings[index] = report.Reorderings[index] with { Kind = ReorderingKind.TornAccess };
            }
        }

        behind.Clear();
        followed.Clear();
    }

    /// <summary>When its instruction began. The elements of a vector are written at one tick each.</summary>
    private long StartOf(Mark write) =>
        launch.Kernel.Points[write.Point].Statement.Access.Vector is { } part
            ? write.Time - (part.Offset / part.ElementBytes)
            : write.Time;
}

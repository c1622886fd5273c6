using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;

namespace WeakStress.Simulator.Machine;

/// <summary>
/// Keeps a vector that is assumed whole from tearing: its first element chooses among the outcomes that suit them all,
/// and the rest follow. No other thread runs in between.
/// </summary>
internal sealed class WholeVectors(LaunchRun launch)
{
    private readonly Footprint element = new();
    private readonly List<Outcome> allowed = [];
    private long start;
    private Outcome chosen;

    /// <summary>Drops the outcomes of a first element that some other element cannot share.</summary>
    public void KeepCommon(in Request first, Footprint footprint, List<Outcome> reorderings)
    {
        var vectorBytes = first.Point.Statement.Access.Vector!.Value.Bytes;
        for (var offset = first.Point.Bytes; offset < vectorBytes && reorderings.Count > 0; offset += first.Point.Bytes)
        {
            var request = first with { Address = first.Address + offset };
            if (!footprint.Shadow.Holds(request.Address, first.Point.Bytes))
            {
                reorderings.Clear();
                return;
            }

            allowed.Clear();
            launch.Model.ListReorderings(
                request,
                element.Cover(footprint.Shadow, request.Address, first.Point.Bytes),
                History.Depth - 1,
                allowed
            );
            var common = WritesInCommon(footprint.First, element.First, offset);
            reorderings.RemoveAll(outcome =>
                Math.Max(outcome.Missed, outcome.Passed) > common || !allowed.Contains(outcome)
            );
        }
    }

    public void Lead(in Request first, Outcome outcome)
    {
        start = first.Address;
        chosen = outcome;
    }

    /// <summary>An element that was out of bounds has been sent elsewhere, and follows nothing.</summary>
    public Outcome Follow(in Request later) =>
        later.Address == start + later.Point.Statement.Access.Vector!.Value.Offset ? chosen : default;

    /// <summary>How many of the newest writes to two elements were made together, by one vector each.</summary>
    private int WritesInCommon(History first, History other, int distance)
    {
        var back = 0;
        while (
            back < Math.Min(first.Count, other.Count)
            && AreOfOneVector(first.Back(back).By, other.Back(back).By, distance)
        )
        {
            back++;
        }

        return back;
    }

    private bool AreOfOneVector(Mark first, Mark other, int distance) =>
        first.Exists
        && other.Exists
        && first.Thread == other.Thread
        && launch.Causality.PointOf(first).Statement.Access.Vector is { } one
        && launch.Causality.PointOf(other).Statement.Access.Vector is { } another
        && another.Offset - one.Offset == distance
        && other.Time - first.Time == distance / one.ElementBytes;
}

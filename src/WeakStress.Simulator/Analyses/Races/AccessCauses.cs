using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;

namespace WeakStress.Simulator.Analyses.Races;

/// <summary>The causes that lie in the kind of some access, so that no fence would help.</summary>
internal static class AccessCauses
{
    public static Explanation? Of(RaceKind kind, AccessPoint one, AccessPoint other, Scope distance)
    {
        if (one.IsReadOnly || other.IsReadOnly)
        {
            return Changing(one.IsReadOnly ? one : other, RepairKind.MakeOrdinary);
        }

        var guess = one.IsFirstGuess ? one : other;
        if (kind == RaceKind.FirstGuess && !guess.IsAtomic)
        {
            var scope = distance.AtLeastBlock();
            return new Explanation(
                RaceCause.PlainAccessToAtomic,
                [new Repair(RepairKind.MakeAtomic, guess.Site!, scope)]
            );
        }

        return kind == RaceKind.MixedUpdates ? new Explanation(RaceCause.MixedSizes, []) : null;
    }

    /// <summary>Where the two are atomics of different sizes, or the only signal between them is one that synchronises nothing.</summary>
    public static Explanation? OfSignal(LaunchRun launch, SyncLog log, Mark earlier, in Request later)
    {
        var points = launch.Kernel.Points;
        if (AreMixed(points[earlier.Point], later.Point))
        {
            return new Explanation(RaceCause.MixedSizes, []);
        }

        var ids = launch.Order.Ids;
        var isWithinBlock = ids.Block(earlier.Thread) == ids.Block(later.Thread.Id);
        var signals = new Dictionary<long, AccessPoint>();
        var reducers = new Dictionary<int, AccessPoint>();
        foreach (var step in log.After(earlier.Time, points))
        {
            var isListener = IsOnSideOf(later.Thread.Id, step);
            if (step.Kind == SyncKind.Fence && reducers.TryGetValue(step.By.Thread, out var reduction))
            {
                return Changing(reduction, RepairKind.MakeRead);
            }

            if (step.Kind != SyncKind.Access)
            {
                continue;
            }

            var point = points[step.By.Point];
            var start = step.Place < 0 ? step.Place - point.Bytes + 1 : step.Place;
            for (var place = start; place < start + point.Bytes; place++)
            {
                if (step.Writes && IsOnSideOf(earlier.Thread, step))
                {
                    signals[place] = point;
                }
                else if (isListener && point.Kind != AccessKind.Store && signals.TryGetValue(place, out var signal))
                {
                    if (point.IsReduction)
                    {
                        reducers[step.By.Thread] = point;
                    }
                    else if (point.Use != ValueUse.Dropped && AreMixed(signal, point))
                    {
                        return new Explanation(RaceCause.MixedSizes, []);
                    }
                }
            }
        }

        return null;

        // Between blocks, one thread often signals or waits for its whole block.
        bool IsOnSideOf(int thread, SyncEvent step) =>
            isWithinBlock ? step.By.Thread == thread : ids.Block(step.By.Thread) == ids.Block(thread);
    }

    public static Explanation Changing(AccessPoint access, RepairKind kind)
    {
        var repair = new Repair(kind, access.Site!, Scope.Device);
        return new Explanation(repair.Cause, [repair]);
    }

    private static bool AreMixed(AccessPoint one, AccessPoint other) =>
        one.IsAtomic && other.IsAtomic && !one.OverlapsCompletely(other);
}

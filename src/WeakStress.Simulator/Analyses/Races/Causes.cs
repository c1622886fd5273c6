using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;

namespace WeakStress.Simulator.Analyses.Races;

/// <summary>Finds why two accesses are unordered, and what would order them.</summary>
internal sealed class Causes(LaunchRun launch, SyncLog log)
{
    /// <param name="isWaitedOn">Some thread has waited on the word.</param>
    /// <param name="races">The two are not morally strong.</param>
    public Explanation Explain(Mark earlier, in Request later, bool isWaitedOn, bool races)
    {
        AccessPoint[] both = [launch.Kernel.Points[earlier.Point], later.Point];
        var distance = launch.Order.Ids.Distance(earlier.Thread, later.Thread.Id);
        if (
            both.All(point => point.IsAtomic)
            && !launch.Order.AreInScope(both[0], earlier.Thread, both[1], later.Thread.Id)
        )
        {
            return new Explanation(
                RaceCause.AtomicTooNarrow,
                Repairs(RepairKind.WidenAtomic, point => point.Scope < distance)
            );
        }

        var asynchrony = launch.Async is null ? null : new AsyncCauses(launch, log);
        if (asynchrony?.OfProxy(earlier, later) is { } unfenced)
        {
            return unfenced;
        }

        var handover = new HandoverSearch(launch, later.Point.Space).Find(earlier, later.Thread.Id, log);
        if (handover is not null)
        {
            return handover;
        }

        if (
            races
            && asynchrony?.OfWaits(earlier, new Mark(launch.Order.Now, later.Thread.Id, later.Point.Number))
                is { } unawaited
        )
        {
            return unawaited;
        }

        if (AccessCauses.OfSignal(launch, log, earlier, later) is { } unfit)
        {
            return unfit;
        }

        if (races && !isWaitedOn && OfLaunches(earlier, later) is { } overlap)
        {
            return overlap;
        }

        // Within a block, a plain access beside atomics is mostly an initialisation or a result that lacks its barrier.
        var signals = both.Any(point => point.IsAtomic)
            ? isWaitedOn || distance >= Scope.Device
            : both.Any(point => point.IsSpin);
        if (signals && both.Any(point => !point.IsAtomic))
        {
            return new Explanation(
                RaceCause.PlainAccessToAtomic,
                Repairs(RepairKind.MakeAtomic, point => !point.IsAtomic)
            );
        }

        if (!races && !both.All(point => point.IsVolatile && distance < Scope.Device))
        {
            return new Explanation(RaceCause.NoSeqCstFence, []);
        }

        return Explanation.Unordered(distance);

        ImmutableArray<Repair> Repairs(RepairKind kind, Func<AccessPoint, bool> needsIt)
        {
            var scope = distance.AtLeastBlock();
            return
            [
                .. both.Where(point => point.IsUsers && needsIt(point))
                    .Select(point => new Repair(kind, point.Site!, scope))
                    .Distinct(),
            ];
        }
    }

    private Explanation? OfLaunches(Mark earlier, in Request later)
    {
        var one = launch.GridOf(earlier.Thread);
        var other = launch.GridOf(later.Thread.Id);
        if (one == other)
        {
            return null;
        }

        if (!one.DependsOn(other) && !other.DependsOn(one))
        {
            return new Explanation(RaceCause.LaunchesOverlap, []);
        }

        var early = one.DependsOn(other) ? launch.Kernel.Points[earlier.Point] : later.Point;
        return new Explanation(
            RaceCause.NoWaitForPrimary,
            early.Site is { } site ? [new Repair(RepairKind.AddPrimaryWait, site, Scope.Device)] : []
        );
    }
}

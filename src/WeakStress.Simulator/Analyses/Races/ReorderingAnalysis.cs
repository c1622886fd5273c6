using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;

namespace WeakStress.Simulator.Analyses.Races;

/// <summary>Counts a run's departures from sequential consistency.</summary>
/// <param name="causes">Where given, the first few are described too, with what would have prevented each.</param>
internal sealed class ReorderingAnalysis(LaunchRun launch, LaunchNames names, RunReport report, Causes? causes)
    : Analysis
{
    private const int MostDescribed = 16;

    private bool Describes => causes is not null && report.Reorderings.Count < MostDescribed;

    public override void Reordering(in Request request, Footprint footprint, Outcome outcome)
    {
        report.ReorderingCount++;
        if (!Describes)
        {
            return;
        }

        var point = request.Point;
        var newest = footprint.First.Newest.By;
        var isStore = point.Kind == AccessKind.Store;
        var party = names.PartyOf(
            point,
            request.Thread.Id,
            request.Address,
            isStore ? request.Operand : footprint.ValueBefore(outcome.Missed)
        )!;
        report.Reorderings.Add(
            new Reordering(
                isStore ? ReorderingKind.OverwrittenStore : ReorderingKind.StaleRead,
                names.Location(request),
                isStore ? party : party with { Kind = AccessKind.Load },
                names.PartyOf(
                    launch.Kernel.Points[newest.Point],
                    newest.Thread,
                    request.Address,
                    footprint.ValueBefore(0),
                    point
                ),
                Explain(request, footprint, outcome)
            )
        );
    }

    public override void UntoldReordering() => report.ReorderingCount++;

    public override void LateAccess(in Request request)
    {
        report.ReorderingCount++;
        if (!Describes)
        {
            return;
        }

        var point = request.Point;
        var party = names.PartyOf(point, request.Thread.Id, request.Address, bits: null)!;
        var overtaker = point.Overtaker!;
        var other = party with
        {
            Site = overtaker.Site!,
            Kind = overtaker switch
            {
                Load => AccessKind.Load,
                Store => AccessKind.Store,
                _ => AccessKind.Update,
            },
            Access = overtaker.Access,
        };
        report.Reorderings.Add(new Reordering(ReorderingKind.LateAccess, names.Location(request), party, other, null));
    }

    public override void MissesHost(in Request load, ulong seen, AccessPoint? wait)
    {
        var party = names.PartyOf(load.Point, load.Thread.Id, load.Address, seen)!;
        var explanation = wait?.Site is { } site
            ? new Explanation(RaceCause.NoAcquire, [new Repair(RepairKind.AddAcquire, site, Scope.System)])
            : null;
        AddWithHost(new Reordering(ReorderingKind.StaleRead, names.Location(load), party, null, explanation));
    }

    public override void ReachesHostLate(in Request store, in Request signal)
    {
        var party = names.PartyOf(store.Point, store.Thread.Id, store.Address, store.Operand)!;
        var other = names.PartyOf(signal.Point, signal.Thread.Id, signal.Address, bits: null);
        if (other is not null)
        {
            var explanation = new Explanation(
                RaceCause.NoRelease,
                [new Repair(RepairKind.AddRelease, other.Site, Scope.System)]
            );
            AddWithHost(new Reordering(ReorderingKind.LateAccess, names.Location(store), party, other, explanation));
        }
    }

    // A run beside a program may never come again, so these are described whether that was asked for or not.
    private void AddWithHost(Reordering reordering)
    {
        report.ReorderingCount++;
        if (
            report.Reorderings.Count < MostDescribed
            && !report.Reorderings.Exists(known => known.Party.Site == reordering.Party.Site)
        )
        {
            report.Reorderings.Add(reordering with { IsWithHost = true });
        }
    }

    // The thread may have heard of an older write that it missed, and not of the newest.
    private Explanation Explain(in Request request, Footprint footprint, Outcome outcome)
    {
        var ofNewest = Explain(request, footprint.First.Newest.By);
        for (var newer = 1; newer < outcome.Missed && ofNewest.Handover is null; newer++)
        {
            var ofOlder = Explain(request, footprint.First.Back(newer).By);
            if (ofOlder.Handover is not null)
            {
                return ofOlder with { Handover = null };
            }
        }

        return ofNewest;
    }

    private Explanation Explain(in Request request, Mark missed) =>
        causes!.Explain(missed, request, isWaitedOn: false, races: !launch.Causality.AreMorallyStrong(request, missed));
}

using System.Runtime.CompilerServices;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Models;

/// <summary>
/// The axioms of the chapter "Memory Consistency Model" in the PTX ISA manual, as rules for one access at a time.
/// <list type="bullet">
/// <item>Coherence and Causality: <see cref="WritesAfterLastCause"/>.</item>
/// <item>Sequential Consistency Per Location: the same, since a history is a total order and a thread causes its own next step.</item>
/// <item>Atomicity: <see cref="SplitsAnUpdate"/> and <see cref="AddPlacesOfUpdate"/>.</item>
/// <item>Fence-SC: these fences are ordered as they run, and <see cref="HappensBefore"/> only leads forward in time.</item>
/// <item>No Thin Air: a read sees only a write that has run, and is late only while nothing depends on it.</item>
/// </list>
/// </summary>
internal sealed class PtxModel(HappensBefore order, Causality causality) : MemoryModel
{
    public override bool IsWeak => true;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void ListReorderings(in Request request, Footprint footprint, List<Outcome> reorderings)
    {
        // A write that took different places in its cells would be torn.
        var mayPass = footprint.Cells.Length == 1;
        var free = WritesAfterLastCause(request, footprint);
        for (var back = 1; back <= free; back++)
        {
            if (request.Point.Kind == AccessKind.Store)
            {
                if (mayPass && !SplitsAnUpdate(footprint.First, passed: back))
                {
                    reorderings.Add(new Outcome(Missed: 0, Passed: back));
                }

                continue;
            }

            var stale = footprint.ValueBefore(back);
            var written = request.Written(stale);
            if (written is null)
            {
                reorderings.Add(new Outcome(Missed: back, Passed: 0));
                continue;
            }

            AddPlacesOfUpdate(request, footprint.First, back, mayPass, reorderings);
            if (mayPass && written == stale && MayPrecedeUnseenUpdates(request, footprint.First, back))
            {
                reorderings.Add(new Outcome(Missed: back, Passed: back));
            }
        }
    }

    public override bool AllowsLateRead(in Request load, Footprint footprint)
    {
        // Causality: a read cannot see a write that it precedes, as it might once another thread knows of it.
        var open = load.Thread.OpenLoad;
        if (open.IsFinal)
        {
            return false;
        }

        var hasNewerWrite = false;
        foreach (var cell in footprint.Cells)
        {
            // The thread has gone on without what the write would have made it acquire, so there must be nothing.
            if (
                open.Acquired is { } scope
                && causality.AreMorallyStrong(load, cell.Newest.By)
                && order.OffersAnything(cell.Newest.Carried, load.Thread.Id, scope)
            )
            {
                return false;
            }

            hasNewerWrite |= cell.Newest.By.Time >= open.Time;
        }

        return hasNewerWrite;
    }

    /// <summary>Atomicity, for another's update: nothing may come between its read and its write.</summary>
    private static bool SplitsAnUpdate(History history, int passed) => passed > 0 && history.Back(passed - 1).IsSealed;

    /// <summary>
    /// Coherence: a write follows each write that causes it. Causality: a read sees none that is older than one that
    /// causes it. So only the writes after the last cause may be passed or missed.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int WritesAfterLastCause(in Request request, Footprint footprint)
    {
        var free = int.MaxValue;
        foreach (var cell in footprint.Cells)
        {
            var back = 0;
            while (back < Math.Min(free, cell.Count - 1) && !causality.Causes(cell.Back(back), request))
            {
                // To miss a write that covered only some of the cells would tear the access.
                if (cell.Back(back).By != footprint.First.Back(back).By)
                {
                    break;
                }

                back++;
            }

            free = back;
        }

        return free;
    }

    /// <summary>Atomicity, for the update itself: no write that is morally strong with it comes between its read and its write.</summary>
    private void AddPlacesOfUpdate(
        in Request update,
        History history,
        int missed,
        bool mayPass,
        List<Outcome> reorderings
    )
    {
        for (var passed = missed; passed >= 0; passed--)
        {
            if ((mayPass || passed == 0) && !SplitsAnUpdate(history, passed))
            {
                reorderings.Add(new Outcome(missed, passed));
            }

            if (passed > 0 && causality.AreMorallyStrong(update, history.Back(passed - 1).By))
            {
                return;
            }
        }
    }

    /// <summary>
    /// Whether an update that writes back what it read, such as atomicAdd(p, 0), may go between its source and the
    /// updates that followed that. They then read from it, too late to acquire or to depend on anything, so it must have
    /// nothing for them and their values must be unseen.
    /// </summary>
    private bool MayPrecedeUnseenUpdates(in Request update, History history, int missed)
    {
        for (var back = 0; back < missed; back++)
        {
            ref var later = ref history.Back(back);
            if (
                !later.IsUnseenUpdate
                || !causality.AreMorallyStrong(update, later.By)
                || order.MayRelease(update.Thread, update.Point, later.By.Thread)
            )
            {
                return false;
            }
        }

        return causality.AreMorallyStrong(update, history.Back(missed).By) == history.Back(missed - 1).ContinuesChain;
    }
}

using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Models;

/// <summary>
/// The axioms of the chapter "Memory Consistency Model" in the PTX ISA manual, as rules for one access at a time. A history
/// lists a cell's writes in some order that agrees with coherence order, which is partial.
/// <list type="bullet">
/// <item>Coherence and Causality: <see cref="WritesAfterLastCause"/> and <see cref="IsUnorderedWithCauses"/>.</item>
/// <item>Sequential Consistency Per Location: the same, since a thread causes its own next step.</item>
/// <item>Atomicity: <see cref="AddPlacesOfUpdate"/>, <see cref="MayPass"/> and <see cref="MayReread"/>.</item>
/// <item>Fence-SC: these fences are ordered as they run, and <see cref="HappensBefore"/> only leads forward in time.</item>
/// <item>No Thin Air: a read sees only a write that has run, and changes its source only while nothing depends on it.</item>
/// </list>
/// </summary>
internal sealed class PtxModel(HappensBefore order, Causality causality) : MemoryModel
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    public override bool IsWeak => true;

    [MethodImpl(Hot)]
    public override void ListReorderings(
        in Request request,
        Footprint footprint,
        int furthest,
        List<Outcome> reorderings
    )
    {
        var free = WritesAfterLastCause(request, footprint, furthest);
        var mayPrecede = true;
        for (var back = 1; back <= free; back++)
        {
            // A write that goes in before an update makes it read again, and so each update in a row after it.
            if (request.Point.Kind != AccessKind.Load)
            {
                var restMay = !footprint.IsReadByUpdate(back - 1) || (mayPrecede && footprint.ContinuesChain(back - 2));
                mayPrecede = restMay && MayReread(request, footprint, back - 1);
            }

            if (request.Point.Kind == AccessKind.Store)
            {
                if (mayPrecede || MayPass(request, footprint, back))
                {
                    reorderings.Add(new Outcome(Missed: 0, Passed: back));
                }
            }
            else if (request.Written(footprint.ValueBefore(back)) is null)
            {
                reorderings.Add(new Outcome(Missed: back, Passed: 0));
            }
            else
            {
                AddPlacesOfUpdate(request, footprint, back, reorderings);
                if (mayPrecede && KeepsChain(request, footprint, back))
                {
                    reorderings.Add(new Outcome(Missed: back, Passed: back));
                }
            }
        }

        if (request.Point.Kind != AccessKind.Store && footprint.First.HasUnorderedWrites)
        {
            AddReadsBeforeLastCause(request, footprint, free, reorderings);
        }
    }

    public override bool AllowsLateRead(in Request load, OpenRead open, Footprint footprint)
    {
        var hasNewerWrite = false;
        foreach (var cell in footprint.Cells)
        {
            // Causality: a read sees no write that it causes.
            ref var source = ref cell.Newest;
            if (source.By.Exists && open.IsKnownTo(source.By.Thread, order.Ids))
            {
                return false;
            }

            if (causality.AreMorallyStrong(load, source.By) && !MayObserveLate(open, cell))
            {
                return false;
            }

            hasNewerWrite |= source.By.Time >= open.Time;
        }

        return hasNewerWrite;
    }

    /// <summary>
    /// Coherence: a write follows each write that causes it. Causality: a read sees none that is older than one that
    /// causes it. So any write after the last cause may be passed or missed.
    /// </summary>
    [MethodImpl(Hot)]
    private int WritesAfterLastCause(in Request request, Footprint footprint, int furthest)
    {
        var free = furthest;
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

                // Atomicity holds even between updates of different sizes, which are not morally strong.
                if (request.Point.Kind != AccessKind.Load && causality.DifferOnlyInSize(request, cell.Back(back).By))
                {
                    break;
                }

                back++;
            }

            free = back;
        }

        return free;
    }

    /// <summary>Writes that race are not in coherence order, so a read may see one though it knows of another that is listed later.</summary>
    private void AddReadsBeforeLastCause(in Request read, Footprint footprint, int free, List<Outcome> reorderings)
    {
        for (var back = free + 1; back <= free + Write.MostUnordered && footprint.HasOneWriteAt(back - 1); back++)
        {
            if (
                footprint.HasOneWriteAt(back)
                && IsUnorderedWithCauses(read, footprint, free, back)
                && read.Written(footprint.ValueBefore(back)) is null
            )
            {
                reorderings.Add(new Outcome(Missed: back, Passed: 0));
            }
        }
    }

    /// <summary>
    /// Causality: no write that overwrote the source causes the read. Sequential Consistency Per Location: the read comes
    /// after the last cause, so no write up to there that overwrote the source is morally strong with it.
    /// </summary>
    private bool IsUnorderedWithCauses(in Request read, Footprint footprint, int lastCause, int source)
    {
        foreach (var cell in footprint.Cells)
        {
            for (var back = lastCause; back < source; back++)
            {
                ref var later = ref cell.Back(back);
                var binds = causality.Causes(later, read) || causality.AreMorallyStrong(read, later.By);
                if (binds && later.Follows(source - back))
                {
                    return false;
                }
            }
        }

        return true;
    }

    /// <summary>Atomicity, for the update itself: no write that is morally strong with it comes between its read and its write.</summary>
    [MethodImpl(Hot)]
    private void AddPlacesOfUpdate(in Request update, Footprint footprint, int missed, List<Outcome> reorderings)
    {
        for (var passed = missed; passed >= Math.Max(0, missed - History.Depth); passed--)
        {
            if (passed == 0 || MayPass(update, footprint, passed))
            {
                reorderings.Add(new Outcome(missed, passed));
            }

            if (passed > 0 && causality.AreMorallyStrong(update, footprint.First.Back(passed - 1).By))
            {
                return;
            }
        }
    }

    /// <summary>Atomicity, for another's update: only a write that races with it may come between its read and its write.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool MayPass(in Request write, Footprint footprint, int passed)
    {
        foreach (var cell in footprint.Cells)
        {
            ref var next = ref cell.Back(passed - 1);
            if (next.IsSealed || (next.ReadsPrevious && causality.AreMorallyStrong(write, next.By)))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>
    /// Or any write may, if the update can read that in place of its source.
    /// This is how a read-modify-write passes a fence, or runs before the wait that guards it.
    /// </summary>
    [MethodImpl(Hot)]
    private bool MayReread(in Request write, Footprint footprint, int back)
    {
        foreach (var cell in footprint.Cells)
        {
            ref var update = ref cell.Back(back);
            if (update.Rereader is not { } acquires || update.IsSealed || !causality.AreMorallyStrong(write, update.By))
            {
                return false;
            }

            // No Thin Air: what it wrote may change only if nobody has had that.
            var point = causality.PointOf(update.By);
            if (point.Bytes != write.Point.Bytes || (update.IsSeen && point.Op != AtomicOp.Exchange))
            {
                return false;
            }

            if (!order.ReleasesNothingNew(write.Thread, write.Point, write.Word, acquires, update.By.Thread))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Whether the updates that read again observe nothing through the new one that they did not observe before.</summary>
    private bool KeepsChain(in Request update, Footprint footprint, int missed)
    {
        foreach (var cell in footprint.Cells)
        {
            if (causality.AreMorallyStrong(update, cell.Back(missed).By) && !cell.Back(missed - 1).ContinuesChain)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>
    /// A load that observes a write makes it a cause of all that the load causes. So its thread must have nothing new to
    /// acquire, and no thread that knows of the load may have used the cell since.
    /// </summary>
    private bool MayObserveLate(OpenRead load, History cell)
    {
        if (load.Acquires is { } acquires && !order.Late.AddsNothing(cell.Newest.Carried, acquires, load.Thread.Id))
        {
            return false;
        }

        if (load.KnownSince is not { } since)
        {
            return true;
        }

        for (var back = 0; back < cell.Count; back++)
        {
            var write = cell.Back(back).By;
            if (write.Time >= since && load.IsKnownTo(write.Thread, order.Ids))
            {
                return false;
            }
        }

        return cell.LastReadAt < since && cell.LatestForgotten < since;
    }
}

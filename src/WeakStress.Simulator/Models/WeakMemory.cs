using System.Runtime.CompilerServices;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Models;

/// <summary>
/// Carries out an outcome that the model allows. It records the three relations that the PTX manual builds its axioms
/// on: reads-from, as observation order; coherence order, as the place in a history; and synchronizes-with.
/// </summary>
internal sealed class WeakMemory(HappensBefore order, Causality causality)
{
    /// <summary>Synchronizes-with: a strong read takes up the release patterns that end in a write that it observes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Synchronise(in Request read, Footprint footprint, int missed)
    {
        if (!read.Point.IsAtomic)
        {
            return;
        }

        foreach (var cell in footprint.Cells)
        {
            ref var source = ref cell.Back(missed);
            var carried = causality.AreMorallyStrong(read, source.By) ? source.Carried : null;
            order.Observe(read.Thread, read.Point, read.Address, carried);
        }
    }

    /// <summary>Observation order, for an access that only reads: a write precedes a morally strong read that sees it.</summary>
    /// <param name="time">When the read was made.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Read(in Request read, Footprint footprint, int missed, uint time)
    {
        foreach (var cell in footprint.Cells)
        {
            ref var source = ref cell.Back(missed);
            source.IsUnseenUpdate = false;
            if (source.By.Thread == read.Thread.Id || !causality.AreMorallyStrong(read, source.By))
            {
                continue;
            }

            if (time < order.Now || !causality.IsObservedBefore(source, read))
            {
                source.AddObserver(read.Thread.Id, time);
            }
        }
    }

    /// <summary>Coherence order: the write takes its place in each history.</summary>
    /// <returns>Whether the newest value changed.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Write(in Request request, Footprint footprint, Outcome outcome, ulong value)
    {
        var point = request.Point;
        var published = point.IsAtomic ? order.Publish(request.Thread, point, request.Address) : null;
        var changed = false;
        foreach (var cell in footprint.Cells)
        {
            var write = new Write
            {
                By = new Mark(order.Now, request.Thread.Id, point.Number),
                Value = footprint.PartOf(value, cell),
                Carried = published,
            };
            if (point.Kind == AccessKind.Update)
            {
                JoinToSource(request, cell, outcome, ref write);
                PassOnToLaterUpdates(cell, outcome.Passed, published);
            }

            if (outcome.Passed == 0 && footprint.Shadow.Poke(cell.Address, cell.Size, write.Value))
            {
                changed = true;
                cell.Watcher?.Changed();
            }

            if (!point.IsAtomic)
            {
                cell.LastPlainWrite = write.By;
            }

            cell.Insert(cell.Count - outcome.Passed, write);
        }

        return changed;
    }

    /// <summary>The updates that follow one that went in before them now read from it, and so carry what it does.</summary>
    private static void PassOnToLaterUpdates(History cell, int passed, Publication? published)
    {
        if (passed == 0 || !cell.Back(passed - 1).IsSealed)
        {
            return;
        }

        cell.Back(passed - 1).ContinuesChain = true;
        for (var back = 0; back < passed; back++)
        {
            cell.Back(back).Carried = Publication.Join(cell.Back(back).Carried, published);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void JoinToSource(in Request update, History cell, Outcome outcome, ref Write write)
    {
        ref var source = ref cell.Back(outcome.Missed);
        var followsSource = outcome.Missed == outcome.Passed;
        var isDropped = update.Point.Use == ValueUse.Dropped;
        source.IsUnseenUpdate &= isDropped;
        write.IsUnseenUpdate = followsSource && isDropped;

        // Atomicity: no later write may come between the two halves.
        write.IsSealed = true;
        for (var back = outcome.Passed; back < outcome.Missed; back++)
        {
            cell.Back(back).IsSealed = true;
        }

        // Observation order runs on through an update, and with it the release patterns.
        if (causality.AreMorallyStrong(update, source.By))
        {
            write.ContinuesChain = followsSource;
            write.Carried = Publication.Join(source.Carried, write.Carried);
        }
    }
}

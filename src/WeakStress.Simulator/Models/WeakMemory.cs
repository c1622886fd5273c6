using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Models;

/// <summary>
/// Carries out an outcome that the model allows. It records the three relations that the PTX manual builds its axioms
/// on: reads-from, as observation order; coherence order, as the place in a history; and synchronizes-with.
/// </summary>
internal sealed class WeakMemory(HappensBefore order, Causality causality, CodeTables kernel)
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    /// <summary>Writes that a launch may keep beyond the usual depth of its histories.</summary>
    private int spareDepth = kernel.HasAtomicReads ? 1 << 15 : 0;

    /// <summary>Synchronizes-with: a strong read takes up the release patterns that end in a write that it observes.</summary>
    [MethodImpl(Hot)]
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
            order.Observe(read.Thread, read.Point, read.Word, carried);
        }
    }

    /// <summary>Observation order, for an access that only reads: a write precedes a morally strong read that sees it.</summary>
    /// <param name="time">When the read was made.</param>
    [MethodImpl(Hot)]
    public void Read(in Request read, Footprint footprint, int missed, uint time)
    {
        foreach (var cell in footprint.Cells)
        {
            if (missed > 0 && cell.HasUnorderedWrites)
            {
                KeepUnordered(read, cell, missed);
            }

            cell.LastReadAt = order.Now;
            ref var source = ref cell.Back(missed);
            source.IsSeen = true;
            if (source.By.Thread == read.Thread.Id || !causality.AreMorallyStrong(read, source.By))
            {
                continue;
            }

            source.Rereader = null;
            if (time < order.Now || !causality.IsObservedBefore(source, read))
            {
                source.AddObserver(read.Thread.Id, time);
            }
        }
    }

    /// <summary>Coherence order: the write takes its place in each history.</summary>
    /// <param name="rereader">Given for a read-modify-write whose result is not needed yet.</param>
    /// <returns>Whether the newest value changed.</returns>
    [MethodImpl(Hot)]
    public bool Write(in Request request, Footprint footprint, Outcome outcome, ulong value, AcquireRecord? rereader)
    {
        var point = request.Point;
        var published = point.IsAtomic ? order.Publish(request.Thread, point, request.Word) : null;
        var passed = outcome.Passed;
        foreach (var cell in footprint.Cells)
        {
            var write = new Write
            {
                By = new Mark(order.Now, request.Thread.Id, point.Number),
                Value = footprint.PartOf(value, cell),
                Carried = published,
                Unordered = passed == 0 ? WritesUnorderedWith(request, cell) : default,
            };
            if (point.Kind == AccessKind.Update)
            {
                JoinToSource(request, cell, outcome, rereader, ref write);
            }

            if (
                passed > 0
                && cell.Back(passed - 1) is { ReadsPrevious: true } next
                && !causality.AreMorallyStrong(request, next.By)
            )
            {
                SplitUpdate(cell, passed, ref write);
            }

            if (!point.IsAtomic)
            {
                cell.LastPlainWrite = write.By;
            }

            cell.Insert(cell.Count - passed, write);
        }

        if (passed > 0)
        {
            RereadAfter(request, footprint, passed, published);
        }

        var changed = false;
        foreach (var cell in footprint.Cells)
        {
            changed |= Show(footprint.Shadow, cell);
            if (cell.Count > History.Depth && !KeepsOldest(point))
            {
                cell.ForgetOldest();
            }
        }

        return changed;
    }

    /// <summary>For a read-modify-write whose result is needed now.</summary>
    public static void EndRereading(Footprint footprint, uint time)
    {
        foreach (var cell in footprint.Cells)
        {
            for (var back = 0; back < cell.Count; back++)
            {
                if (cell.Back(back).By.Time == time)
                {
                    cell.Back(back).Rereader = null;
                }
            }
        }
    }

    /// <summary>For a write that comes between the halves of an update with which it races. No other may follow it there.</summary>
    private static void SplitUpdate(History cell, int passed, ref Write write)
    {
        ref var update = ref cell.Back(passed - 1);
        update.ReadsPrevious = false;
        update.Rereader = null;
        update.IsSealed = true;
        write.IsSealed = true;

        update.ContinuesChain = false;
        cell.Back(passed).Rereader = null;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool Show(Shadow shadow, History cell)
    {
        var changed = shadow.Poke(cell.Address, cell.Size, cell.Newest.Value);
        if (changed)
        {
            cell.Watcher?.Changed();
        }

        return changed;
    }

    /// <summary>
    /// Where many threads each add to a sum or set a flag, the one that collects it must be able to miss them all.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool KeepsOldest(AccessPoint point)
    {
        var keeps = spareDepth > 0 && point is { IsAtomic: true, Use: ValueUse.Dropped };
        spareDepth -= keeps ? 1 : 0;
        return keeps;
    }

    /// <summary>Coherence order is the closure of causality order and of the order among morally strong writes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private byte WritesUnorderedWith(in Request write, History cell)
    {
        var unordered = (1 << Math.Min(cell.Count, Memory.Write.MostUnordered)) - 1;
        for (var back = 0; unordered >> back != 0; back++)
        {
            ref var earlier = ref cell.Back(back);
            if (causality.AreMorallyStrong(write, earlier.By) || causality.Causes(earlier, write))
            {
                var newer = (1 << back) - 1;
                unordered &= newer | (earlier.Unordered << (back + 1));
            }
        }

        return (byte)unordered;
    }

    /// <summary>A write that came between a source and a later cause of its read could put the two in order.</summary>
    private void KeepUnordered(in Request read, History cell, int missed)
    {
        var isAtOrBeforeCause = false;
        for (var back = 0; back < missed; back++)
        {
            isAtOrBeforeCause = isAtOrBeforeCause || causality.Causes(cell.Back(back), read);
            cell.Back(back).IsSealed |= isAtOrBeforeCause;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void JoinToSource(
        in Request update,
        History cell,
        Outcome outcome,
        AcquireRecord? rereader,
        ref Write write
    )
    {
        ref var source = ref cell.Back(outcome.Missed);
        if (outcome.Missed == outcome.Passed)
        {
            write.ReadsPrevious = true;
            write.Rereader = rereader;
            write.Operand = update.Operand;
            write.Expected = update.Expected;
        }
        else
        {
            // Atomicity: no later write may come between the two halves.
            source.Rereader = null;
            write.IsSealed = true;
            for (var back = outcome.Passed; back < outcome.Missed; back++)
            {
                cell.Back(back).IsSealed = true;
            }
        }

        // Observation order runs on through an update, and with it the release patterns.
        if (causality.AreMorallyStrong(update, source.By))
        {
            write.ContinuesChain = write.ReadsPrevious;
            write.Carried = Publication.Join(source.Carried, write.Carried);
        }
    }

    /// <summary>The updates in a row after a write that went in before them now start from its value, and carry what it does.</summary>
    /// <param name="passed">The writes after the new one.</param>
    private void RereadAfter(in Request write, Footprint footprint, int passed, Publication? published)
    {
        for (var back = passed - 1; back >= 0 && footprint.First.Back(back).ReadsPrevious; back--)
        {
            var update = footprint.First.Back(back);
            var point = causality.PointOf(update.By);
            var seen = footprint.ValueBefore(back + 1);
            if (point.Use != ValueUse.Dropped)
            {
                order.OpenReads.MadeAt(update.By.Time).Value = seen;
            }

            if (update.Rereader!.Thread is { } thread)
            {
                order.Remember(thread, point, write.Word, published);
            }

            var fails = point.Op == AtomicOp.CompareExchange && seen != update.Expected;
            var value = ScalarArithmetic.Modify(point.Op, point.Type, seen, update.Operand, update.Expected);
            foreach (var cell in footprint.Cells)
            {
                ref var kept = ref cell.Back(back);
                kept.ContinuesChain = true;
                kept.Value = footprint.PartOf(value, cell);
                kept.Carried = Publication.Join(kept.Carried, published);
                if (fails)
                {
                    cell.TurnIntoRead(back);
                }
            }
        }
    }
}

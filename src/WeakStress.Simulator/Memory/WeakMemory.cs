using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Jit;
using WeakStress.Simulator.Compiling;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Ordering;
using WeakStress.Simulator.Scheduling;

namespace WeakStress.Simulator.Memory;

/// <summary>
/// Performs the accesses that are atomic or that race, on the histories of their cells. A read may see any write that coherence leaves it,
/// and a write may take an earlier place than the last. An access that spans several cells is never torn.
/// </summary>
internal sealed class WeakMemory(LaunchRun run)
{
    private readonly HappensBefore order = run.Order;
    private readonly Coherence coherence = run.Coherence;
    private readonly Reorderer reorderer = run.Job.Reorderer;
    private readonly History[] cells = new History[sizeof(ulong)];
    private int cellCount;

    private ReadOnlySpan<History> Cells => new(cells, 0, cellCount);

    /// <returns>What was read, or for a store what was written.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ulong Perform(in Request request, Shadow shadow)
    {
        var (thread, point, address) = (request.Thread, request.Point, request.Address);
        cellCount = 0;
        for (int offset = 0, size; offset < point.Bytes; offset += size)
        {
            cells[cellCount++] = shadow.HistoryOf(
                ref shadow.CellAt(address + offset, point.Bytes - offset, out size),
                address + offset,
                size
            );
        }

        // Both are counted back from the newest write.
        var (missed, passed) =
            reorderer.Roll(thread) is var dice && point.MayReorder && cells[0].Count > 1
                ? Reorder(request, dice)
                : (0, 0);
        var seen = point.Kind == AccessKind.Store ? request.Operand : ValueAt(missed, address);
        var written = request.Written(seen);
        if (point.Kind != AccessKind.Store && (written is null || point.Use != ValueUse.Dropped))
        {
            foreach (var cell in Cells)
            {
                cell[cell.Count - 1 - missed].IsUnseenUpdate = false;
            }
        }

        if (point.Kind != AccessKind.Store && point.IsAtomic)
        {
            foreach (var cell in Cells)
            {
                ref var source = ref cell[cell.Count - 1 - missed];
                order.Observe(
                    thread,
                    point,
                    address,
                    coherence.AreMutuallyAtomic(thread, point, source.By) ? source.Carried : null
                );
            }
        }

        run.Races?.Check(request, shadow, Cells, seen, written);
        run.Log?.Access(
            thread,
            point,
            address,
            point.Kind == AccessKind.Store ? default : cells[0][cells[0].Count - 1 - missed].By,
            writes: written is not null
        );
        if (written is { } value)
        {
            Write(request, shadow, value, missed, passed);
        }
        else if (point.IsAtomic)
        {
            foreach (var cell in Cells)
            {
                ref var source = ref cell[cell.Count - 1 - missed];
                if (coherence.AreMutuallyAtomic(thread, point, source.By))
                {
                    coherence.Observe(ref source, thread, point.Space);
                }
            }
        }

        return seen;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ulong ValueAt(int missed, int address)
    {
        var value = 0UL;
        foreach (var cell in Cells)
        {
            value |= (ulong)cell[cell.Count - 1 - missed].Value << (8 * (cell.Address - address));
        }

        return value;
    }

    /// <returns>How many writes the read misses, and how many stay after the write.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (int Missed, int Passed) Reorder(in Request request, Dice dice)
    {
        var (thread, point, first) = (request.Thread, request.Point, cells[0]);
        if (!dice.Beats(reorderer.Chance) || Slack(thread, point.Space) is not (> 0 and var slack))
        {
            return (0, 0);
        }

        var back = dice.Distance(slack);
        var (missed, passed) = (back, 0);
        if (point.Kind == AccessKind.Store)
        {
            (missed, passed) = (0, first[first.Count - back].IsSealed ? -1 : back);
        }
        else if (ValueAt(back, request.Address) is var stale && request.Written(stale) is { } written)
        {
            var source = first.Count - 1 - back;
            passed =
                coherence.PlaceOfUpdate(first, source, thread, point, dice.Coin) is >= 0 and var place
                    ? first.Count - place
                : written == stale && coherence.MaySlipIn(first, source, thread, point) ? back
                : -1;
        }

        if (passed < 0 || (passed > 0 && cellCount > 1) || !reorderer.Allows(point, dice))
        {
            return (0, 0);
        }

        if (reorderer.WantsExplanation)
        {
            var value = point.Kind == AccessKind.Store ? request.Operand : ValueAt(missed, request.Address);
            var kind = point.Kind == AccessKind.Store ? ReorderingKind.OverwrittenStore : ReorderingKind.StaleRead;
            reorderer.Explained.Add(
                run.Witnesses.Describe(kind, request, value, first.Newest.By, ValueAt(0, request.Address))
            );
        }

        return (missed, passed);
    }

    /// <summary>How many of the newest writes the thread need not have seen. Each must have written all of the access's cells.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Slack(SimulatedThread thread, Space space)
    {
        var (first, slack) = (cells[0], int.MaxValue);
        foreach (var cell in Cells)
        {
            slack = Math.Min(slack, cell.Count - 1 - coherence.Floor(cell, thread, space));
            for (var back = 1; back <= slack && cell != first; back++)
            {
                slack = cell[cell.Count - back].By == first[first.Count - back].By ? slack : back - 1;
            }
        }

        return slack;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Write(in Request request, Shadow shadow, ulong value, int missed, int passed)
    {
        var (thread, point, address) = (request.Thread, request.Point, request.Address);
        var published = point.IsAtomic ? order.Publish(thread, point, address) : null;
        foreach (var cell in Cells)
        {
            var (source, place) = (cell.Count - 1 - missed, cell.Count - passed);
            var write = new Write
            {
                By = new Mark(order.Now, thread.Id, point.Number),
                Value = cell.PartOf(value, address),
                Carried = published,
            };
            if (point.Kind == AccessKind.Update)
            {
                (write.IsSealed, write.IsUnseenUpdate) = (true, place == source + 1 && point.Use == ValueUse.Dropped);
                for (var between = source + 1; between < place; between++)
                {
                    cell[between].IsSealed = true;
                }

                if (coherence.AreMutuallyAtomic(thread, point, cell[source].By))
                {
                    write.ContinuesChain = place == source + 1;
                    write.Carried = published is null
                        ? cell[source].Carried
                        : cell[source].Carried?.Join(published) ?? published;
                }

                // It slips in before other updates, which now pass on what it carries.
                for (var later = cell.Count - 1; later >= place && cell[place].IsSealed; later--)
                {
                    cell[later].ContinuesChain |= later == place;
                    cell[later].Carried = published is null
                        ? cell[later].Carried
                        : cell[later].Carried?.Join(published) ?? published;
                }
            }

            if (passed == 0 && write.Value != cell.Newest.Value)
            {
                shadow.Poke(cell.Address, cell.Size, write.Value);
                thread.ChangedMemory = true;
                if (cell.Watch is { } watch)
                {
                    run.Waiting.Stir(watch);
                }
            }

            cell.LastPlainWrite = point.IsAtomic ? cell.LastPlainWrite : write.By;
            cell.Insert(place, write);
        }
    }
}

/// <summary>An access that a thread has asked for.</summary>
/// <param name="Operand">What a store writes, or the operand of a read-modify-write.</param>
internal readonly record struct Request(
    SimulatedThread Thread,
    AccessPoint Point,
    int Address,
    ulong Operand = 0,
    ulong Expected = 0
)
{
    /// <summary>What it writes, given what it read. A failed compare-exchange writes nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong? Written(ulong seen) =>
        Point.Kind switch
        {
            AccessKind.Load => null,
            AccessKind.Store => Operand,
            _ when Point.Op == AtomicOp.CompareExchange => seen == Expected ? Operand : null,
            _ => ScalarArithmetic.Modify(Point.Op, Point.Type, seen, Operand, Expected),
        };
}

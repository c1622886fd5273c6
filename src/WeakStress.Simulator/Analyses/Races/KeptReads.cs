using System.Runtime.CompilerServices;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Analyses.Races;

/// <summary>Decides which reads a cell keeps for later writes to be checked against.</summary>
internal sealed class KeptReads(HappensBefore order, AccessPoint[] points)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(in Request read, Shadow shadow, ref Cell cell)
    {
        if (!cell.Read.Exists || Supersedes(read, cell.Read))
        {
            cell.Read = new Mark(order.Now, read.Thread.Id, read.Point.Number);
        }
        else
        {
            AddAnother(read, shadow, ref cell);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Supersedes(in Request read, in Mark earlier) =>
        order.Knows(read.Thread, read.Point.Space, earlier.Thread, earlier.Time)
        && (!read.Point.IsAtomic || points[earlier.Point].IsAtomic)
        && (read.Point.Number == earlier.Point || RacesAsMuch(read.Point, points[earlier.Point]));

    private static bool RacesAsMuch(AccessPoint later, AccessPoint earlier) =>
        (later.IsReadOnly || !earlier.IsReadOnly)
        && (!later.IsFirstGuess || earlier.IsFirstGuess || earlier.IsAtomic)
        && (!later.IsAtomic || later.OverlapsCompletely(earlier));

    // Where all places are taken, a read of the same block gives way. Readers of two blocks, and two of one block,
    // are thus always kept, which is all that code with only barriers needs.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddAnother(in Request read, Shadow shadow, ref Cell cell)
    {
        if (cell.MoreReads == 0)
        {
            shadow.AddMoreReads(ref cell);
        }

        var more = shadow.MoreReadsOf(cell);
        var place = (int)(order.Now % MoreReads.Length);
        for (var index = 0; index < more.Length; index++)
        {
            if (!more[index].Exists || Supersedes(read, more[index]))
            {
                place = index;
                break;
            }

            if (order.Ids.Block(more[index].Thread) == read.Thread.BlockOrder.Index)
            {
                place = index;
            }
        }

        more[place] = new Mark(order.Now, read.Thread.Id, read.Point.Number);
    }
}

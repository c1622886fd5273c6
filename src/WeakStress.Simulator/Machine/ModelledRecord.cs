using System.Runtime.CompilerServices;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.MemorySystems;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>An atomic write, as its readers need to know it even after its history has dropped it.</summary>
internal sealed class WriteOrigin
{
    public long Address;
    public Mark By;
    public Publication? Carried;
}

/// <summary>
/// Records what a modelled memory system did in the terms of the PTX model, so that happens-before and the analyses go on as ever.
/// Histories list writes as they were issued, which a machine's coherence order need not follow.
/// </summary>
internal sealed class ModelledRecord(LaunchRun launch)
{
    private readonly Analysis[] analyses = launch.Analyses;
    private readonly WeakMemory memory = new(launch.Order, launch.Causality, launch.Kernel);
    private readonly Footprint footprint = new();

    /// <summary>By thread and point, what each postponed read would have had on time.</summary>
    private readonly Dictionary<(int Thread, int Point), ulong> postponed = [];

    public void NotePostponed(in Request read, ulong onTime) => postponed[(read.Thread.Id, read.Point.Number)] = onTime;

    public void CountReordering() => Array.ForEach(analyses, analysis => analysis.UntoldReordering());

    /// <param name="seen">What it read; for a store, what it wrote.</param>
    /// <param name="origin">To be filled in, for an atomic write.</param>
    /// <returns>Whether it changed memory.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Add(SimulatedThread thread, in Request request, Shadow shadow, Datum seen, WriteOrigin? origin)
    {
        var point = request.Point;
        var written = request.Written(seen.Bits);
        if (point.Overtaker is not null && postponed.Count > 0)
        {
            TellIfLate(request, seen.Bits);
        }

        bool changed;
        if (launch.Accesses.TrySettlePlain(thread, request, shadow))
        {
            if (
                point is { Kind: AccessKind.Load, IsUsers: true }
                && seen.Bits != shadow.Peek(request.Address, point.Bytes)
            )
            {
                CountReordering();
            }

            changed = written is not null && shadow.Poke(request.Address, point.Bytes, written.Value);
        }
        else
        {
            changed = AddToHistory(request, shadow, seen, written, origin);
        }

        changed |= point.Kind == AccessKind.Update && written is not null && written != seen.Bits;
        thread.ChangedMemory |= changed;
        return changed;
    }

    private void TellIfLate(in Request read, ulong value)
    {
        if (postponed.Remove((read.Thread.Id, read.Point.Number), out var onTime) && onTime != value)
        {
            foreach (var analysis in analyses)
            {
                analysis.LateAccess(read);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool AddToHistory(in Request request, Shadow shadow, Datum seen, ulong? written, WriteOrigin? origin)
    {
        var point = request.Point;
        footprint.Cover(shadow, request.Address, point.Bytes);
        var outcome = default(Outcome);
        Publication? forgotten = null;
        if (point.Kind != AccessKind.Store)
        {
            var source = seen.Origin is WriteOrigin write && write.Address == request.Address ? write : null;
            var missed = WritesAfter(source, seen.Bits, out var kept);
            outcome = new Outcome(missed ?? kept - 1, Passed: 0);
            TellIfStale(request, seen.Bits, missed);
            if (missed is not null)
            {
                memory.Synchronise(request, footprint, missed.Value);
            }
            else if (point.IsAtomic)
            {
                forgotten =
                    source is not null && launch.Causality.AreMorallyStrong(request, source.By) ? source.Carried : null;
                launch.Order.Observe(request.Thread, point, request.Word, forgotten);
            }
        }

        var access = new WeakAccess(request, footprint, outcome, seen.Bits, written);
        foreach (var analysis in analyses)
        {
            analysis.Access(access);
        }

        if (written is null)
        {
            memory.Read(request, footprint, outcome.Missed, launch.Order.Now);
            return false;
        }

        var changed = memory.Write(request, footprint, outcome, written.Value, rereader: null);
        foreach (var cell in footprint.Cells)
        {
            cell.Newest.Carried = Publication.Join(cell.Newest.Carried, forgotten);
        }

        origin?.Address = request.Address;
        origin?.By = footprint.First.Newest.By;
        origin?.Carried = footprint.First.Newest.Carried;
        return changed;
    }

    /// <param name="source">Null for a plain write, which is known by its value.</param>
    /// <param name="kept">The writes that every cell has on record.</param>
    /// <returns>Null where the source is not among those.</returns>
    private int? WritesAfter(WriteOrigin? source, ulong value, out int kept)
    {
        kept = int.MaxValue;
        foreach (var cell in footprint.Cells)
        {
            kept = Math.Min(kept, cell.Count);
        }

        for (var back = 0; back < kept; back++)
        {
            if (source is null ? footprint.ValueBefore(back) == value : footprint.First.Back(back).By == source.By)
            {
                return back;
            }
        }

        return null;
    }

    private void TellIfStale(in Request read, ulong value, int? missed)
    {
        if (!read.Point.IsUsers || value == footprint.ValueBefore(0))
        {
            return;
        }

        // A waiting thread reads old values all the time, which would crowd out the read that matters.
        if (missed is null or 0 || read.Point.Use == Kernels.ValueUse.Waits && read.Point.IsInPollingLoop)
        {
            CountReordering();
            return;
        }

        foreach (var analysis in analyses)
        {
            analysis.Reordering(read, footprint, new Outcome(missed.Value, Passed: 0));
        }
    }
}

using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.Models.Ordering;

/// <summary>
/// Lets a strong read change its source after its thread has gone on. All is judged by happens-before as it stood at the
/// time, so that must already hold whatever the new source would have added.
/// </summary>
internal sealed class LateAcquires(ThreadIds ids, CodeTables kernel)
{
    private readonly bool everAcquires = kernel.HasAcquireFences || kernel.HasAcquiringAccesses;

    /// <summary>
    /// Whether a thread with such a read takes, when it next acquires, all that has been released by then. An execution
    /// is still allowed if more in it is ordered than need be, and this leaves the read more sources.
    /// </summary>
    public bool AcquiresAhead { get; set; }

    private Publication? AllReleased { get; set; }

    /// <summary>To be called before the read.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public AcquireRecord RecordNext(Agent thread, long word)
    {
        if (!everAcquires)
        {
            return AcquireRecord.Never;
        }

        ref var knowledge = ref thread.Knowledge;
        knowledge.OnlyOpenWord = knowledge.NextWidestAcquire is null || knowledge.OnlyOpenWord == word ? word : null;
        knowledge.NextWidestAcquire ??= new AcquireRecord(thread, null);
        return knowledge.NextAcquire ??= new AcquireRecord(thread, knowledge.NextWidestAcquire);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void NoteRelease(Publication offer)
    {
        if (AcquiresAhead)
        {
            AllReleased = Publication.Join(AllReleased, offer);
        }
    }

    public Publication? OfferAheadTo(Agent thread) => thread.Knowledge.NextWidestAcquire is null ? null : AllReleased;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void NoteAcquire(Agent thread, Scope scope)
    {
        ref var knowledge = ref thread.Knowledge;
        knowledge.NextAcquire?.Known = knowledge.View;
        knowledge.NextAcquire = null;
        if (scope >= kernel.Widest)
        {
            knowledge.NextWidestAcquire?.Known = knowledge.View;
            knowledge.NextWidestAcquire = null;
        }
    }

    /// <summary>Whether the offer would have added nothing to any acquire that the reader has made since its read.</summary>
    public bool AddsNothing(Publication? offer, AcquireRecord record, int reader)
    {
        if (offer is null)
        {
            return true;
        }

        // Through promotion, an acquire of any scope may take any offer.
        if (kernel.HasRemoteAccesses)
        {
            return record.Known is null;
        }

        foreach (var level in kernel.ScopesUpTo(Scope.System))
        {
            if (RecordAt(level, record).Known is { } known && !known.Covers(offer.For(ids.Group(reader, level))))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The same for a release that a thread is about to make, of which nobody can know yet.</summary>
    public bool AddsNothing(int releaser, Scope scope, AcquireRecord record, int reader)
    {
        var distance = ids.Distance(releaser, reader);
        return kernel.HasRemoteAccesses
            ? record.Known is null
            : scope < distance || RecordAt(distance, record).Known is null;
    }

    /// <summary>Of the first acquire that may take what is offered at a scope.</summary>
    private AcquireRecord RecordAt(Scope level, AcquireRecord first) => level >= kernel.Widest ? first.Widest : first;
}

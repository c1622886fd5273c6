using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.Models.Ordering;

/// <summary>
/// PTX's base causality order, built as a launch runs: program order, and each way in which one operation synchronizes
/// with another. Both the memory model and the race analysis go by it. Barriers add to it in <see cref="BarrierOrder"/>, and
/// the ends of launches in <see cref="LaunchBoundaries"/>.
/// </summary>
internal sealed class HappensBefore(ThreadIds ids, CodeTables kernel)
{
    /// <summary>By group of threads. Fence-SC order is the order in which the fences run.</summary>
    private readonly Dictionary<int, View> lastSeqCstFences = [];

    private readonly RemoteOffers? remote = kernel.HasRemoteAccesses ? new(ids, kernel) : null;

    public readonly ThreadIds Ids = ids;

    public readonly OpenReads OpenReads = new(ids);
    public readonly LateAcquires Late = new(ids, kernel);

    /// <summary>Counts the accesses, fences and barriers of all threads.</summary>
    public uint Now;

    /// <summary>Whether what another thread did at some time happens before what this one does next.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Knows(Agent thread, Space space, int other, uint time)
    {
        if (other == thread.Id)
        {
            return true;
        }

        var block = thread.BlockOrder;
        if (Ids.Block(other) == block.Index)
        {
            var barrier = space == Space.Global ? block.GlobalBarrier : block.SharedBarrier;
            if (time <= barrier || (time <= thread.WarpOrder.Barrier && ThreadIds.ShareWarp(other, thread.Id)))
            {
                return true;
            }
        }

        return Clock.Knows(thread.Knowledge.View.Of(space), Ids.Bits, other, time);
    }

    /// <summary>Whether only a proxy fence keeps an agent from knowing of the access.</summary>
    public bool KnowsAcrossProxies(Agent agent, Space space, int other, uint time) =>
        agent.AcrossProxies is { } known && Clock.Knows(known.Of(space), Ids.Bits, other, time);

    /// <summary>All that happens before the thread's next step.</summary>
    public View Snapshot(Agent thread)
    {
        Now++;
        return ViewOf(thread);
    }

    /// <summary>The same for all the threads of a warp together.</summary>
    public View Snapshot(ReadOnlySpan<Agent> warp)
    {
        TakeBarriersIntoView(warp[0]);
        var common = default(View);
        foreach (var thread in warp)
        {
            common = common.Join(thread.Knowledge.View);
        }

        return common.WithGroup(Ids, warp[0].Id, Clock.LeafBits, ++Now, Now);
    }

    /// <summary>The thread takes a view that holds its own.</summary>
    public void Adopt(Agent thread, View view)
    {
        Now++;
        Take(thread, view, view);
    }

    /// <summary>PTX's "morally strong": two accesses of one thread, or atomics of one size whose scopes hold each other's thread.</summary>
    public bool AreMorallyStrong(AccessPoint one, int oneThread, AccessPoint other, int otherThread) =>
        oneThread == otherThread || (AreInScope(one, oneThread, other, otherThread) && one.OverlapsCompletely(other));

    /// <summary>Whether both are atomic, and the scope of each, or of one that is remote, holds the other's thread.</summary>
    public bool AreInScope(AccessPoint one, int oneThread, AccessPoint other, int otherThread)
    {
        var distance = Ids.Distance(oneThread, otherThread);
        var oneReaches = one.Scope >= distance;
        var otherReaches = other.Scope >= distance;
        return one.IsAtomic
            && other.IsAtomic
            && ((oneReaches && (otherReaches || one.IsRemote)) || (otherReaches && other.IsRemote));
    }

    public void Fence(Agent thread, Order order, Scope scope, Spaces spaces)
    {
        Now++;
        if (order.Acquires())
        {
            // An acquire pattern: a strong read, and then a fence.
            Acquire(thread, thread.Knowledge.Observed, scope, spaces);
            Acquire(thread, Late.OfferAheadTo(thread), scope, spaces);
            if (order == Order.SeqCst)
            {
                FollowSeqCstFences(thread, scope, spaces);
            }

            Late.NoteAcquire(thread, scope);
        }

        if (order.Releases())
        {
            // A release pattern: a fence, and then any strong write.
            thread.Knowledge.Fenced = Release(thread, thread.Knowledge.Fenced, scope, spaces);
        }

        if (order == Order.SeqCst)
        {
            PrecedeSeqCstFences(thread, scope, spaces);
        }
    }

    /// <summary>What an atomic write carries from its own thread: all the release patterns that end in it.</summary>
    public Publication? Publish(Agent thread, AccessPoint point, long address)
    {
        ref var knowledge = ref thread.Knowledge;
        var word = WordKey(point, address);
        var released = knowledge.ReleasedAt?.GetValueOrDefault(word);
        if (point.Releases)
        {
            released = Release(thread, released, point.Scope, Spaces.All, point.IsRemote);
            knowledge.ReleasedAt ??= [];
            knowledge.ReleasedAt[word] = released;
        }

        return Publication.Join(released, knowledge.Fenced);
    }

    /// <summary>Follows each atomic read, which starts an acquire pattern and may end some.</summary>
    /// <param name="carried">What the write that it saw carries, if the two are morally strong.</param>
    public void Observe(Agent thread, AccessPoint point, long address, Publication? carried)
    {
        if (point.Acquires)
        {
            var word = WordKey(point, address);
            Acquire(thread, carried, point.Scope, Spaces.All, point.IsRemote);
            Acquire(
                thread,
                thread.Knowledge.ObservedAt?.GetValueOrDefault(word),
                point.Scope,
                Spaces.All,
                point.IsRemote
            );

            if ((thread.Knowledge.OnlyOpenWord ?? word) == word)
            {
                Late.NoteAcquire(thread, point.Scope);
            }
        }

        Remember(thread, point, address, carried);
    }

    /// <summary>To be called before a strong read that may later change its source.</summary>
    public AcquireRecord RecordNextAcquire(Agent thread, AccessPoint point, long address) =>
        point.IsReduction ? AcquireRecord.Never : Late.RecordNext(thread, WordKey(point, address));

    /// <summary>Keeps what a read observed for the thread's later acquires.</summary>
    public void Remember(Agent thread, AccessPoint point, long address, Publication? carried)
    {
        // A reduction is no read, so it starts no acquire pattern.
        if (carried is null || point.IsReduction)
        {
            return;
        }

        ref var knowledge = ref thread.Knowledge;
        KeepForFences(thread, carried);

        var hasAcquiredAll = point.Acquires && point.Scope >= kernel.Widest;
        if (kernel.HasAcquiringAccesses && !hasAcquiredAll)
        {
            var word = WordKey(point, address);
            knowledge.ObservedAt ??= [];
            knowledge.ObservedAt[word] = Collect(thread, knowledge.ObservedAt.GetValueOrDefault(word), carried);
        }
    }

    /// <summary>So that a later acquire fence of the thread can take it.</summary>
    public void KeepForFences(Agent thread, Publication? offer)
    {
        ref var knowledge = ref thread.Knowledge;
        if (offer is not null && offer != knowledge.LastObserved && kernel.HasAcquireFences)
        {
            knowledge.LastObserved = offer;
            knowledge.Observed = Collect(thread, knowledge.Observed, offer);
        }
    }

    /// <summary>Whether an earlier read could observe a write that the thread makes now, and have acquired no more than it did.</summary>
    public bool ReleasesNothingNew(Agent thread, AccessPoint point, long address, AcquireRecord record, int reader) =>
        (!point.Releases || Late.AddsNothing(thread.Id, point.Scope, record, reader))
        && Late.AddsNothing(thread.Knowledge.Fenced, record, reader)
        && Late.AddsNothing(thread.Knowledge.ReleasedAt?.GetValueOrDefault(WordKey(point, address)), record, reader);

    /// <summary>For a thread that has waited for the end of a launch, which needs no fence and has no scope.</summary>
    public void Follow(Agent thread, View ended)
    {
        Now++;
        Learn(thread, ended);
    }

    /// <summary>For a block that has ended.</summary>
    public void Forget(int block, int threads)
    {
        if (lastSeqCstFences.Count == 0)
        {
            return;
        }

        lastSeqCstFences.Remove(Ids.Group(Ids.Of(block, 0), Scope.Block));
        for (var index = 0; index < threads; index += Kernel.WarpSize)
        {
            lastSeqCstFences.Remove(Ids.Group(Ids.Of(block, index), Scope.Subgroup));
        }
    }

    private static long WordKey(AccessPoint point, long address) => point.Space == Space.Global ? address : ~address;

    private void FollowSeqCstFences(Agent thread, Scope scope, Spaces spaces)
    {
        foreach (var level in kernel.ScopesUpTo(scope))
        {
            Learn(thread, lastSeqCstFences.GetValueOrDefault(Ids.Group(thread.Id, level)).Only(spaces));
        }
    }

    private void PrecedeSeqCstFences(Agent thread, Scope scope, Spaces spaces)
    {
        foreach (var level in kernel.ScopesUpTo(scope))
        {
            var group = Ids.Group(thread.Id, level);
            var offered = thread.Knowledge.Fenced!.For(group);
            lastSeqCstFences[group] =
                spaces == Spaces.All ? offered : lastSeqCstFences.GetValueOrDefault(group).Join(offered);
        }
    }

    private void Learn(Agent thread, View view) => Learn(thread, view, thread.Knowledge.View.Join(view));

    /// <param name="joined">The view, with all that the thread knew.</param>
    public void Learn(Agent thread, View view, View joined)
    {
        if (joined.Is(thread.Knowledge.View))
        {
            return;
        }

        Take(thread, view, joined);
    }

    private void Take(Agent thread, View view, View joined)
    {
        thread.Knowledge.View = joined;
        thread.BlockOrder.ViewsDiffer = true;
        OpenReads.NoteAcquire(thread, view, Now);
    }

    public void Acquire(Agent thread, Publication? offer, Scope scope, Spaces spaces, bool isRemote = false)
    {
        if (offer is null)
        {
            return;
        }

        foreach (var level in kernel.ScopesUpTo(scope))
        {
            Learn(thread, offer.For(Ids.Group(thread.Id, level)).Only(spaces));
        }

        if (remote is not null)
        {
            Learn(thread, remote.Take(offer, thread.Id, scope, isRemote).Only(spaces));
        }
    }

    private Publication Release(Agent thread, Publication? earlier, Scope scope, Spaces spaces, bool isRemote = false)
    {
        var snapshot = ViewOf(thread).Only(spaces);
        var coversEarlier = scope >= kernel.Widest && spaces == Spaces.All && remote is null;
        var offer = earlier is null || coversEarlier ? Publication.Empty : earlier;
        foreach (var level in kernel.ScopesUpTo(scope))
        {
            offer = offer.With(Ids.Group(thread.Id, level), snapshot);
        }

        offer = remote?.Add(offer, thread.Id, scope, isRemote, snapshot) ?? offer;
        Late.NoteRelease(offer);
        return offer;
    }

    private View ViewOf(Agent thread)
    {
        TakeBarriersIntoView(thread);
        return thread.Knowledge.View.WithLanes(Ids, thread.Id, ThreadIds.LaneBit(thread.Id), Now);
    }

    private void TakeBarriersIntoView(Agent thread)
    {
        ref var knowledge = ref thread.Knowledge;
        var block = thread.BlockOrder;
        var blockBarrier = Math.Max(block.GlobalBarrier, block.SharedBarrier);
        var warpBarrier = thread.WarpOrder.Barrier;
        if (blockBarrier > knowledge.BarrierInView)
        {
            knowledge.View = knowledge.View.WithGroup(
                Ids,
                thread.Id,
                Ids.BlockBits,
                block.GlobalBarrier,
                block.SharedBarrier
            );
        }

        if (warpBarrier > knowledge.BarrierInView)
        {
            knowledge.View = knowledge.View.WithGroup(Ids, thread.Id, Clock.LeafBits, warpBarrier, warpBarrier);
        }

        knowledge.BarrierInView = Math.Max(blockBarrier, warpBarrier);
    }

    /// <summary>Adds the parts of an offer that this thread could ever acquire.</summary>
    private Publication Collect(Agent thread, Publication? collected, Publication offer)
    {
        if (collected is null && !offer.HasNarrowOffers)
        {
            return offer;
        }

        collected ??= Publication.Empty;
        if (remote is not null)
        {
            return collected.Join(offer);
        }

        foreach (var level in kernel.ScopesUpTo(Scope.System))
        {
            var group = Ids.Group(thread.Id, level);
            collected = collected.With(group, offer.For(group));
        }

        return collected;
    }
}

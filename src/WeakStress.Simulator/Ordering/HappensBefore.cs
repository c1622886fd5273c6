using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Simulator.Compiling;
using WeakStress.Simulator.Scheduling;

namespace WeakStress.Simulator.Ordering;

/// <summary>
/// PTX's base causality order, built as a launch runs. Both the weak memory and the race checker go by it.
/// Time counts the accesses and fences of all threads.
/// </summary>
internal sealed class HappensBefore(ThreadIds ids, SimulatedKernel kernel)
{
    /// <summary>The last sequentially consistent fence of each group. Each such fence synchronises with the one before it.</summary>
    private readonly Dictionary<int, View> lastFences = [];

    public readonly ThreadIds Ids = ids;

    /// <summary>The threads that have a late load, which becomes final once another thread knows of it.</summary>
    public readonly List<SimulatedThread> OpenLoads = [];

    public uint Now;

    /// <summary>Whether what a thread did at some time happens before what this one does next.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Knows(SimulatedThread thread, Space space, int other, uint time) =>
        other == thread.Id
        || (
            Ids.Block(other) == thread.Block.Index
            && time <= (space == Space.Global ? thread.Block.GlobalBarrier : thread.Block.SharedBarrier)
        )
        || Clock.Knows(thread.Knowledge.View.Of(space), Ids.Bits, other, time);

    /// <summary>PTX's "morally strong": one thread's, or atomics whose scopes hold each other's thread.</summary>
    public bool AreMutuallyAtomic(AccessPoint one, int oneThread, AccessPoint other, int otherThread) =>
        oneThread == otherThread
        || (
            one.IsAtomic
            && other.IsAtomic
            && Ids.Distance(oneThread, otherThread) is var distance
            && one.Scope >= distance
            && other.Scope >= distance
        );

    public void Fence(SimulatedThread thread, Order order, Scope scope, Spaces spaces)
    {
        Now++;
        if (order.Acquires())
        {
            Acquire(thread, thread.Knowledge.Observed, scope, spaces);
            thread.Late.Acquired = thread.Late.Acquired > scope ? thread.Late.Acquired : scope;
        }

        if (order == Order.SeqCst)
        {
            foreach (var level in kernel.ScopesUpTo(scope))
            {
                Learn(thread, lastFences.GetValueOrDefault(Ids.Group(thread.Id, level)).Only(spaces));
            }
        }

        if (order.Releases())
        {
            var offer = Release(thread, thread.Knowledge.Fenced, scope, spaces);
            thread.Knowledge.Fenced = offer;
            foreach (var level in order == Order.SeqCst ? kernel.ScopesUpTo(scope) : [])
            {
                var group = Ids.Group(thread.Id, level);
                lastFences[group] =
                    spaces == Spaces.All
                        ? offer.For(group)
                        : lastFences.GetValueOrDefault(group).Join(offer.For(group));
            }
        }
    }

    /// <summary>What an atomic write carries from its own thread.</summary>
    public Publication? Publish(SimulatedThread thread, AccessPoint point, int address)
    {
        ref var knowledge = ref thread.Knowledge;
        var word = WordKey(point, address);
        var released = knowledge.ReleasedAt?.GetValueOrDefault(word);
        if (point.Releases)
        {
            (knowledge.ReleasedAt ??= [])[word] = released = Release(thread, released, point.Scope, Spaces.All);
        }

        return knowledge.Fenced is null ? released : released?.Join(knowledge.Fenced) ?? knowledge.Fenced;
    }

    /// <summary>Follows each atomic read.</summary>
    /// <param name="carried">What the write that it saw carries, if the two are mutually atomic.</param>
    public void Observe(SimulatedThread thread, AccessPoint point, int address, Publication? carried)
    {
        ref var knowledge = ref thread.Knowledge;
        if (carried is not null && carried != knowledge.LastObserved && kernel.HasAcquireFences)
        {
            knowledge.LastObserved = carried;
            knowledge.Observed = Collect(thread, knowledge.Observed, carried);
        }

        var word = WordKey(point, address);
        if (point.Acquires)
        {
            Acquire(thread, carried, point.Scope, Spaces.All);
            Acquire(thread, knowledge.ObservedAt?.GetValueOrDefault(word), point.Scope, Spaces.All);
        }

        if (carried is not null && kernel.HasAcquiringAccesses && !(point.Acquires && point.Scope >= Scope.Device))
        {
            knowledge.ObservedAt ??= [];
            knowledge.ObservedAt[word] = Collect(thread, knowledge.ObservedAt.GetValueOrDefault(word), carried);
        }
    }

    /// <summary>Whether an atomic write that the thread makes now may carry something that another could acquire.</summary>
    public bool MayRelease(SimulatedThread thread, AccessPoint point, int other) =>
        point.Releases
        || thread.Knowledge.ReleasedAt is not null
        || OffersAnything(thread.Knowledge.Fenced, other, Scope.Device);

    public bool OffersAnything(Publication? offer, int thread, Scope scope)
    {
        foreach (var level in offer is null ? [] : kernel.ScopesUpTo(scope))
        {
            if (!offer!.For(Ids.Group(thread, level)).Is(default))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Threads that have returned count as having arrived.</summary>
    public void Barrier(SimulatedBlock block, Spaces spaces)
    {
        Now++;
        block.GlobalBarrier = (spaces & Spaces.Global) != 0 ? Now : block.GlobalBarrier;
        block.SharedBarrier = (spaces & Spaces.Shared) != 0 ? Now : block.SharedBarrier;
        if (!block.ViewsDiffer)
        {
            return;
        }

        var common = default(View);
        foreach (var thread in block.Threads)
        {
            common = common.Join(thread.Knowledge.View.Only(spaces));
        }

        foreach (var thread in block.Threads)
        {
            thread.Knowledge.View = spaces == Spaces.All ? common : thread.Knowledge.View.Join(common);
        }

        block.ViewsDiffer = spaces != Spaces.All;
    }

    public void WarpBarrier(SimulatedWarp warp, uint lanes)
    {
        var common = default(View);
        for (var rest = lanes; rest != 0; rest &= rest - 1)
        {
            common = common.Join(warp.FirstOf(rest).Knowledge.View);
        }

        common = common.WithLanes(Ids, warp.FirstOf(lanes).Id, lanes, ++Now);
        for (var rest = lanes; rest != 0; rest &= rest - 1)
        {
            warp.FirstOf(rest).Knowledge.View = common;
        }

        warp.Block.ViewsDiffer = true;
    }

    public void Forget(SimulatedBlock block)
    {
        lastFences.Remove(block.Index);
        foreach (var warp in block.Warps)
        {
            lastFences.Remove(Ids.Group(warp.FirstOf(1).Id, Scope.Subgroup));
        }
    }

    private static int WordKey(AccessPoint point, int address) => point.Space == Space.Global ? address : ~address;

    private void Learn(SimulatedThread thread, View view)
    {
        var joined = thread.Knowledge.View.Join(view);
        if (!joined.Is(thread.Knowledge.View))
        {
            thread.Knowledge.View = joined;
            thread.Block.ViewsDiffer = true;
            foreach (var other in OpenLoads)
            {
                other.Late.IsFinal |=
                    other != thread
                    && Clock.Knows(view.Of(other.Late.Request.Point.Space), Ids.Bits, other.Id, other.Late.Time);
            }
        }
    }

    private void Acquire(SimulatedThread thread, Publication? offer, Scope scope, Spaces spaces)
    {
        foreach (var level in offer is null ? [] : kernel.ScopesUpTo(scope))
        {
            Learn(thread, offer!.For(Ids.Group(thread.Id, level)).Only(spaces));
        }
    }

    private Publication Release(SimulatedThread thread, Publication? earlier, Scope scope, Spaces spaces)
    {
        ref var knowledge = ref thread.Knowledge;
        var block = thread.Block;
        var barrier = Math.Max(block.GlobalBarrier, block.SharedBarrier);
        if (barrier > knowledge.BarrierInView)
        {
            (knowledge.View, knowledge.BarrierInView) = (
                knowledge.View.WithBlock(Ids, thread.Id, block.GlobalBarrier, block.SharedBarrier),
                barrier
            );
        }

        var snapshot = knowledge.View.WithLanes(Ids, thread.Id, thread.LaneBit, Now).Only(spaces);
        var offer = earlier is null || (scope >= Scope.Device && spaces == Spaces.All) ? Publication.Empty : earlier;
        foreach (var level in kernel.ScopesUpTo(scope))
        {
            offer = offer.With(Ids.Group(thread.Id, level), snapshot);
        }

        return offer;
    }

    /// <summary>Adds the parts of an offer that this thread could ever acquire.</summary>
    private Publication Collect(SimulatedThread thread, Publication? collected, Publication offer)
    {
        if (collected is null && !offer.HasNarrowOffers)
        {
            return offer;
        }

        collected ??= Publication.Empty;
        foreach (var level in kernel.ScopesUpTo(Scope.Device))
        {
            var group = Ids.Group(thread.Id, level);
            collected = collected.With(group, offer.For(group));
        }

        return collected;
    }
}

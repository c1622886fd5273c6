using System.Runtime.CompilerServices;
using WeakStress.Ir;

namespace WeakStress.Simulator.Models.Ordering;

/// <summary>
/// A vector clock: for each thread, the time up to which its accesses are known. Null knows nothing.
/// It is an immutable tree over thread ids whose copies share all that they have in common, so a join costs
/// only as much as the two differ, and a whole block that passed a barrier is one node.
/// </summary>
internal abstract class Clock
{
    /// <summary>The low bits of a thread id, which a leaf covers.</summary>
    public const int LeafBits = 5;

    /// <summary>The further bits that each level above covers.</summary>
    public const int BranchBits = 3;

    private const int Fanout = 1 << BranchBits;

    /// <summary>In a launch with agents, the root's first child has the threads, and its second has them as the async proxy knows them.</summary>
    public const int ChildrenOfThreads = 2;

    [ThreadStatic]
    private static int made;

    // Of two equal nodes a join keeps the older, so that clocks which agree come to share.
    private readonly int age = made++;

    /// <summary>Known of every thread below this node.</summary>
    private uint floor;

    /// <summary>No time below this node is later.</summary>
    private uint newest;

    /// <param name="bits">The bits of a thread id that the clock's root covers.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool Knows(Clock? clock, int bits, int thread, uint time)
    {
        while (clock is not null && time <= clock.newest)
        {
            if (time <= clock.floor)
            {
                return true;
            }

            if (bits == LeafBits)
            {
                return time <= Unsafe.As<Leaf>(clock).Times[thread & (Kernel.WarpSize - 1)];
            }

            bits -= BranchBits;
            clock = Unsafe.As<Branch>(clock).Children[(thread >> bits) & (Fanout - 1)];
        }

        return false;
    }

    /// <summary>Whether it knows all that the other does. It may miss that where the two are built differently.</summary>
    /// <param name="floor">Known besides, of every thread below the node.</param>
    public static bool Covers(Clock? clock, Clock? other, uint floor = 0)
    {
        floor = Math.Max(floor, clock?.floor ?? 0);
        if (other is null || other == clock || other.newest <= floor)
        {
            return true;
        }

        if (clock is null || other.floor > floor)
        {
            return false;
        }

        for (var index = 0; index < (clock is Leaf ? Kernel.WarpSize : Fanout); index++)
        {
            var covers = clock is Leaf leaf
                ? ((Leaf)other).Times[index] <= Math.Max(floor, leaf.Times[index])
                : Covers(((Branch)clock).Children[index], ((Branch)other).Children[index], floor);
            if (!covers)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>The async proxy also knows all that it knows of threads.</summary>
    public static Clock? WithProxyFence(Clock? clock) =>
        clock is Branch root ? WithChild(root, 1, Join(root.Children[0], root.Children[1])) : clock;

    /// <summary>It knows of threads only what the async proxy does.</summary>
    public static Clock? ThroughProxy(Clock? clock) =>
        clock is Branch root ? WithChild(root, 0, root.Children[1]) : clock;

    /// <summary>Also knows some lanes of the thread's warp up to a time that is later than any in the clock.</summary>
    public static Clock WithLanes(Clock? clock, int bits, int thread, uint lanes, uint time) =>
        With(clock, bits, thread, LeafBits, lanes, time);

    /// <summary>Also knows, up to the time, all threads whose ids differ from this one's only in the low <paramref name="groupBits"/>.</summary>
    public static Clock WithGroup(Clock? clock, int bits, int thread, int groupBits, uint time) =>
        With(clock, bits, thread, groupBits, 0, time);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Clock? Join(Clock? one, Clock? other)
    {
        if (one is null || other is null || one == other)
        {
            return one ?? other;
        }

        if (one.age - other.age > 0)
        {
            (one, other) = (other, one);
        }

        return one.floor >= other.newest ? one
            : other.floor >= one.newest ? other
            : one is Leaf leaf ? JoinLeaves(leaf, (Leaf)other)
            : JoinBranches((Branch)one, (Branch)other);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Clock With(Clock? clock, int bits, int thread, int groupBits, uint lanes, uint time)
    {
        if (bits == groupBits && lanes == 0)
        {
            Clock whole = bits == LeafBits ? new Leaf() : new Branch();
            whole.floor = whole.newest = time;
            return Join(clock, whole)!;
        }

        Clock copy;
        if (bits == LeafBits)
        {
            var leaf = clock is Leaf old ? new Leaf { Times = old.Times } : new Leaf();
            for (; lanes != 0; lanes &= lanes - 1)
            {
                leaf.Times[(int)uint.TrailingZeroCount(lanes)] = time;
            }

            copy = leaf;
        }
        else
        {
            var branch = clock is Branch old ? new Branch { Children = old.Children } : new Branch();
            ref var child = ref branch.Children[(thread >> (bits - BranchBits)) & (Fanout - 1)];
            child = With(child, bits - BranchBits, thread, groupBits, lanes, time);
            copy = branch;
        }

        (copy.floor, copy.newest) = (clock?.floor ?? 0, Math.Max(time, clock?.newest ?? 0));
        return copy;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Clock JoinLeaves(Leaf one, Leaf other)
    {
        var times = default(LaneTimes);
        for (var lane = 0; lane < Kernel.WarpSize; lane++)
        {
            times[lane] = Math.Max(one.Times[lane], other.Times[lane]);
        }

        ReadOnlySpan<uint> joined = times;
        return one.floor >= other.floor && joined.SequenceEqual(one.Times) ? one
            : other.floor >= one.floor && joined.SequenceEqual(other.Times) ? other
            : Bound(new Leaf { Times = times }, one, other);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Clock JoinBranches(Branch one, Branch other)
    {
        var children = default(Subtrees);
        var (isOne, isOther) = (one.floor >= other.floor, other.floor >= one.floor);
        for (var index = 0; index < Fanout; index++)
        {
            var (left, right) = (one.Children[index], other.Children[index]);
            var child = children[index] = left == right ? left : Join(left, right);
            isOne &= child == left;
            isOther &= child == right;
        }

        return isOne ? one
            : isOther ? other
            : Bound(new Branch { Children = children }, one, other);
    }

    private static Clock WithChild(Branch root, int index, Clock? child)
    {
        var copy = new Branch { Children = root.Children };
        copy.Children[index] = child;
        return Bound(copy, root, root);
    }

    private static Clock Bound(Clock joined, Clock one, Clock other)
    {
        (joined.floor, joined.newest) = (Math.Max(one.floor, other.floor), Math.Max(one.newest, other.newest));
        return joined;
    }

    private sealed class Leaf : Clock
    {
        public LaneTimes Times;
    }

    private sealed class Branch : Clock
    {
        public Subtrees Children;
    }

    [InlineArray(Kernel.WarpSize)]
    private struct LaneTimes
    {
        private uint first;
    }

    [InlineArray(Fanout)]
    private struct Subtrees
    {
        private Clock? first;
    }
}

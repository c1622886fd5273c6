using WeakStress.Ir;

namespace WeakStress.Simulator.Models.Ordering;

/// <summary>Numbers a launch's threads so that each warp and each block is one subtree of a <see cref="Clock"/>.</summary>
internal readonly struct ThreadIds
{
    /// <summary>The one group at the widest scope.</summary>
    public const int Everyone = int.MinValue;

    /// <summary>The groups of clusters come after those of all blocks, and then those of devices.</summary>
    private const int FirstCluster = 1 << 27;
    private const int FirstDevice = 1 << 28;

    private const int LeastBitsBesideAgents = 23;
    private const int MostBitsBesideAgents = 26;

    public ThreadIds(int blockSize, int blocks)
    {
        for (BlockBits = Clock.LeafBits; blockSize > 1 << BlockBits; )
        {
            BlockBits += Clock.BranchBits;
        }

        for (Bits = BlockBits; (long)blocks << BlockBits > 1L << Bits; )
        {
            Bits += Clock.BranchBits;
        }
    }

    /// <summary>The low bits, which hold a thread's index in its block.</summary>
    public int BlockBits { get; }

    /// <summary>The bits that a clock's root covers.</summary>
    public int Bits { get; private init; }

    /// <summary>Null where the launch starts no asynchronous operation.</summary>
    public AgentIds? Agents { get; private init; }

    /// <summary>Null where there is one device.</summary>
    public DeviceMap? Devices { get; init; }

    /// <summary>Null where each block is a cluster of its own.</summary>
    public ClusterMap? Clusters { get; init; }

    /// <summary>The low bits in which the ids of one warp differ. A wide warp is two leaves of a clock.</summary>
    public int WarpBits { get; init; } = Clock.LeafBits;

    public int MaxBlocks => int.MaxValue >> BlockBits;

    public static bool ShareWarp(int one, int other) => (one ^ other) < Kernel.WarpSize;

    public static uint LaneBit(int thread) => 1u << (thread % Kernel.WarpSize);

    /// <summary>Puts the threads under one child of the root, and gives agents the children that they leave.</summary>
    /// <exception cref="Base.UnsupportedException">There are too many threads for that.</exception>
    public ThreadIds WithAgents()
    {
        var bits = Math.Max(Bits, LeastBitsBesideAgents);
        return bits > MostBitsBesideAgents
            ? throw new Base.UnsupportedException(
                $"asynchronous operations among more than {1 << MostBitsBesideAgents:N0} threads"
            )
            : this with
            {
                Bits = bits + Clock.BranchBits,
                Agents = new AgentIds(Clock.ChildrenOfThreads << bits, 1 << (bits + Clock.BranchBits)),
            };
    }

    /// <summary>The thread that started an agent, or else the thread itself.</summary>
    public int ThreadOf(int id) => Agents?.ThreadOf(id) ?? id;

    public int Of(int block, int index) => (block << BlockBits) | index;

    public int Block(int thread) => thread >> BlockBits;

    public int Index(int thread) => thread & ((1 << BlockBits) - 1);

    /// <summary>The narrowest scope that holds both threads.</summary>
    public Scope Distance(int one, int other)
    {
        one = ThreadOf(one);
        other = ThreadOf(other);
        if (Block(one) != Block(other))
        {
            if (Clusters is not null && Group(one, Scope.Cluster) == Group(other, Scope.Cluster))
            {
                return Scope.Cluster;
            }

            return Devices is null || Group(one, Scope.Device) == Group(other, Scope.Device)
                ? Scope.Device
                : Scope.System;
        }

        return (one ^ other) >> WarpBits == 0 ? Scope.Subgroup : Scope.Block;
    }

    /// <summary>A number for the threads that are within the scope of this one.</summary>
    public int Group(int thread, Scope scope) =>
        scope switch
        {
            Scope.Cluster when Clusters is not null => FirstCluster + Clusters.LeaderOf(Block(thread)),
            Scope.Subgroup => ~(thread >> WarpBits),
            Scope.Block or Scope.Cluster => Block(thread),
            Scope.Device when Devices is not null => FirstDevice + Devices.DeviceOf(Block(thread)),
            Scope.Device or Scope.System => Everyone,
        };
}

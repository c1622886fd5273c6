using System.Numerics;
using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Harness;

/// <summary>Where one of the test's threads sits in a block.</summary>
/// <param name="Subgroup">Which of its group's subgroups, from 0.</param>
/// <param name="Member">Which of that subgroup's threads, from 0.</param>
internal sealed record Role(int Thread, int Subgroup, int Member);

/// <summary>
/// Maps the test's placement onto hardware threads. The threads that share a block in the test form a group.
/// A block plays one group at a time, for many instances side by side: its lanes.
/// </summary>
internal sealed class Seating
{
    /// <exception cref="UnsupportedException">The placement does not fit the device.</exception>
    public Seating(LitmusTest test, int subgroupSize, int wantedBlockSize, int maxBlockSize)
    {
        Groups = GroupsOf(test);
        var roles = Groups.SelectMany(group => group).ToList();
        Subgroups = (int)BitOperations.RoundUpToPowerOf2((uint)roles.Max(role => role.Subgroup) + 1);
        Members = (int)BitOperations.RoundUpToPowerOf2((uint)roles.Max(role => role.Member) + 1);

        // A device without subgroups treats that scope as the block, so any neighbours will do.
        SubgroupSize = subgroupSize == 1 ? Members : 1 << BitOperations.Log2((uint)subgroupSize);
        if (Members > SubgroupSize)
        {
            throw new UnsupportedException($"more threads in one subgroup than the device's {subgroupSize}");
        }

        BlockSize = Math.Max(
            Subgroups * SubgroupSize,
            1 << BitOperations.Log2((uint)Math.Min(wantedBlockSize, maxBlockSize))
        );
        if (BlockSize > maxBlockSize)
        {
            throw new UnsupportedException($"more subgroups in one block than fit the device's {maxBlockSize} threads");
        }
    }

    public ImmutableArray<ImmutableArray<Role>> Groups { get; }

    /// <summary>A power of two, as are all sizes here, so that multiplying by an odd number permutes.</summary>
    public int BlockSize { get; }

    public int SubgroupSize { get; }

    /// <summary>Subgroups that one instance takes in a block.</summary>
    public int Subgroups { get; }

    /// <summary>Threads that one instance takes in a subgroup.</summary>
    public int Members { get; }

    public int Lanes => BlockSize / (Subgroups * Members);

    /// <summary>Which of the block's instances the running thread belongs to, before lanes are permuted.</summary>
    public Expr Lane =>
        Lanes == 1
            ? 0
            : (Builtin.ThreadIndex.DivUnsigned(SubgroupSize * Subgroups) * (SubgroupSize / Members))
                + (Builtin.ThreadIndex & (SubgroupSize - 1)).DivUnsigned(Members);

    /// <summary>Whether the running thread has this role, or null where every thread has.</summary>
    public Expr? Plays(Role role) =>
        Subgroups * Members == 1
            ? null
            : (Builtin.ThreadIndex & (((Subgroups - 1) * SubgroupSize) | (Members - 1))).Is(
                (role.Subgroup * SubgroupSize) + role.Member
            );

    public static ImmutableArray<ImmutableArray<Role>> GroupsOf(LitmusTest test) =>
        [
            .. test
                .Threads.Index()
                .GroupBy(thread => thread.Item.Placement with { Subgroup = 0 })
                .Select(block =>
                    block
                        .GroupBy(thread => thread.Item.Placement.Subgroup)
                        .SelectMany(
                            (subgroup, number) =>
                                subgroup.Select((thread, member) => new Role(thread.Index, number, member))
                        )
                        .ToImmutableArray()
                ),
        ];
}

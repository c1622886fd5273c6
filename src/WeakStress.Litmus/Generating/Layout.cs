using WeakStress.Ir;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Generating;

/// <summary>Where a test's threads and locations are. Each array gives every thread's group, numbered in order of appearance.</summary>
internal sealed record Layout(int[] Devices, int[] Blocks, int[] Subgroups, Space Space)
{
    /// <summary>The narrowest scope that holds every thread.</summary>
    public Scope Extent =>
        Devices.Max() > 0 ? Scope.System
        : Blocks.Max() > 0 ? Scope.Device
        : Subgroups.Max() > 0 ? Scope.Block
        : Scope.Subgroup;

    /// <summary>Empty for a block to each thread, on one device.</summary>
    public string Suffix =>
        (Devices.Max() > 0 ? $"+devices{string.Concat(Devices)}" : "")
        + (Blocks.Max() < Blocks.Length - 1 ? $"+blocks{string.Concat(Blocks)}" : "")
        + (Subgroups.Max() < Subgroups.Length - 1 ? $"+subgroups{string.Concat(Subgroups)}" : "")
        + (Space == Space.Shared ? "+shared" : "");

    /// <summary>A block for each thread comes first, as that is where hardware is weakest.</summary>
    public static IEnumerable<Layout> All(GeneratorOptions options)
    {
        int[] apart = [.. Enumerable.Range(0, options.Threads)];
        return from blocks in options.Dialect is Dialect.C11 or Dialect.X86
                ? [apart]
                : Partitions(options.Threads).Reverse()
            from devices in options.Extras.HasFlag(Extras.Devices)
                ? Partitions(options.Threads).Where(devices => Refines(blocks, devices))
                : [new int[options.Threads]]
            from subgroups in options.Extras.HasFlag(Extras.Subgroups)
                ? Partitions(options.Threads).Where(subgroups => Refines(subgroups, blocks)).Reverse()
                : [apart]
            from space in options.Extras.HasFlag(Extras.Shared) && blocks.Max() == 0
                ? [Space.Global, Space.Shared]
                : new[] { Space.Global }
            select new Layout(devices, blocks, subgroups, space);
    }

    public Layout Turned(int turn) =>
        new(
            Renumbered(Shape.Turned(Devices, turn)),
            Renumbered(Shape.Turned(Blocks, turn)),
            Renumbered(Shape.Turned(Subgroups, turn)),
            Space
        );

    public Placement PlacementOf(int thread) =>
        new(
            Devices[thread],
            0,
            Blocks[thread],
            Renumbered([.. Subgroups[..(thread + 1)].Where((_, other) => Blocks[other] == Blocks[thread])])[^1]
        );

    private static IEnumerable<int[]> Partitions(int threads) =>
        Combinations
            .Product(Enumerable.Range(1, threads).Select(choices => Enumerable.Range(0, choices)))
            .Where(groups => groups.SequenceEqual(Renumbered(groups)));

    private static bool Refines(int[] fine, int[] coarse) => fine.Zip(coarse).Distinct().Count() == fine.Max() + 1;

    private static int[] Renumbered(int[] groups)
    {
        var inOrder = groups.Distinct().ToList();
        return Array.ConvertAll(groups, inOrder.IndexOf);
    }
}

using WeakStress.Ir;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>Gives the launches that run together one numbering of threads, and one of code.</summary>
internal static unsafe class GridLinking
{
    public static ThreadIds IdsOf(SimulatedGrid[] grids)
    {
        var ids = new ThreadIds(
            grids.Max(grid => grid.Kernel.Kernel.BlockSize),
            grids[^1].FirstBlock + grids[^1].Blocks
        );
        var warpLanes = grids.Max(grid => grid.Kernel.Kernel.WarpLanes);
        ids = ids with { WarpBits = Math.Min(int.Log2(warpLanes), ids.BlockBits) };
        var running = Array.FindAll(grids, grid => grid.Blocks > 0);
        var firstBlocks = Array.ConvertAll(running, grid => grid.FirstBlock);
        var hasOneDevice = Array.TrueForAll(grids, grid => grid.Device == grids[0].Device);
        var hasClusters = Array.Exists(running, grid => grid.ClusterSize > 1);
        return ids with
        {
            Devices = hasOneDevice ? null : new DeviceMap(firstBlocks, Array.ConvertAll(running, grid => grid.Device)),
            Clusters = hasClusters
                ? new ClusterMap(firstBlocks, Array.ConvertAll(running, grid => grid.ClusterSize))
                : null,
        };
    }

    /// <summary>It tells each launch where its own code is in the tables.</summary>
    public static CodeTables Link(SimulatedGrid[] grids, Scope widest)
    {
        if (grids is [var only])
        {
            return only.Kernel.Tables;
        }

        var parts = grids.Select(grid => grid.Kernel.Tables).Distinct().ToList();
        foreach (var grid in grids)
        {
            var before = parts[..parts.IndexOf(grid.Kernel.Tables)];
            grid.FirstPoint = before.Sum(part => part.Points.Length);
            grid.FirstLoop = before.Sum(part => part.LoopSites.Length);
            grid.Context->FirstStatement = before.Sum(part => part.Statements.Length);
        }

        return CodeTables.Link(parts, widest);
    }
}

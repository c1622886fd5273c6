using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>Starts and ends launches and their blocks. The launches that may run together all have room.</summary>
/// <param name="fixedCount">The blocks of a launch that fit at once, where that is not to be chosen.</param>
internal sealed class Residency(LaunchRun launch, SimulatedMachine machine, int? fixedCount)
{
    private const int MostSpareThreads = 1 << 14;

    /// <summary>One launch in so many starts late. Else a long one would always overlap with the start of another.</summary>
    private const int OddsOfLateStart = 3;

    private readonly SimulatedGrid[] grids = launch.Grids;
    private readonly List<SimulatedBlock?> seats = [];
    private readonly Stack<int> freeSeats = new();

    /// <summary>Those that may start, and are kept back until the others have ended or only wait.</summary>
    private readonly List<SimulatedGrid> late = [];
    private bool mayHaveRoom = true;

    public int WarpsPerSeat { get; } = launch.Grids.Max(grid => grid.Kernel.WarpsPerBlock);

    public int Count => seats.Count - freeSeats.Count;

    public long Threads { get; private set; }

    public IEnumerable<SimulatedBlock> Resident => seats.OfType<SimulatedBlock>();

    /// <summary>Of the launches that have started.</summary>
    public int Unstarted => grids.Sum(grid => grid.Queue?.Unstarted ?? 0);

    public bool StartsInOrder => Array.TrueForAll(grids, grid => grid.Queue?.StartsInOrder != false);

    public bool CanGrow => late.Count > 0 || Array.Exists(grids, static grid => grid.Queue?.CanGrow == true);

    /// <summary>The resident warp with that <see cref="SimulatedWarp.Slot"/>, if there is one.</summary>
    public SimulatedWarp? WarpAt(int slot)
    {
        var (seat, warp) = Math.DivRem(slot, WarpsPerSeat);
        return seat < seats.Count ? seats[seat]?.Warps.ElementAtOrDefault(warp) : null;
    }

    public void Fill()
    {
        if (mayHaveRoom)
        {
            mayHaveRoom = false;

            // A launch waits only for earlier ones, so one pass is enough.
            Array.ForEach(grids, Advance);
            if (Count == 0)
            {
                TryStartLate();
            }
        }
    }

    /// <returns>Whether a launch had been kept back.</returns>
    public bool TryStartLate()
    {
        if (late.Count == 0)
        {
            return false;
        }

        var grid = late[launch.Chooser.Pick(late.Count)];
        late.Remove(grid);
        Open(grid);
        mayHaveRoom = true;
        Fill();
        return true;
    }

    public void Grow()
    {
        if (TryStartLate())
        {
            return;
        }

        Array.ForEach(grids, grid => grid.Queue?.Grow());
        mayHaveRoom = true;
        Fill();
    }

    /// <summary>The block lets a dependent launch start.</summary>
    public void Signal(SimulatedBlock block)
    {
        block.Grid.Signalled += block.HasSignalled ? 0 : 1;
        block.HasSignalled = true;
        mayHaveRoom = true;
    }

    /// <summary>A block that has ended keeps its place until its cluster has, since the others may still reach for it.</summary>
    public void Retire(SimulatedBlock block)
    {
        Signal(block);
        if (block.Cluster is not { } cluster)
        {
            block.Grid.Queue!.Resident--;
            Vacate(block);
            return;
        }

        Array.ForEach(launch.Analyses, analysis => analysis.ClusterBlockEnded(block));
        if (++cluster.EndedBlocks == cluster.Blocks.Length)
        {
            block.Grid.Queue!.Resident--;
            Array.ForEach(cluster.Blocks, Vacate);
        }
    }

    private void Vacate(SimulatedBlock block)
    {
        var grid = block.Grid;
        if (grid.IsAwaited)
        {
            grid.KnownAtEnd = launch.Order.WithAllOf(grid.KnownAtEnd, block.Threads);
        }

        grid.Retired++;
        Threads -= block.Threads.Length;
        seats[block.Seat] = null;
        freeSeats.Push(block.Seat);
        var spare = machine.SpareBlocksOf(grid.Kernel);
        if (spare.Count * block.Threads.Length < MostSpareThreads)
        {
            spare.Push(block);
        }
    }

    private void Open(SimulatedGrid grid)
    {
        var known = grid.Primary?.KnownAtStart ?? default;
        grid.KnownAtStart = grid.After.Aggregate(known, (view, earlier) => view.Join(earlier.KnownAtEnd));
        grid.Queue = new BlockQueue(grid, fixedCount, launch.Chooser);
        launch.Order.Now++;
        launch.Modelled?.StartKernel();
        Array.ForEach(launch.Analyses, analysis => analysis.GridStarted(grid));
    }

    // A dependent launch that starts late shows nothing, and neither does its primary.
    private bool StartsLate(SimulatedGrid grid) =>
        grid.Primary is null
        && Array.Exists(grids, other => other != grid && other.Primary is null && !other.HasEnded)
        && launch.Chooser.Pick(OddsOfLateStart) == 0;

    private void Advance(SimulatedGrid grid)
    {
        if (grid.Queue is null && grid.MayStart && !late.Contains(grid))
        {
            if (StartsLate(grid))
            {
                late.Add(grid);
            }
            else
            {
                Open(grid);
            }
        }

        while (grid.Queue?.HasRoom == true)
        {
            StartCluster(grid, grid.Queue.TakeNext());
        }

        if (!grid.HasEnded && grid.MayEnd)
        {
            End(grid);
        }
    }

    private void StartCluster(SimulatedGrid grid, int firstBlock)
    {
        var cluster = grid.Kernel.HasClusters ? new SimulatedCluster(launch, grid.Kernel.Kernel) : null;
        for (var rank = 0; rank < grid.ClusterSize; rank++)
        {
            var block = Start(grid, firstBlock + rank);
            block.Cluster = cluster;
            block.Rank = rank;
            cluster?.Blocks[rank] = block;
        }
    }

    private SimulatedBlock Start(SimulatedGrid grid, int index)
    {
        if (!freeSeats.TryPop(out var seat))
        {
            seat = seats.Count;
            seats.Add(null);
        }

        var spare = machine.SpareBlocksOf(grid.Kernel);
        var block = spare.Count > 0 ? spare.Pop() : new SimulatedBlock(grid.Kernel);
        seats[seat] = block;
        block.Start(launch, grid, index, seat);
        Threads += block.Threads.Length;
        launch.Admit(block);
        return block;
    }

    private void End(SimulatedGrid grid)
    {
        grid.HasEnded = true;
        launch.Modelled?.EndKernel();
        grid.KnownAtEnd = grid.KnownAtEnd.Join(grid.KnownAtStart).Join(grid.Primary?.KnownAtEnd ?? default(View));
        grid.Waiters.ForEach(launch.Primitives.EndWaitForPrimary);
        grid.Waiters.Clear();
        launch.Host?.GridEnded(grid);
    }
}

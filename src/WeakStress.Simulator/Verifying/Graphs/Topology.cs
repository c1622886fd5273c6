using WeakStress.Ir;
using WeakStress.Simulator.Verifying.Code;

namespace WeakStress.Simulator.Verifying.Graphs;

/// <summary>One of the launches that run together. Its threads are numbered in a row.</summary>
/// <param name="Index">In the job.</param>
internal sealed record Grid(int Index, ThreadCode Code, int Blocks, ulong[] Arguments, int Device, int FirstThread)
{
    public int BlockSize => Code.Kernel.BlockSize;

    public int ClusterThreads => BlockSize * Code.Kernel.ClusterSize;

    public Range Threads => FirstThread..(FirstThread + (Blocks * BlockSize));

    /// <summary>Those that end before it starts.</summary>
    public Grid[] After { get; init; } = [];

    /// <summary>The launch on which it depends, and any on which that one does.</summary>
    public Grid[] Primaries { get; init; } = [];
}

/// <summary>Where a thread runs. Its warp, block and cluster are each named by their first thread.</summary>
internal sealed record Seat(Grid Grid, int Warp, int Block, int Cluster)
{
    public int BlockIndex => (Block - Grid.FirstThread) / Grid.BlockSize;

    public Range BlockThreads => Block..(Block + Grid.BlockSize);

    public Range ClusterThreads => Cluster..(Cluster + Grid.ClusterThreads);

    public Range WarpThreads => Warp..Math.Min(Warp + Grid.Code.Kernel.WarpLanes, Block + Grid.BlockSize);
}

/// <summary>The threads of the launches that run together, and the one space of addresses in which the search keeps their memory.</summary>
internal sealed class Topology
{
    private const long FirstShared = 1L << 60;
    private const int SharedBits = 32;

    public Topology(Grid[] grids)
    {
        Grids = grids;
        Seats = [.. grids.SelectMany(grid => Enumerable.Range(0, grid.Blocks * grid.BlockSize), SeatOf)];
        var instructions = grids.SelectMany(grid => grid.Code.Instructions);
        var tellsSpacesApart = instructions.Any(each =>
            each is { Operation: Operation.Fence or Operation.Barrier, Spaces: not Spaces.All }
        );
        Planes = tellsSpacesApart ? [Spaces.Global, Spaces.Shared] : [Spaces.All];
    }

    public Grid[] Grids { get; }

    public Seat[] Seats { get; }

    public int Threads => Seats.Length;

    /// <summary>Happens-before is kept once for each of these.</summary>
    public Spaces[] Planes { get; }

    public static bool IsShared(long address) => address >= FirstShared;

    /// <summary>The block whose shared memory holds the address.</summary>
    public static int OwnerOf(long address) => (int)((address - FirstShared) >> SharedBits);

    public static long OffsetOf(long address) => IsShared(address) ? (uint)address : address;

    public int PlaneOf(long address) => IsShared(address) ? Planes.Length - 1 : 0;

    public long AddressOf(int thread, Space space, ulong address)
    {
        if (space == Space.Global)
        {
            return (long)address;
        }

        var seat = Seats[thread];
        var named = (int)((uint)address >> ClusterAddress.OffsetBits);
        var isOwn = named == 0 || named > seat.Grid.Code.Kernel.ClusterSize;
        var block = isOwn ? seat.Block : seat.Cluster + ((named - 1) * seat.Grid.BlockSize);
        return FirstShared + ((long)block << SharedBits) + ((long)address & ClusterAddress.OffsetMask);
    }

    /// <summary>The narrowest scope that holds both threads.</summary>
    public Scope Distance(int one, int other)
    {
        var first = Seats[one];
        var second = Seats[other];
        if (first.Block == second.Block)
        {
            return first.Warp == second.Warp ? Scope.Subgroup : Scope.Block;
        }

        if (first.Cluster == second.Cluster)
        {
            return Scope.Cluster;
        }

        return first.Grid.Device == second.Grid.Device ? Scope.Device : Scope.System;
    }

    public LocalState Start(int thread)
    {
        var seat = Seats[thread];
        var grid = seat.Grid;
        return new LocalState(
            grid.Code,
            [(ulong)(thread - seat.Block), (ulong)seat.BlockIndex, (ulong)grid.Blocks, .. grid.Arguments]
        );
    }

    private static Seat SeatOf(Grid grid, int index)
    {
        var thread = grid.FirstThread + index;
        var inBlock = index % grid.BlockSize;
        return new Seat(
            grid,
            thread - (inBlock % grid.Code.Kernel.WarpLanes),
            thread - inBlock,
            thread - (index % grid.ClusterThreads)
        );
    }
}

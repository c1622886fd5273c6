using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.Machine;

/// <summary>Which blocks of a launch run at once, and in which order the others start.</summary>
internal sealed class Residency
{
    private const long MostFrameBytes = 1 << 30;
    private const int MostSpareThreads = 1 << 14;

    private readonly LaunchRun launch;
    private readonly SimulatedKernel kernel;
    private readonly Stack<SimulatedBlock> spare;
    private readonly List<SimulatedBlock?> seats = [];
    private readonly Stack<int> freeSeats = new();
    private readonly int blocks;
    private readonly int[]? order;
    private readonly int limit;
    private int wanted;
    private int started;

    /// <param name="fixedCount">The blocks that fit at once, where that is not to be chosen.</param>
    public Residency(LaunchRun launch, Stack<SimulatedBlock> spare, int blocks, int? fixedCount)
    {
        this.launch = launch;
        this.spare = spare;
        this.blocks = blocks;
        kernel = launch.Kernel;
        var fitInHost = (int)Math.Max(MostFrameBytes / SimulatedBlock.BytesFor(kernel), 1);
        if (fixedCount is not null)
        {
            wanted = limit = Math.Min(fixedCount.Value, fitInHost);
            return;
        }

        var perMultiprocessor = Math.Clamp(
            SimulatedMachine.ThreadsPerMultiprocessor / kernel.Kernel.BlockSize,
            1,
            SimulatedMachine.BlocksPerMultiprocessor
        );
        limit = Math.Min(SimulatedMachine.Multiprocessors * perMultiprocessor, fitInHost);
        wanted = launch.Chooser.BlocksAtStart(Math.Min(blocks, limit));

        // GPUs start blocks in order, without promising to. Another order is open only where it cannot end in deadlock.
        order = blocks <= limit ? launch.Chooser.BlockOrder(blocks) : null;
    }

    public int Count => seats.Count - freeSeats.Count;

    public IEnumerable<SimulatedBlock> Resident => seats.OfType<SimulatedBlock>();

    public int Unstarted => blocks - started;

    public bool StartsInOrder => order is null;

    public bool CanGrow => Unstarted > 0 && wanted < limit;

    /// <summary>The resident warp with that <see cref="SimulatedWarp.Slot"/>, if there is one.</summary>
    public SimulatedWarp? WarpAt(int slot)
    {
        var (seat, warp) = Math.DivRem(slot, kernel.WarpsPerBlock);
        return seat < seats.Count ? seats[seat]?.Warps[warp] : null;
    }

    public void Fill()
    {
        while (Count < wanted && Unstarted > 0)
        {
            if (!freeSeats.TryPop(out var seat))
            {
                seat = seats.Count;
                seats.Add(null);
            }

            var block = spare.Count > 0 ? spare.Pop() : new SimulatedBlock(kernel);
            seats[seat] = block;
            block.Start(launch, order?[started] ?? started, seat);
            started++;
            launch.Admit(block);
        }
    }

    public void Grow()
    {
        wanted = Math.Min(limit, wanted + 1 + (wanted / 4));
        Fill();
    }

    public void Retire(SimulatedBlock block)
    {
        seats[block.Seat] = null;
        freeSeats.Push(block.Seat);
        if (spare.Count * block.Threads.Length < MostSpareThreads)
        {
            spare.Push(block);
        }
    }
}

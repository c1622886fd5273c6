using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Compiling;

namespace WeakStress.Simulator.Scheduling;

/// <summary>Which blocks of a launch run at once, and in which order the others start.</summary>
internal sealed class Residency
{
    private const int UsualThreads = 8192;
    private const long MostFrameBytes = 1 << 30;
    private const int MostSpareThreads = 2 * UsualThreads;

    private readonly LaunchRun run;
    private readonly SimulatedKernel kernel;
    private readonly int blocks;
    private readonly int[]? order;
    private readonly int limit;
    private int wanted;
    private int started;

    public Residency(LaunchRun run, int blocks, SeededRandom random)
    {
        (this.run, kernel, this.blocks) = (run, run.Kernel, blocks);
        var size = kernel.Kernel.BlockSize;
        var fit = (int)Math.Clamp(MostFrameBytes / SimulatedBlock.BytesFor(kernel), 1, int.MaxValue);
        if (run.Job.Options.ResidentBlocks is { } given)
        {
            wanted = limit = Math.Min(given, fit);
            return;
        }

        limit = Math.Min(SimulatedDevice.Description.ResidentBlocks(size), fit);
        var usual = Math.Min(Math.Min(blocks, limit), UsualThreads / Math.Max(size, Kernel.WarpSize));
        wanted = random.Below(8) switch
        {
            0 => 1,
            1 or 2 => random.Between(1, usual),
            _ => usual,
        };

        // GPUs start blocks in order, without promising to. Another order is tried only where it cannot end in deadlock.
        if (blocks <= limit && random.Below(2) == 0)
        {
            order = [.. Enumerable.Range(0, blocks)];
            random.Shuffle(order.AsSpan());
        }
    }

    public List<SimulatedBlock> Resident { get; } = [];

    public int Unstarted => blocks - started;

    public bool StartsInOrder => order is null;

    public bool CanGrow => Unstarted > 0 && wanted < limit;

    public void Fill()
    {
        while (Resident.Count < wanted && Unstarted > 0)
        {
            var block = kernel.SpareBlocks.TryPop(out var spare) ? spare : new SimulatedBlock(kernel);
            block.Start(run, order?[started] ?? started);
            block.Seat = Resident.Count;
            started++;
            Resident.Add(block);
            run.Scheduler.Admit(block);
        }
    }

    public void Grow()
    {
        wanted = Math.Min(limit, wanted + 1 + (wanted / 4));
        Fill();
    }

    public void Retire(SimulatedBlock block)
    {
        (Resident[block.Seat] = Resident[^1]).Seat = block.Seat;
        Resident.RemoveAt(Resident.Count - 1);
        if (kernel.SpareBlocks.Count * block.Threads.Length < MostSpareThreads)
        {
            kernel.SpareBlocks.Push(block);
        }
    }
}

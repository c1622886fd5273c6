using WeakStress.Devices.Hosted;
using WeakStress.Ir;

namespace WeakStress.Devices.Cpu;

/// <summary>What the cores share during one launch. Core n starts with block n, and the rest are handed out in order.</summary>
internal sealed unsafe class CpuLaunch(
    CpuKernel kernel,
    int blocks,
    int cores,
    ulong* arguments,
    HostMemory memory,
    Action stopCores
)
{
    private long nextBlock = cores;
    private Fail? firstTrap;
    private string? firstDeadlock;
    private Exception? firstError;

    public CpuKernel Kernel => kernel;

    public int Blocks => blocks;

    public int Cores => cores;

    public ulong* Arguments => arguments;

    public HostMemory Memory => memory;

    public bool HasUnstartedBlocks => Volatile.Read(ref nextBlock) < blocks;

    public bool Abandoned { get; private set; }

    public Fail? Trap => firstTrap;

    public string? Deadlock => firstDeadlock;

    public Exception? Error => firstError;

    public bool TryTakeBlock(out int block)
    {
        var taken = HasUnstartedBlocks ? Interlocked.Increment(ref nextBlock) - 1 : blocks;
        block = (int)taken;
        return taken < blocks;
    }

    /// <summary>Ends the launch on every core, and keeps the first reason of each kind.</summary>
    public void Abandon(Fail? trap = null, string? deadlock = null, Exception? error = null)
    {
        Interlocked.CompareExchange(ref firstTrap, trap, null);
        Interlocked.CompareExchange(ref firstDeadlock, deadlock, null);
        Interlocked.CompareExchange(ref firstError, error, null);
        Abandoned = true;
        stopCores();
    }
}

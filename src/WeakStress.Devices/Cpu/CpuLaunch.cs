using WeakStress.Devices.Hosted;
using WeakStress.Ir;

namespace WeakStress.Devices.Cpu;

/// <summary>What the cores share during one launch. Core n starts with cluster n, and the rest are handed out in order.
/// Mostly each block is a cluster.</summary>
internal sealed unsafe class CpuLaunch(
    CpuKernel kernel,
    int blocks,
    int cores,
    ulong* arguments,
    HostMemory memory,
    Action stopCores
)
{
    private readonly int clusters = blocks / kernel.Kernel.ClusterSize;
    private long nextCluster = cores;
    private Fail? firstTrap;
    private string? firstDeadlock;
    private Exception? firstError;

    public CpuKernel Kernel => kernel;

    public int Blocks => blocks;

    public int Cores => cores;

    public ulong* Arguments => arguments;

    public HostMemory Memory => memory;

    public bool HasUnstartedBlocks => Volatile.Read(ref nextCluster) < clusters;

    public bool Abandoned { get; private set; }

    public Fail? Trap => firstTrap;

    public string? Deadlock => firstDeadlock;

    public Exception? Error => firstError;

    public bool TryTakeCluster(out int cluster)
    {
        var taken = HasUnstartedBlocks ? Interlocked.Increment(ref nextCluster) - 1 : clusters;
        cluster = (int)taken;
        return taken < clusters;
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

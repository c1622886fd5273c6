using WeakStress.Devices;
using WeakStress.Jit;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>One launch, among those that may overlap with it.</summary>
/// <param name="index">In the job.</param>
/// <param name="firstBlock">The blocks of all those launches are numbered in one row.</param>
internal sealed unsafe class SimulatedGrid(
    int index,
    SimulatedKernel kernel,
    LaunchContext* context,
    LaunchOrder order,
    int firstBlock
)
{
    public readonly SimulatedKernel Kernel = kernel;
    public readonly LaunchContext* Context = context;
    public readonly int FirstBlock = firstBlock;

    public int Index => index;

    public int Device => order.Device;

    public int Blocks => Context->BlockCount;

    public int ClusterSize => Kernel.Kernel.ClusterSize;

    /// <summary>Where its kernel's accesses and loops start in the tables of the run.</summary>
    public int FirstPoint { get; set; }

    public int FirstLoop { get; set; }

    public PagePolicy SharedPolicy { get; set; }

    /// <summary>Those that end before it starts.</summary>
    public List<SimulatedGrid> After { get; } = [];

    /// <summary>It may start once that one has signalled.</summary>
    public SimulatedGrid? Primary { get; set; }

    /// <summary>Another waits for it, and so needs <see cref="KnownAtEnd"/>.</summary>
    public bool IsAwaited { get; set; }

    /// <summary>Null until it may start.</summary>
    public BlockQueue? Queue { get; set; }

    /// <summary>The blocks that have ended.</summary>
    public int Retired { get; set; }

    /// <summary>The blocks that have let a dependent launch start, or have ended.</summary>
    public int Signalled { get; set; }

    public bool HasEnded { get; set; }

    public View KnownAtStart { get; set; }

    public View KnownAtEnd { get; set; }

    /// <summary>The threads of a dependent launch that wait for its end.</summary>
    public List<SimulatedThread> Waiters { get; } = [];

    public bool MayStart =>
        After.TrueForAll(earlier => earlier.HasEnded)
        && (Primary is null || (Primary.Queue is not null && Primary.Signalled == Primary.Blocks));

    public bool MayEnd => Queue is not null && Retired == Blocks && Primary?.HasEnded != false;

    public bool DependsOn(SimulatedGrid other) => Primary == other || Primary?.DependsOn(other) == true;

    /// <summary>Ties the launches of one stretch to those in it that they wait for.</summary>
    public void Follow(SimulatedGrid[] stretch)
    {
        var first = stretch[0].Index;
        After.AddRange(order.After.Where(earlier => earlier >= first).Select(earlier => stretch[earlier - first]));
        Primary = order.Primary >= first ? stretch[order.Primary.Value - first] : null;
        After.ForEach(earlier => earlier.IsAwaited = true);
        Primary?.IsAwaited = true;
    }
}

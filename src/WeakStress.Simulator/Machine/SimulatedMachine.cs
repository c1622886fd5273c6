using System.Runtime.CompilerServices;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Hosted;
using WeakStress.Ir;
using WeakStress.Jit;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.MemorySystems;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>What a launch runs under.</summary>
/// <param name="Model">Makes the memory model for one launch.</param>
/// <param name="Analyses">Makes those that listen to one launch.</param>
internal sealed record LaunchRules(
    Chooser Chooser,
    TurnCounter Turns,
    Func<HappensBefore, Causality, MemoryModel> Model,
    Func<LaunchRun, Analysis[]> Analyses
)
{
    /// <summary>The blocks that fit at once; null to let the chooser say how many start, and to let more in while those wait.</summary>
    public int? ResidentBlocks { get; init; }

    /// <summary>The caller starts again where <see cref="SimulatedMachine.MustRepeat"/> says so.</summary>
    public bool IsRepeatable { get; init; }

    /// <summary>Makes the modelled memory system for one launch, if it has one.</summary>
    public Func<LaunchRun, ModelledMemory?>? Modelled { get; init; }

    /// <summary>The job's host sees what it writes, and the other way round, while it runs.</summary>
    public bool IsLive { get; init; }
}

/// <summary>
/// The simulated GPU: its memory, and all else that outlives a launch. One thread of the host uses it at a time, and
/// runs that go side by side each have a machine of their own.
/// </summary>
internal sealed unsafe class SimulatedMachine : IDisposable
{
    // A few more blocks than the largest GPUs hold.
    public const int Multiprocessors = 192;
    public const int ThreadsPerMultiprocessor = 2048;
    public const int BlocksPerMultiprocessor = 32;

    private readonly ConditionalWeakTable<SimulatedKernel, Stack<SimulatedBlock>> spareBlocks = [];

    /// <summary>By the kernel's name, so that its variants with other fences need not learn the same again.</summary>
    private readonly Dictionary<(string Kernel, Space Space), PagePlan> plans = [];

    private IHost? host;

    public HostMemory Memory { get; } = new();

    /// <summary>Null where it models no memory system.</summary>
    public Hardware? Hardware { get; set; }

    /// <summary>Of the job that is loaded, if that has a host.</summary>
    public PageJournal Journal { get; } = new();

    public Shadow Global { get; } = new(Space.Global);

    /// <summary>Since the job was loaded, some launch has needed a record of accesses that it did not keep. The next try keeps it.</summary>
    public bool MustRepeat => plans.Values.Any(plan => plan.FellShort);

    /// <summary>Does the job's clears and uploads.</summary>
    public void Load(Job job, bool isRepeatable = false)
    {
        Memory.Prepare(job);
        host = job.Host;
        Global.Claims.Listener = host is null ? null : Journal;
        Journal.Begin(host, isRepeatable);

        foreach (var plan in plans.Values)
        {
            plan.FellShort = false;
        }
    }

    /// <summary>Runs launches that may overlap. Everything that earlier ones did happens before them.</summary>
    /// <param name="stretch">Among the job's launches.</param>
    /// <exception cref="UnsupportedException">They have too many blocks, or make too many accesses.</exception>
    public (LaunchEnd End, Fail? Fault) Run(Job job, Range stretch, LaunchRules rules)
    {
        var launches = job.Launches[stretch];
        var largestBlock = launches.Max(launch => launch.Kernel.Kernel.BlockSize);
        var blocks = launches.Sum(launch => (long)launch.Blocks);
        var mostBlocks = new ThreadIds(largestBlock, 1).MaxBlocks;
        if (blocks > mostBlocks)
        {
            throw new UnsupportedException(
                $"{blocks:N0} blocks of {largestBlock} threads (the limit is {mostBlocks:N0})"
            );
        }

        ulong[] allArguments =
        [
            .. launches.SelectMany(launch => ((SimulatedKernel)launch.Kernel).ArgumentBits(launch)),
        ];
        fixed (ulong* arguments = allArguments)
        fixed (LaunchContext* contexts = new LaunchContext[launches.Length])
        {
            var grids = new SimulatedGrid[launches.Length];
            var firstArgument = 0;
            var firstBlock = 0;
            foreach (var (place, launch) in launches.Index())
            {
                var index = stretch.Start.Value + place;
                var order = launch.Order ?? LaunchOrder.InTurn(index);
                contexts[place].Arguments = arguments + firstArgument;
                contexts[place].BlockCount = launch.Blocks;
                contexts[place].Allocations = Memory.Allocations;
                grids[place] = new SimulatedGrid(
                    index,
                    (SimulatedKernel)launch.Kernel,
                    contexts + place,
                    order,
                    firstBlock
                );
                grids[place].Follow(grids);
                firstArgument += launch.Arguments.Length;
                firstBlock += launch.Blocks;
            }

            var run = new LaunchRun(this, grids, rules);
            return (run.Run(), run.Fault);
        }
    }

    public HostLink? LinkFor(LaunchRun launch, bool isLive) =>
        host switch
        {
            null => null,
            _ when isLive => new LiveHost(launch, this, host),
            _ => new QuietHost(host),
        };

    /// <summary>Kept between launches, so that a launch seldom allocates.</summary>
    public Stack<SimulatedBlock> SpareBlocksOf(SimulatedKernel kernel) => spareBlocks.GetOrCreateValue(kernel);

    public PagePlan PlanOf(string kernel, Space space)
    {
        var key = (kernel, space);
        return plans.TryGetValue(key, out var plan) ? plan : plans[key] = new PagePlan();
    }

    public void Dispose() => Memory.Dispose();
}

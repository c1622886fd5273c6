using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Storing;
using WeakStress.Ir;
using WeakStress.Passes;
using WeakStress.Passes.Buffering;
using WeakStress.Passes.Stress;

namespace WeakStress.Experiments.Hunting;

/// <summary>Fits an environment to a device: which passes it needs, how many blocks stress, and how long anything may wait.</summary>
internal sealed class HuntSizing(DeviceInfo device, HuntSettings settings)
{
    private const int MostScratchpadBytes = 64 << 20;
    private const int MostThrift = 6;

    /// <summary>With fewer than one resident block in this many stressing, the application's own threads make up for it.</summary>
    private const int LeastStressShare = 8;
    private const int MostStressShare = 3;
    private const int InlineBurstRounds = 16;
    private const int PreStressRation = 256;

    // Shared memory that later passes and a driver's lowerings take.
    private const int ReservedSharedBytes = 640;
    private const int SharedBytesPerLane = 17;

    // After a launch is cut short, what we add spends half as many loop iterations.
    private int thrift;

    public DeviceInfo Device => device;

    /// <summary>The stress asked for, cut to what the device can do.</summary>
    public StressSettings Stress { get; } = Fit(device, settings.Stress);

    public double Buffer => settings.Buffer;

    public bool Stresses => Stress.Kind != StressKind.None;

    public bool StressesOnProcessor => Stresses && device.Kind == DeviceKind.Processor;

    /// <summary>Our own cpu device lines up its cores and deals out blocks one at a time, so only drivers need help.</summary>
    public bool Meets => (Stresses || Buffer > 0) && device is { Kind: DeviceKind.Processor, Api: not "cpu" };

    private bool Lockstep =>
        !device.Traits.InterleavesLanes && (device.Kind == DeviceKind.Gpu || device.SubgroupSize > 1);

    /// <summary>A driver's kernel can be stopped only with its process, or by a GPU's watchdog. Our own devices stop at the time limit.</summary>
    public int? Fuel =>
        settings.Fuel
        ?? device switch
        {
            { Kind: DeviceKind.Gpu } => LoopFuel.ForGpu,
            { Kind: DeviceKind.Processor, Api: not "cpu" } => LoopFuel.ForProcessor,
            _ => null,
        };

    public int ScratchpadWords =>
        Stress
            .ToEngine()
            .ScratchpadWords(
                Math.Min(device.CacheBytes, (int)Math.Min(MostScratchpadBytes, device.MaxMemoryBytes / 4))
            );

    public int MeetingPolls => Ration(4) ?? 1 << 19;

    public int PairPolls => Ration(16) ?? 1 << 16;

    public HoldLimits Holds =>
        device.Kind switch
        {
            DeviceKind.Gpu => new HoldLimits(device.ComputeUnits * 4, Patience: 64, PollBudget: 4096),
            DeviceKind.Processor => new HoldLimits(
                Math.Max(1, device.ComputeUnits / 2),
                Ration(8) ?? 1 << 14,
                Ration(4) ?? 1 << 22
            ),
            _ => new HoldLimits(4, Patience: 16, PollBudget: 256),
        };

    /// <summary>More than any kernel can have.</summary>
    public int MostStressBlocks => Stresses ? device.ResidentBlocks(1) : 0;

    /// <summary>The most rounds that a GPU's thread stresses at a time, besides its pre-stress.</summary>
    public static int LongestInlineBurst(StressLaunch launch) =>
        launch.WorkBlocks >= launch.ResidentBlocks || launch.StressBlocks * LeastStressShare < launch.ResidentBlocks
            ? InlineBurstRounds
            : 0;

    /// <summary>A device that follows a model keeps stores within a block by itself, and needs no second level.</summary>
    public BufferingTarget BufferingOf(Kernel kernel)
    {
        var runsWarpsInSharedMemory =
            device.Api is "opencl" or "vulkan"
            && kernel
                .AllStatements()
                .Any(statement => statement is WarpStatement or Primitive { Op: PrimitiveOp.MatrixMultiply });
        var reserved = ReservedSharedBytes + (runsWarpsInSharedMemory ? kernel.BlockSize * SharedBytesPerLane : 0);
        return new BufferingTarget(
            Lockstep,
            ConcurrentThreads: device.Kind != DeviceKind.Processor,
            device.Traits.FollowsModel ? null : device.MaxSharedBytes - kernel.SharedBytes - reserved
        );
    }

    public void Learn(JobStatus status) =>
        thrift = Math.Clamp(thrift + (status == JobStatus.CutShort ? 1 : -1), 0, MostThrift);

    /// <summary>The bursts of stress that one of the application's threads may make.</summary>
    public int Bursts(StressSettings stress) =>
        Ration(8) / (1 + (stress.PreStress * Stressor.IterationsPerRound(stress.ToEngine()))) ?? 4096;

    /// <summary>On a processor, bursts differ in length between runs, since no one length suits every kernel. Most fit a store buffer.</summary>
    public StressSettings DrawStress(SeededRandom random)
    {
        if (!StressesOnProcessor || Stress.PreStress == 0)
        {
            return Stress;
        }

        var rounds = random.Between(1, Math.Max(2, (2 * Stress.PreStress) >> random.Below(6)));
        return Stress with { PreStress = Math.Min(rounds, Ration(PreStressRation) ?? int.MaxValue) };
    }

    /// <param name="waits">The kernel has a loop in which it may wait for another block.</param>
    public StressLaunch DrawLaunch(
        int workBlocks,
        Occupancy occupancy,
        bool waits,
        SeededRandom random,
        int blockSize = 1
    )
    {
        var stressBlocks = Stresses ? DrawStressBlocks(workBlocks, occupancy.Blocks, random) : 0;
        if (device.Machine is not null)
        {
            stressBlocks = Math.Min(stressBlocks, ModelledMachine.StressBlocks(blockSize));
        }

        return new StressLaunch(workBlocks, stressBlocks, device.SubgroupSize)
        {
            MostRounds =
                Ration(2) / Stressor.IterationsPerRound(Stress.ToEngine())
                ?? device switch
                {
                    { Machine: not null } => ModelledMachine.MostStressRounds,
                    { Kind: DeviceKind.Gpu } => 1 << 18,
                    _ => 1 << 22,
                },
            Patience = StressPatience.On(device),
            WorkWaits = waits,
            ResidentBlocks = occupancy.Blocks,
            KeepBlockOrder = waits && workBlocks > occupancy.SureBlocks && device.Api != "cpu",
        };
    }

    private static StressSettings Fit(DeviceInfo device, StressSettings asked)
    {
        // A simulated memory is weak by itself, and its reports must name the program's own ids.
        if (!device.Traits.NeedsStress)
        {
            return HuntSettings.Native.Stress;
        }

        // On a GPU, an application's threads have no meeting to stress after.
        if (device.IsStressedByBlocks)
        {
            return asked with
            {
                PreStressOrder = PreStressOrder.Before,
                Shuffle = asked.Shuffle && !device.Traits.ChecksRaces,
            };
        }

        // A patch is contended only if two cores share it.
        return asked with
        {
            Spread = Math.Clamp(device.ComputeUnits / 2, 1, asked.Spread),
            PreStress = Math.Min(asked.PreStress, device.LoopLimit / PreStressRation ?? int.MaxValue),
        };
    }

    private int DrawStressBlocks(int workBlocks, int resident, SeededRandom random)
    {
        // A grid that about fills the device may need all of its blocks resident, so stress has only the idle places.
        // So it has on a processor, whose few cores the application needs to race with itself.
        if (workBlocks / 2 < resident || !device.IsStressedByBlocks)
        {
            var idle = Math.Clamp(resident - workBlocks, 0, MostStressBlocks);
            return random.Between((idle + 1) / 2, idle);
        }

        // The paper's 15 to 50% of the application's blocks, of those that are resident.
        var most = Math.Min(resident / MostStressShare, MostStressBlocks);
        return random.Between(Math.Min(most, (resident + LeastStressShare - 1) / LeastStressShare), most);
    }

    private int? Ration(int parts) => (device.LoopLimit / parts) >> thrift;
}

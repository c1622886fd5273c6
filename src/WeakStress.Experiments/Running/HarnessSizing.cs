using System.Numerics;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Storing;
using WeakStress.Litmus.Harness;
using WeakStress.Passes.Stress;

namespace WeakStress.Experiments.Running;

/// <summary>Fits launches to a device's own figures: its resident blocks, its memory, and any limit on loops.</summary>
internal sealed class HarnessSizing
{
    private const int MemoryBudget = 96 << 20;
    private const int MostScratchpadBytes = 64 << 20;

    // Bounds the time that a launch can spend waiting, to stay far from a desktop's watchdog.
    private const int WaitBudget = 1 << 18;

    private readonly DeviceInfo device;
    private readonly StressSettings stress;

    /// <param name="resident">The test kernel's blocks that run at once.</param>
    public HarnessSizing(DeviceInfo device, HarnessKernels kernels, int resident, RunSettings settings)
    {
        var (harness, seating) = (settings.Harness, kernels.Seating);
        this.device = device;

        // Under a loop limit, a quarter goes to meetings, an eighth to the test's own loops, and half to instances and stress.
        var work = device.LoopLimit / 2 ?? int.MaxValue;

        var teamSize = Math.Min(seating.Groups.Length, resident);
        var turns = (seating.Groups.Length + teamSize - 1) / teamSize;
        var stressLoops = Stressor.IterationsPerRound(settings.Stress.ToEngine());
        stress = settings.Stress with
        {
            Shuffle = settings.Stress.Shuffle && kernels.GpusOfGroups.IsEmpty,
            PreStress =
                settings.Stress.Kind == StressKind.None
                    ? 0
                    : Math.Min(settings.Stress.PreStress, work / 4 / turns / stressLoops),
        };

        // Every row may be new to the tally, so each instance also needs room in its list.
        var columns = kernels.Columns.Count;
        var bytes =
            InstanceLayout.BytesPerInstance(
                kernels.Addresses.Global.Length,
                columns,
                harness.Stride,
                harness.Distance,
                harness.Weave
            ) + (4 * (columns + 1));
        var capacity = (int)
            Math.Max(
                seating.Lanes,
                Math.Min(
                    harness.OneAtATime ? 1 : harness.LaunchInstances,
                    Math.Min(MemoryBudget, device.MaxMemoryBytes / 2) / Math.Max(bytes, 4)
                )
            );
        var loopsPerInstance = kernels.Addresses.Shared.IsEmpty ? 1 : 2 + columns;
        int[] burstLimits =
        [
            harness.Burst,
            kernels.Test.MostBurst,
            capacity / seating.Lanes,
            work / 2 / turns / loopsPerInstance,
        ];
        var burst = 1 << BitOperations.Log2((uint)burstLimits.Min());
        var share = stress.Kind == StressKind.None && device.Kind == DeviceKind.Processor ? 1 : harness.TestShare;
        var teams = Math.Clamp((int)(resident * share) / teamSize, 1, capacity / (burst * seating.Lanes));
        var loopsPerRound =
            turns * ((burst * loopsPerInstance) + (stress.PreStress * stressLoops) + LoopExits(kernels, burst));
        var rounds = Math.Max(1, Math.Min(capacity / (teams * burst * seating.Lanes), work / loopsPerRound));

        Largest = new LaunchShape(teams, teamSize, turns, seating.Lanes, burst, rounds)
        {
            PlaysOneInstance = harness.OneAtATime,
            Patience = harness.Patience,
            PollBudget = device.LoopLimit / 4 ?? WaitBudget * 4,
            SpinBudget = device.LoopLimit / 8 ?? WaitBudget,
        };
        Harness = harness with
        {
            BlockSize = seating.BlockSize,
            Burst = burst,
            Stride = harness is { Weave: true, Distance: { } distance }
                ? Math.Min(
                    HarnessSettings.MaxStride,
                    InstanceLayout.WovenStride(kernels.Addresses.Global.Length, harness.Stride, distance)
                )
                : harness.Stride,
            LaunchInstances = capacity,
        };

        // On a modelled machine one block is enough to fill a queue.
        var mostSpare = device.Machine is null ? int.MaxValue : 1;
        SpareBlocks =
            stress.Kind == StressKind.None || !device.Traits.NeedsStress
                ? 0
                : Math.Clamp(resident - Largest.Blocks, 0, mostSpare);
    }

    public LaunchShape Largest { get; }

    /// <summary>The settings asked for, as they were fitted to the test and the device.</summary>
    public HarnessSettings Harness { get; }

    /// <summary>Blocks that can stress without keeping a testing block from running.</summary>
    public int SpareBlocks { get; }

    /// <summary>The stress asked for, cut to what the device's loops allow.</summary>
    public StressSettings Stress => stress;

    public int CacheBytes => Math.Min(device.CacheBytes, (int)Math.Min(MostScratchpadBytes, device.MaxMemoryBytes / 4));

    /// <summary>As in the paper, each launch draws how full the device is.</summary>
    public StressLaunch DrawStress(SeededRandom random) =>
        new(Largest.Blocks, random.Between((SpareBlocks + 3) / 4, SpareBlocks), device.SubgroupSize)
        {
            MostRounds =
                device.LoopLimit / 2 / Stressor.IterationsPerRound(stress.ToEngine())
                ?? device switch
                {
                    { Machine: not null } => ModelledMachine.MostStressRounds,
                    { Kind: DeviceKind.Gpu } => 1 << 14,
                    _ => 1 << 22,
                },
            Patience = StressPatience.On(device),
        };

    public int TallyBlocks(int instances, int tallyBlockSize)
    {
        var forLoopLimit = instances / (tallyBlockSize * (long)(device.LoopLimit / 4 ?? int.MaxValue));
        var wanted = !device.Traits.KeepsTime
            ? 1
            : Math.Min(device.ResidentBlocks(tallyBlockSize), 1 + (instances / (tallyBlockSize * 16)));
        return Math.Max(wanted, (int)forLoopLimit + 1);
    }

    // A driver that counts iterations also counts the pass that leaves a loop, and one that runs
    // lanes in lockstep passes through the loops of every branch.
    private static int LoopExits(HarnessKernels kernels, int burst) =>
        16
        + (kernels.Seating.Groups.Sum(group => group.Length) * 4)
        + (kernels.Columns.LoopingThreads.Length * burst * 2)
        + ((kernels.Seating.Members - 1) * burst);
}

using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Storing;
using WeakStress.Passes;
using WeakStress.Passes.Buffering;
using WeakStress.Passes.Stress;

namespace WeakStress.Experiments.Hunting;

/// <summary>Fits an environment to a device: which passes it needs, how many blocks stress, and how long anything may wait.</summary>
internal sealed class HuntSizing(DeviceInfo device, HuntSettings settings)
{
    private const int MostScratchpadBytes = 64 << 20;
    private const int MostThrift = 6;

    // After a launch is cut short, what we add spends half as many loop iterations.
    private int thrift;

    public DeviceInfo Device => device;

    /// <summary>A simulated memory is weak by itself, and its reports must name the program's own ids.</summary>
    public StressSettings Stress { get; } = device.Traits.NeedsStress ? settings.Stress : HuntSettings.Native.Stress;

    public double Buffer => settings.Buffer;

    public bool Stresses => Stress.Kind != StressKind.None;

    public bool StressesFromWithin => Stresses && device.Kind == DeviceKind.Processor;

    /// <summary>Our own cpu device lines up its cores and deals out blocks one at a time, so only drivers need help.</summary>
    public bool Meets => (Stresses || Buffer > 0) && device is { Kind: DeviceKind.Processor, Api: not "cpu" };

    public bool Lockstep =>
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

    public static int MostStressBlocks(int workBlocks) => Math.Max(1, workBlocks / 2);

    public void Learn(JobStatus status) =>
        thrift = Math.Clamp(thrift + (status == JobStatus.CutShort ? 1 : -1), 0, MostThrift);

    /// <summary>The bursts of stress that one of the application's threads may make.</summary>
    public int Bursts(StressSettings stress) =>
        Ration(8) / (1 + (stress.PreStress * Stressor.IterationsPerRound(stress.ToEngine()))) ?? 4096;

    /// <summary>
    /// Bursts differ in length between runs, since no one length suits every kernel, and most are short enough to fit a store buffer.
    /// A patch is contended only if two cores share it.
    /// </summary>
    public StressSettings DrawStress(SeededRandom random) =>
        !StressesFromWithin
            ? Stress with
            {
                PreStress = 0,
            }
            : Stress with
            {
                PreStress =
                    Stress.PreStress > 0
                        ? Math.Min(
                            random.Between(1, Math.Max(2, (2 * Stress.PreStress) >> random.Below(6))),
                            Ration(256) ?? int.MaxValue
                        )
                        : 0,
                Spread = Math.Clamp(device.ComputeUnits / 2, 1, Stress.Spread),
            };

    /// <param name="waits">The kernel has a loop in which it may wait for another block.</param>
    public StressLaunch DrawLaunch(int workBlocks, int blockSize, bool waits, SeededRandom random)
    {
        // As in the paper, 15 to 50% of the application's blocks. A processor has them only on cores that the application leaves idle.
        var resident = device.ResidentBlocks(blockSize);
        var most = MostStressBlocks(workBlocks);
        var drawn = Stresses ? random.Between(Math.Min(most, (int)Math.Ceiling(workBlocks * 0.15)), most) : 0;
        var stressBlocks = device.Kind == DeviceKind.Processor ? Math.Clamp(resident - workBlocks, 0, drawn) : drawn;

        // On a GPU, registers and shared memory may leave a unit room for just one block.
        var allResident = workBlocks + stressBlocks <= (device.Kind == DeviceKind.Gpu ? device.ComputeUnits : resident);
        return new StressLaunch(workBlocks, stressBlocks, device.SubgroupSize)
        {
            // Where no block waits for a place, stress can go on for as long as the application does.
            MostRounds =
                Ration(2) / Stressor.IterationsPerRound(Stress.ToEngine()) ?? (allResident ? 1 << 22 : 1 << 14),
            KeepBlockOrder = waits && !allResident && device.Api != "cpu",
        };
    }

    private int? Ration(int parts) => (device.LoopLimit / parts) >> thrift;
}

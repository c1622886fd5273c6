using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Running;
using WeakStress.Ir;
using WeakStress.Litmus.Syntax;
using WeakStress.Simulator;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.MemorySystems;

namespace WeakStress.Experiments.Tests.Machines;

/// <summary>One device that is each machine in turn, so that a litmus test is compiled once for all of them.</summary>
internal sealed class MachineBench : IDevice
{
    private readonly Dictionary<MachineParameters, SimulatedDevice> devices = [];
    private SimulatedDevice current;

    public MachineBench(MachineKind first = MachineKind.Gpu) => Use(new MachineParameters(first));

    /// <summary>All that keep a model. The crowded ones put blocks on one L1, evict lines, and delay most requests.</summary>
    public static ImmutableArray<MachineParameters> Sound { get; } =
    [
        .. MachineKinds.All.Where(kind => kind != MachineKind.RspOriginal).Select(kind => new MachineParameters(kind)),
        new MachineParameters(MachineKind.Rcc) { IsWeak = true },
        new MachineParameters(MachineKind.Gpu)
        {
            Multiprocessors = 3,
            BlocksPerMultiprocessor = 64,
            L1Bytes = 1024,
            QueueDepth = 1,
            RetryOdds = 4,
        },
        new MachineParameters(MachineKind.Hlrc)
        {
            Multiprocessors = 3,
            BlocksPerMultiprocessor = 64,
            L1Bytes = 256,
        },
    ];

    public DeviceInfo Info => current.Info;

    /// <summary>The first since it was last cleared.</summary>
    public Race Race { get; set; }

    public bool ChecksRaces { get; init; }

    public SimulatedDevice Use(MachineParameters machine)
    {
        if (!devices.TryGetValue(machine, out current))
        {
            devices[machine] = current = new SimulatedDevice { Machine = machine, Jobs = 1 };
        }

        return current;
    }

    public Evidence Run(
        CompiledTest compiled,
        LitmusTest test,
        long instances,
        Func<RunSettings, RunSettings> adjust = null
    )
    {
        var settings = RunDefaults.For(Info);
        var series = new LaunchSeries(compiled, adjust?.Invoke(settings) ?? settings, new SeededRandom(1));
        var evidence = new Evidence(test);
        Sampler.Sample(series, new RunBudget(null, instances), evidence, progress: null, default);
        Assert.Empty(evidence.Lost);
        return evidence;
    }

    public CompiledTest Compile(LitmusTest test) => new(this, test, RunDefaults.For(Info).Harness.BlockSize);

    public ICompiledKernel Compile(Kernel kernel) => current.Compile(kernel);

    public JobResult Run(Job job, CancellationToken cancellation = default)
    {
        var simulation = current.Simulate(job, new SimulatorOptions { CheckRaces = ChecksRaces }, cancellation);
        Race ??= simulation.Races.FirstOrDefault(race => race.Kind != RaceKind.VolatileData);
        return simulation.Result;
    }

    public void Dispose()
    {
        foreach (var device in devices.Values)
        {
            device.Dispose();
        }
    }
}

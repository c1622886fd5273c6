using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Hosted;
using WeakStress.Ir;
using WeakStress.Simulator.Compiling;
using WeakStress.Simulator.Memory;
using WeakStress.Simulator.Races;

namespace WeakStress.Simulator;

/// <summary>A GPU in software whose memory is as weak as the PTX model lets it be. A job's seed decides all that happens.</summary>
internal sealed class SimulatedDevice : ISimulator
{
    public const string Id = "sim";

    private readonly HostMemory memory = new();
    private readonly Shadow global = new();
    private readonly SyncLog log = new();

    /// <summary>It holds a few more blocks than the largest GPUs do.</summary>
    public static DeviceInfo Description { get; } =
        new()
        {
            Api = Id,
            Name = "WeakStress simulator",
            Driver = "scoped PTX memory model",
            Kind = DeviceKind.Simulator,
            Traits = new DeviceTraits
            {
                RepeatsRuns = true,
                ChecksRaces = true,
                CountsSites = true,
                FollowsModel = true,
                PromisesPtx = true,
                AssuresProgress = true,
                InterleavesLanes = true,
                LimitsResidency = true,
                KeepsTime = false,
                NeedsStress = false,
            },
            ComputeUnits = 192,
            ThreadsPerUnit = 2048,
            BlocksPerUnit = 32,
            MaxBlockSize = JitKernel.MaxBlockSize,
            SubgroupSize = Kernel.WarpSize,
            MaxSharedBytes = JitKernel.MaxSharedBytes,
            MaxMemoryBytes = int.MaxValue - 4095,
            CacheBytes = 4096,
            Notes = ["It shows what the model allows. How often it does so says nothing of any chip."],
        };

    public DeviceInfo Info => Description;

    /// <summary>What <see cref="Run"/> goes by.</summary>
    public SimulatorOptions Options { get; init; } = new();

    public ICompiledKernel Compile(Kernel kernel) => SimulatorCompiler.Compile(kernel);

    public JobResult Run(Job job, CancellationToken cancellation = default) =>
        Simulate(job, Options, cancellation).Result;

    /// <exception cref="UnsupportedException">A launch has too many blocks, or makes too many accesses.</exception>
    /// <exception cref="OperationCanceledException">The job was abandoned.</exception>
    public Simulation Simulate(Job job, SimulatorOptions options, CancellationToken cancellation = default)
    {
        cancellation.ThrowIfCancellationRequested();
        try
        {
            var simulation = RunOnce(job, options, cancellation);
            while (options.CheckRaces && global.HasLostReads)
            {
                simulation = RunOnce(
                    job,
                    simulation.RanOutOfTime ? options with { TurnLimit = simulation.Turns } : options,
                    cancellation
                );
            }

            if (simulation.Result.Status == JobStatus.Completed)
            {
                memory.Download(job);
            }

            return simulation;
        }
        catch (OutOfMemoryException)
        {
            return new Simulation(
                new JobResult(JobStatus.DriverError)
                {
                    Message = "the simulator ran out of memory: it needs at least nine times what the kernel writes",
                }
            );
        }
    }

    public void Dispose() => memory.Dispose();

    private Simulation RunOnce(Job job, SimulatorOptions options, CancellationToken cancellation)
    {
        memory.Prepare(job);
        global.HasLostReads = false;
        return new JobRun(job, options, memory, global, log, cancellation).Run();
    }
}

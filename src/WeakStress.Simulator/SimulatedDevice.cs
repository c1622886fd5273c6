using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Hosted;
using WeakStress.Ir;
using WeakStress.Simulator.Analyses.Races;
using WeakStress.Simulator.Compiling;
using WeakStress.Simulator.Exploration;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.MemorySystems;

namespace WeakStress.Simulator;

/// <summary>A GPU in software whose memory is as weak as the PTX model lets it be. A job's seed decides all that happens.</summary>
internal sealed class SimulatedDevice : ISimulator
{
    public const string Id = "sim";

    private readonly SimulatedMachine machine = new();
    private readonly SyncLog log = new();
    private readonly ChoiceWriter writer = new();
    private readonly List<SimulatedDevice> others = [];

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
                OverlapsLaunches = true,
                KeepsTime = false,
                NeedsStress = false,
            },
            ComputeUnits = SimulatedMachine.Multiprocessors,
            ThreadsPerUnit = SimulatedMachine.ThreadsPerMultiprocessor,
            BlocksPerUnit = SimulatedMachine.BlocksPerMultiprocessor,
            MaxBlockSize = JitKernel.MaxBlockSize,
            SubgroupSize = Kernel.WarpSize,
            MaxSharedBytes = JitKernel.MaxSharedBytes,
            MaxMemoryBytes = HostMemory.MaxBytes,
            CacheBytes = 4096,
            Notes = ["It shows what the model allows. How often it does so says nothing of any chip."],
        };

    public DeviceInfo Info => field ??= Machine?.Describe() ?? Description;

    /// <summary>The memory system that it models, if any.</summary>
    public MachineParameters? Machine
    {
        get => machine.Hardware?.Parameters;
        init => machine.Hardware = value is null ? null : new Hardware(value);
    }

    /// <summary>What <see cref="Run"/> goes by.</summary>
    public SimulatorOptions Options { get; init; } = new();

    public int Jobs { get; init; } = Environment.ProcessorCount;

    public ISimulator ForJob(int job)
    {
        while (others.Count < job)
        {
            others.Add(
                new SimulatedDevice
                {
                    Options = Options,
                    Machine = Machine,
                    Jobs = 1,
                }
            );
        }

        return job == 0 ? this : others[job - 1];
    }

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
            var simulation = RunUntilNothingIsLost(job, options, cancellation);
            if (simulation.Result.Status == JobStatus.Completed)
            {
                machine.Memory.Download(job);
            }

            return simulation;
        }
        catch (OutOfMemoryException)
        {
            return new Simulation(
                new JobResult(JobStatus.DriverError)
                {
                    Message =
                        "the simulator ran out of memory: it needs at least twice what the kernel writes, and nine times what threads share",
                }
            );
        }
    }

    public void Dispose()
    {
        machine.Dispose();
        others.ForEach(other => other.Dispose());
    }

    private Simulation RunUntilNothingIsLost(Job job, SimulatorOptions options, CancellationToken cancellation)
    {
        while (true)
        {
            try
            {
                var simulation = new JobRun(machine, options, log, writer).Run(job, cancellation);
                if (!machine.MustRepeat)
                {
                    if (job.Host is not null && !options.IsLive)
                    {
                        machine.Journal.WriteBack();
                    }

                    return simulation;
                }

                machine.Journal.Undo();

                options = simulation.RanOutOfTime ? options with { TurnLimit = simulation.Turns } : options;
            }
            catch (MustRepeatException)
            {
                machine.Journal.Undo();
            }
            catch (HostNeededException)
            {
                machine.Journal.Undo();
                options = options with { IsLive = true, IsRepeatable = false };
            }
            catch (ChoicesDoNotFitException) when (machine.MustRepeat)
            {
                // The run asked other questions for want of a record. One by the seed goes on to the end, and so finds most such pages at once.
                RunUntilNothingIsLost(job, options with { Replay = null }, cancellation);
            }
        }
    }
}

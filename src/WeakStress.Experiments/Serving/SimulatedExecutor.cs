using System.Collections.Concurrent;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Hunting;
using WeakStress.Ir;
using WeakStress.Passes.Stress;
using WeakStress.Programs.Queueing;
using WeakStress.Simulator;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Serving;

/// <summary>Runs the stretches of one process on sim.</summary>
/// <param name="machines">Those that are idle. Each remembers what its pages have needed, so the last one is used again.</param>
internal sealed class SimulatedExecutor(
    ProgramKernels kernels,
    ConcurrentStack<SimulatedDevice> machines,
    RunAccount account,
    ulong seed
) : IExecutor
{
    /// <summary>A machine's tables of pages are made anew whenever memory grows, and a job that waits for the host may be handed later allocations.</summary>
    private const long MemoryStep = 256 << 20;

    private readonly SeededRandom random = new(seed);

    public JobResult Run(Stretch stretch, CancellationToken cancellation)
    {
        var draws = new SeededRandom(random.NextBits());
        var job = new Job(
            Math.Min((stretch.Memory.Top + (2 * MemoryStep)) & -MemoryStep, stretch.Memory.Buffer.Bytes),
            [.. stretch.Launches.Select(launch => Plan(launch, draws))]
        )
        {
            Allocations = stretch.Host.Allocations,
            Host = stretch.Host,
            Seed = draws.NextBits(),
            Timeout = TimeSpan.MaxValue,
        };
        var (place, options) = account.Begin(stretch);
        var machine = machines.TryPop(out var idle) ? idle : new SimulatedDevice { Jobs = 1 };
        try
        {
            var simulation = Explained(machine.Simulate(job, Named(options, stretch), cancellation), stretch);
            account.Add(place, simulation, stretch.IsInDoubt);
            return simulation.Result;
        }
        finally
        {
            machines.Push(machine);
        }
    }

    public void Dispose() { }

    private static SimulatorOptions Named(SimulatorOptions options, Stretch stretch) =>
        options with
        {
            IsRepeatable = true,
            NameOf = (launch, space, address) =>
                space == Space.Global
                    ? stretch.Memory.At(address)?.NameAt(address)
                    : stretch.Launches[launch].Kernel.Lowered.NameOfShared((int)address),
            DescribeLaunch = index => new PartyLaunch(index, stretch.Launches[index].Order.Device)
            {
                Name = stretch.Launches[index].Operation.Name,
                IsTransfer = stretch.Launches[index].Kernel.Module is null,
            },
        };

    /// <summary>A guard knows only that an access was outside its buffer, and not why that had no bytes.</summary>
    private static Simulation Explained(Simulation simulation, Stretch stretch)
    {
        if (simulation.Result.Fault is not { Kind: FaultKind.OutOfBounds } fault)
        {
            return simulation;
        }

        var reasons =
            from launch in stretch.Launches
            where launch.Kernel.Lowered.Kernel.AllStatements().Any(statement => statement.Site == fault.Site)
            from pointer in launch.Pointers
            let parameter = launch.Kernel.Lowered.Kernel.Parameters[pointer.Key].Name
            where
                pointer.Value.Barred is not null
                || $"{fault.Message},".Contains($" {parameter},", StringComparison.Ordinal)
            orderby pointer.Value.Barred is null
            select $"{parameter} points into {pointer.Value.Allocation.Name}{(pointer.Value.Barred is { } barred ? $", {barred}" : "")}";
        if (reasons.FirstOrDefault() is not { } reason)
        {
            return simulation;
        }

        return simulation with
        {
            Result = simulation.Result with { Fault = fault with { Message = $"{fault.Message}: {reason}" } },
            Hazards =
            [
                .. simulation.Hazards.Select(hazard =>
                    hazard.Kind == HazardKind.OutOfBounds ? WithLine(hazard, reason) : hazard
                ),
            ],
        };
    }

    private static Hazard WithLine(Hazard hazard, string text) =>
        hazard with
        {
            Story = hazard.Story with { Lines = hazard.Story.Lines.Add(new StoryLine(null, text)) },
        };

    private Launch Plan(ServedLaunch launch, SeededRandom draws)
    {
        var (kernel, compiled) = kernels.For(launch);
        return kernel
            .Plan(
                compiled,
                ProgramKernels.Describe(launch),
                new LaunchMemory(0, 0, new StressMemory(0, 0, 0)),
                new RunChoices(seed),
                draws
            )
            .Launch;
    }
}

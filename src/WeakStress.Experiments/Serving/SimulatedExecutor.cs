using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Hunting;
using WeakStress.Ir;
using WeakStress.Programs.Copies;
using WeakStress.Programs.Queueing;
using WeakStress.Simulator;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Serving;

/// <summary>Runs the stretches of one process on sim.</summary>
internal sealed class SimulatedExecutor(SimulatedBench bench, ChosenKernels kernels, RunAccount account, ulong seed)
    : IExecutor
{
    /// <summary>A machine's tables of pages are made anew whenever memory grows, and a job that waits for the host may be handed later allocations.</summary>
    private const long MemoryStep = 256 << 20;

    /// <summary>Write buffers keep their counters at the end of the room for variables, since any later address may yet be allocated.</summary>
    private const int CounterRoom = 8 << 20;

    private readonly SeededRandom random = new(seed);
    private readonly Solitude solitude = new();

    /// <summary>Those of stretches that are under way. Only one of them runs at a time.</summary>
    private readonly List<StretchPlan> plans = [];

    public JobResult Run(Stretch stretch, CancellationToken cancellation)
    {
        solitude.NoteStretch();
        var draws = new SeededRandom(random.NextBits());
        var (place, options) = account.Begin(stretch);
        if (!bench.Choice.IncludesAny(stretch))
        {
            if (bench.FastLane.TryRun(stretch, cancellation))
            {
                return new JobResult(JobStatus.Completed);
            }

            options = options with { Model = SimulatedModel.SequentiallyConsistent, CheckRaces = false };
        }

        options = Named(options, stretch);
        var simulation = bench.Compiler.Machine is null
            ? RunInPlace(stretch, options, draws, cancellation)
            : RunOnCopy(stretch, options, draws, cancellation);
        simulation = bench.Choice.Narrow(Explained(simulation, stretch), stretch);
        account.Add(place, simulation, stretch.IsInDoubt);
        return simulation.Result;
    }

    public void Dispose() { }

    public static SimulatorOptions Named(SimulatorOptions options, Stretch stretch) =>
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
    public static string? ReasonFor(Fail fault, Stretch stretch)
    {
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
        return fault.Kind == FaultKind.OutOfBounds ? reasons.FirstOrDefault() : null;
    }

    private static Simulation Explained(Simulation simulation, Stretch stretch)
    {
        if (simulation.Result.Fault is not { } fault || ReasonFor(fault, stretch) is not { } reason)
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

    private Simulation RunInPlace(
        Stretch stretch,
        SimulatorOptions options,
        SeededRandom draws,
        CancellationToken cancellation
    )
    {
        var room = bench.Library.VariableBytes - CounterRoom;
        var start = plans.Select(other => other.End).Append(room).Max();
        var plan = new StretchPlan(kernels, stretch, start, new RunChoices(seed), draws);
        if (!plan.Job.Clears.IsEmpty && (bench.Library.Memory.End > room || plan.End > bench.Library.VariableBytes))
        {
            throw new UnsupportedException("the program's variables leave no room for the counters of write buffers");
        }

        var job = plan.Job with
        {
            MemoryBytes = Math.Min((stretch.Memory.Top + (2 * MemoryStep)) & -MemoryStep, stretch.Memory.Buffer.Bytes),
            Allocations = stretch.Host.Allocations,
            Host = stretch.Host,
        };
        plans.Add(plan);
        try
        {
            return Simulate(job, plan, options, cancellation);
        }
        finally
        {
            plans.Remove(plan);
        }
    }

    /// <summary>A modelled machine's caches know nothing of a host.</summary>
    private Simulation RunOnCopy(
        Stretch stretch,
        SimulatorOptions options,
        SeededRandom draws,
        CancellationToken cancellation
    )
    {
        using var copy = new StretchCopy(stretch, kernels.Guarded(stretch), bench.Library.Services);
        var plan = new StretchPlan(kernels, stretch, copy.End, new RunChoices(seed), draws);
        var simulation = Simulate(copy.AddTo(plan.Job), plan, options, cancellation);
        if (simulation.Result.IsStuck)
        {
            var site = simulation.Hazards.First(hazard => hazard.IsHang).Story.Site;
            solitude.Require(stretch, copy, "a modelled machine", site);
        }
        else if (simulation.Result.Status == JobStatus.Completed)
        {
            copy.Commit();
        }

        return simulation;
    }

    private Simulation Simulate(Job job, StretchPlan plan, SimulatorOptions options, CancellationToken cancellation)
    {
        var simulation = bench.WithSimulator(simulator => simulator.Simulate(job, options, cancellation));
        account.Count(plan);
        return simulation;
    }
}

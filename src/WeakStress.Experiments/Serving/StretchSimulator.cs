using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.RaceChecking;
using WeakStress.Ir;
using WeakStress.Programs.Copies;
using WeakStress.Programs.Queueing;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Serving;

/// <summary>What sim saw of a stretch that is slow to end on a device.</summary>
/// <param name="Stuck">It showed that no thread can go on.</param>
/// <param name="Time">How long its run took, if that ended.</param>
internal sealed record StallSighting(RunResult? Stuck = null, TimeSpan? Time = null)
{
    /// <summary>It is stuck with one launch at a time, as the device runs them, and perhaps not otherwise.</summary>
    public bool NeedsOverlap { get; init; }
}

/// <summary>Asks sim about a stretch that a device runs. It works on a copy of the memory, without the program, and changes nothing.</summary>
internal sealed class StretchSimulator : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);
    private static readonly SimulatorOptions Sequential = new() { Model = SimulatedModel.SequentiallyConsistent };

    private readonly SimulatedDevice simulator = new() { Jobs = 1 };
    private readonly ChosenKernels kernels;

    public StretchSimulator(KernelChoice choice, IReadOnlyDictionary<Kernel, Kernel> replacements) =>
        kernels = new ChosenKernels(simulator, HuntSettings.Native, choice, replacements);

    /// <summary>A short look, under sequential consistency.</summary>
    public StallSighting Look(
        Stretch stretch,
        StretchCopy copy,
        DeviceInfo device,
        ulong seed,
        CancellationToken cancellation
    )
    {
        try
        {
            var job = JobOf(stretch, copy, seed);
            var together = Look(stretch, job, cancellation);
            if (together.Stuck is not null || job.Launches.Length == 1 || device.Traits.OverlapsLaunches)
            {
                return together;
            }

            var inTurn = job with { Launches = [.. job.Launches.Select(launch => launch with { Order = null })] };
            return Look(stretch, inTurn, cancellation).Stuck is { } stuck
                ? new StallSighting(stuck) { NeedsOverlap = true }
                : together;
        }
        catch (Exception error) when (error is UnsupportedException or OperationCanceledException)
        {
            return new StallSighting();
        }
    }

    /// <summary>For launches that may overlap, which a device's own check cannot follow.</summary>
    public RaceCheckResult FindRaces(Stretch stretch, StretchCopy copy, ulong seed, CancellationToken cancellation)
    {
        var options = SimulatedExecutor.Named(new SimulatorOptions { CheckRaces = true }, stretch);
        var simulation = simulator.Simulate(JobOf(stretch, copy, seed), options, cancellation);
        return new RaceCheckResult(simulation with { Hazards = [] })
        {
            Gap = simulation.Result switch
            {
                { Fault: { } fault } => $"a run on sim ended early: {fault.Message}",
                { Status: not JobStatus.Completed } result => $"a run on sim did not end: {result.Message}",
                _ => null,
            },
            WasSimulated = true,
        };
    }

    public void Dispose()
    {
        kernels.Dispose();
        simulator.Dispose();
    }

    private Job JobOf(Stretch stretch, StretchCopy copy, ulong seed)
    {
        var plan = new StretchPlan(kernels, stretch, copy.End, new RunChoices(seed), new SeededRandom(seed));
        return copy.AddTo(plan.Job) with { Downloads = [] };
    }

    private StallSighting Look(Stretch stretch, Job job, CancellationToken cancellation)
    {
        using var limit = new TimeLimit(Patience, Patience, cancellation);
        var started = Stopwatch.GetTimestamp();
        try
        {
            var simulation = simulator.Simulate(job, SimulatedExecutor.Named(Sequential, stretch), limit.Token);
            var site = simulation.Hazards.FirstOrDefault(hazard => hazard.IsHang)?.Story.Site;
            return simulation.Result switch
            {
                { IsStuck: true } result => new StallSighting(new RunResult(RunOutcome.Hang, result.Message!, site)),
                { Status: JobStatus.Completed, Fault: null } => new StallSighting(
                    Time: Stopwatch.GetElapsedTime(started)
                ),
                _ => new StallSighting(),
            };
        }
        catch (OperationCanceledException) when (limit.RanOut)
        {
            return new StallSighting();
        }
    }
}

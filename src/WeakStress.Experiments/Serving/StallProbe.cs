using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Ir;
using WeakStress.Programs.Copies;
using WeakStress.Programs.Queueing;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Serving;

/// <summary>Sim's short look at a stretch that is slow to end on a device: under sequential consistency, on a copy of its memory, and without the program.</summary>
internal sealed class StallProbe : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);
    private static readonly SimulatorOptions Sequential = new()
    {
        Model = SimulatedModel.SequentiallyConsistent,
        IsRepeatable = true,
    };

    private readonly SimulatedDevice simulator = new() { Jobs = 1 };
    private readonly ChosenKernels kernels;

    public StallProbe(IReadOnlyDictionary<Kernel, Kernel> replacements) =>
        kernels = new ChosenKernels(
            simulator,
            HuntSettings.Native,
            new KernelChoice(HuntSettings.Native),
            replacements
        );

    public HangProbe Look(Stretch stretch, StretchCopy copy, ulong seed, CancellationToken cancellation)
    {
        var undecided = new HangProbe(null, null);
        try
        {
            var plan = new StretchPlan(kernels, stretch, copy.End, new RunChoices(seed), new SeededRandom(seed));
            var job = copy.AddTo(plan.Job) with { Downloads = [] };
            using var limit = new TimeLimit(Patience, Patience, cancellation);
            var started = Stopwatch.GetTimestamp();
            var simulation = simulator.Simulate(job, SimulatedExecutor.Named(Sequential, stretch), limit.Token);
            return simulation.Result switch
            {
                { IsStuck: true } result => undecided with
                {
                    Stuck = new RunResult(
                        RunOutcome.Hang,
                        result.Message!,
                        simulation.Hazards.First(hazard => hazard.IsHang).Story.Site
                    ),
                },
                { Status: JobStatus.Completed } => undecided with { Time = Stopwatch.GetElapsedTime(started) },
                _ => undecided,
            };
        }
        catch (Exception error) when (error is UnsupportedException or OperationCanceledException)
        {
            return undecided;
        }
    }

    public void Dispose()
    {
        kernels.Dispose();
        simulator.Dispose();
    }
}

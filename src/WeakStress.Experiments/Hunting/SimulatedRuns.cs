using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Storing;
using WeakStress.Ir;
using WeakStress.Simulator;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Hunting;

/// <summary>One run, with what it was asked to do.</summary>
internal sealed record SimulatedRun(
    RunChoices Choices,
    SimulatorOptions Options,
    RunResult Result,
    Simulation Simulation
);

/// <summary>Runs of an application that was prepared for a simulator. Their findings bear the source's own names.</summary>
internal static class SimulatedRuns
{
    /// <summary>A machine's memory, its claims and the copy that is judged, with room for some cells.</summary>
    private const int HostBytesPerByte = 4;

    public static SimulatorOptions SimulatorOptions(this HuntSettings settings) =>
        new()
        {
            Model = settings.Model.ToEngine(),
            ResidentBlocks = settings.ResidentBlocks,
            CheckRaces = true,
            RecordsChoices = true,
        };

    public static SimulatedRun Simulate(
        PreparedApplication prepared,
        RunChoices choices,
        SimulatorOptions options,
        CancellationToken cancellation
    )
    {
        var application = prepared.Application;
        var plan = options.Plans?.GetValueOrDefault(choices.Seed);
        var named = options with
        {
            Plan = plan,
            IsRepeatable = true,
            DescribeLaunch = application.Launches.Any(launch => launch.IsTransfer)
                ? index => Describe(application.Launches[index], index)
                : options.DescribeLaunch,
            FloatBytesAt = address => application.BufferAt(address)?.Type is { IsFloat: true } type ? type.Bytes : null,
            NameOf = (launch, space, address) =>
                space == Space.Global
                    ? application.NameAt(address)
                    : application.Launches[launch].Lowered.NameOfShared((int)address),
        };
        Simulation simulation = null!;
        var result = prepared.Run(
            choices with
            {
                Seed = plan?.Seed ?? choices.Seed,
            },
            job =>
            {
                simulation = ((ISimulator)prepared.Device).Simulate(job, named, cancellation);

                // A limit on turns repeats a run that has been judged already.
                return options.TurnLimit is null ? simulation.Result : simulation.Result with { IsStuck = true };
            },
            cancellation
        );
        var hang =
            result.Outcome == RunOutcome.Hang ? simulation.Hazards.FirstOrDefault(hazard => hazard.IsHang) : null;
        return new SimulatedRun(
            choices,
            options,
            hang is null ? result : result with { Site = hang.Story.Site },
            simulation
        );
    }

    /// <summary>The runs in order, made side by side and ahead of the reader.</summary>
    public static IEnumerable<SimulatedRun> SimulateEach(
        PreparedApplication prepared,
        IEnumerable<(RunChoices Choices, SimulatorOptions Options)> runs,
        CancellationToken cancellation
    )
    {
        var copies = prepared.ForJobs(JobsFor(prepared));
        return SideBySide.Select(
            runs,
            copies.Count,
            (job, run, stop) => copies[job].Simulate(run.Choices, run.Options, stop),
            cancellation
        );
    }

    private static PartyLaunch Describe(ApplicationLaunch launch, int index) =>
        new(index, launch.Order?.Device)
        {
            Name = $"{launch.Lowered.Kernel.Name} (launch {index})",
            IsTransfer = launch.IsTransfer,
        };

    private static int JobsFor(PreparedApplication prepared)
    {
        // A caller's own post-condition is called once for each run that counts, and on the caller's thread.
        if (prepared.Application.PostCondition is not null)
        {
            return 1;
        }

        var fit = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / (HostBytesPerByte * prepared.Application.MemoryEnd);
        return (int)Math.Clamp(fit, 1, ((ISimulator)prepared.Device).Jobs);
    }
}

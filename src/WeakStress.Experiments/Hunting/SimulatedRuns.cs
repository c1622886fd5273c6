using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Storing;
using WeakStress.Ir;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Hunting;

/// <summary>Runs of an application on sim.</summary>
internal static class SimulatedRuns
{
    public static SimulatorOptions SimulatorOptions(this HuntSettings settings) =>
        new()
        {
            Model = settings.Model.ToEngine(),
            ResidentBlocks = settings.ResidentBlocks,
            CheckRaces = true,
        };

    /// <summary>One run, whose findings bear the source's own names. The application must have been prepared for sim.</summary>
    public static (RunResult Result, Simulation Simulation) Simulate(
        this PreparedApplication prepared,
        RunChoices choices,
        SimulatorOptions options,
        CancellationToken cancellation
    )
    {
        var application = prepared.Application;
        Simulation simulation = null!;
        var named = options with
        {
            IsRepeatable = true,
            NameOf = (launch, space, address) =>
                space == Space.Global
                    ? application.NameAt(address)
                    : application.Launches[launch].Lowered.NameOfShared(address),
        };
        var result = prepared.Run(choices, job =>
            (simulation = ((ISimulator)prepared.Device).Simulate(job, named, cancellation)).Result
        );
        return (
            result.Outcome == RunOutcome.Hang && simulation.Hazards.FirstOrDefault(hazard => hazard.IsHang) is { } hang
                ? result with
                {
                    Site = hang.Story.Site,
                }
                : result,
            simulation
        );
    }
}

using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Advising;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Hunting;

/// <summary>Runs an application in which repairs are tried, on the device that showed its races.</summary>
/// <param name="original">Gives the device and the environment.</param>
internal sealed class DeviceVariant(
    PreparedApplication original,
    Application repaired,
    RaceCheckSettings settings,
    CancellationToken cancellation
) : IVariant
{
    private PreparedApplication? prepared;
    private CheckedApplication? application;

    /// <summary>A partial check is no evidence that a repair works, so it ends the runs.</summary>
    public IEnumerable<TrialRun> Run(IEnumerable<ulong> seeds)
    {
        foreach (var seed in seeds)
        {
            if (TryRun(seed) is not { } run)
            {
                break;
            }

            yield return run;
        }
    }

    /// <summary>Only races are advised on, and a device tells of no reordering.</summary>
    public ImmutableArray<Reordering> Shrink(TrialRun failing) => [];

    public void Dispose()
    {
        application?.Dispose();
        prepared?.Dispose();
    }

    private TrialRun? TryRun(ulong seed)
    {
        try
        {
            prepared ??= new PreparedApplication(original.Device, repaired, original.Settings with { Buffer = 0 });
            application ??= new CheckedApplication(prepared, settings);
            var (result, races) = application.Run(prepared, seed, cancellation);
            var isTelling = races.Gap is null || result.Outcome == RunOutcome.Hang;
            return result.IsEvidence && isTelling ? new TrialRun(seed, result.Outcome, result.Site, races.Found) : null;
        }
        catch (Exception error) when (error is UnsupportedException or DeviceException)
        {
            return null;
        }
    }
}

using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.RaceChecking;
using WeakStress.Experiments.Storing;

namespace WeakStress.Experiments.Replaying;

/// <summary>Seeks a race again on hardware, by its seed and then by others. No schedule is repeated, so this cannot be exact.</summary>
internal static class DeviceRaceReplay
{
    private static readonly Budget Search = new(200, TimeSpan.FromSeconds(30));

    /// <exception cref="DeviceException">No run was checked in full, and none showed the race.</exception>
    public static (Defect? Seen, bool IsExact, long Runs) Run(
        PreparedApplication prepared,
        RaceReport sought,
        bool sourceChanged,
        CancellationToken cancellation
    )
    {
        using var application = new CheckedApplication(prepared, prepared.Settings.Races ?? new RaceCheckSettings());
        return Run(
            prepared.Device.Info,
            seed => application.Run(prepared, seed, cancellation),
            sought,
            sourceChanged,
            cancellation
        );
    }

    /// <param name="run">Makes a checked run with the seed given.</param>
    public static (Defect? Seen, bool IsExact, long Runs) Run(
        DeviceInfo device,
        Func<ulong, (RunResult Result, RaceCheckResult Races)> run,
        RaceReport sought,
        bool sourceChanged,
        CancellationToken cancellation
    )
    {
        RaceReport? seen = null;
        var attempts = 0;
        var isChecked = false;
        string? gap = null;
        var series = new RunSeries(Search).Run(
            RunOnce,
            new SeededRandom(sought.Recipe.Seed),
            _ => seen is not null,
            cancellation
        );
        cancellation.ThrowIfCancellationRequested();
        return seen is not null || isChecked
            ? (seen is null ? null : new Defect(Race: seen), false, series.Runs)
            : throw new DeviceException($"{device.Id} checked no run in full: {gap ?? series.GaveUp}");

        RunResult RunOnce(ulong next)
        {
            var seed = attempts++ == 0 ? sought.Recipe.Seed : next;
            var (result, races) = run(seed);
            isChecked |= result.IsEvidence && races.Gap is null;
            gap ??= races.Gap;
            if (
                races.Found.Races.FirstOrDefault(race => SimulatedReplay.Matches(race, sought, sourceChanged)) is
                { } again
            )
            {
                // A replay tests no repair, so it names none of its own.
                var unadvised = again with { Explanation = again.Explanation.WithoutAdvice() };
                seen = unadvised.ToStored(sought.Runs, DeviceRaceHunt.RecipeOf(seed));
            }

            return result;
        }
    }
}

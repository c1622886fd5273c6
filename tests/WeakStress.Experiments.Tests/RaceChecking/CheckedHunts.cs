using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Running;
using WeakStress.Simulator;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Tests.RaceChecking;

internal static class CheckedHunts
{
    /// <summary>The devices on which the long tests try everything, as in "cpu,opencl". Without it they try a sample.</summary>
    public static string[] SweptDevices { get; } =
        Environment.GetEnvironmentVariable("WEAKSTRESS_RACE_SWEEP")?.Split(',') ?? [];

    public static Application CaseStudy(string app, string define = "")
    {
        if (app.EndsWith("-glsl", StringComparison.Ordinal))
        {
            Require.Tool("glslangValidator");
        }

        return Manifest.Read(Repository.PathOf("apps", app, app + ".toml")).Load(define == "" ? [] : [define]);
    }

    public static HuntDocument Run(
        IDevice device,
        Application application,
        RaceCheckSettings races = null,
        int runs = 2
    ) =>
        new Hunt(
            device,
            HuntSettings.Native with
            {
                Races = races ?? new RaceCheckSettings(),
            },
            new Budget(runs, null),
            Provenance.Now("test", seed: 1)
        )
        {
            DiagnosisTime = TimeSpan.Zero,
        }.Run(application, default);

    /// <summary>Of five runs under the device's usual stress, with no search for causes.</summary>
    public static List<Race> RacesOn(IDevice device, Application application)
    {
        using var prepared = new PreparedApplication(
            device,
            application,
            new HuntSettings(RunDefaults.For(device.Info).Stress)
        );
        using var racing = new CheckedApplication(prepared, new RaceCheckSettings());
        var log = new DefectLog();
        var gaps = new List<string>();
        var series = new RunSeries(new Budget(5, null)).Run(
            seed =>
            {
                var (result, races) = racing.Run(prepared, seed, default);
                log.Add(seed, races.Found);
                gaps.Add(races.Gap);
                return result;
            },
            new SeededRandom(1),
            _ => false,
            default
        );
        Assert.True(series.Runs > 0 && (gaps.Contains(null) || log.Races.Any()), series.GaveUp ?? gaps[0]);
        return [.. log.Races.Select(seen => seen.Defect)];
    }

    public static List<Race> RacesOnSim(Application application, int runs)
    {
        using var simulator = new SimulatedDevice { Jobs = 1 };
        using var prepared = new PreparedApplication(simulator, application, HuntSettings.Native);
        var log = new DefectLog();
        foreach (var seed in new SeededRandom(1).SeedsAhead().Take(runs))
        {
            log.Add(
                seed,
                prepared.Simulate(new RunChoices(seed), HuntSettings.Native.SimulatorOptions(), default).Simulation
            );
        }

        return [.. log.Races.Select(seen => seen.Defect)];
    }

    public static string Text(IEnumerable<Race> races) =>
        string.Join(
            "; ",
            races.Select(race => $"{race.Kind} {race.Cause} {race.First.Site.Line} {race.Second.Site.Line}")
        );
}

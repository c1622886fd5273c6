using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Running;
using WeakStress.Experiments.Tuning;
using WeakStress.Experiments.Tuning.Measuring;
using WeakStress.Experiments.Tuning.Paper;
using WeakStress.Experiments.Tuning.Profiles;
using Xunit.Abstractions;

namespace WeakStress.Experiments.Tests.Tuning;

public sealed class TuningTests(ITestOutputHelper log) : IDisposable
{
    private readonly TempFolder folder = new();

    private string ProfilePath => folder.PathOf("chip.json");

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(32, "ld st st ld", 2, 1)]
    [InlineData(64, "ld ld ld ld st", 5, 2)]
    [InlineData(16, "st ld", 8, 3)]
    public void Paper_recovers_what_is_planted_and_search_nears_the_best_in_a_twentieth_of_the_launches(
        int patch,
        string sequence,
        int spread,
        ulong seed
    )
    {
        var chip = new PlantedChip(patch, sequence, spread, seed);
        var paper = Tune(chip, seconds: 100, TuningMethod.Paper, seed: seed);
        Assert.Equal(patch, paper.Stages.CriticalPatchSize);
        Assert.Equal(
            (patch, sequence, spread),
            (paper.Settings.Stress.PatchWords, paper.Settings.Stress.Sequence.ToString(), paper.Settings.Stress.Spread)
        );

        var fresh = new PlantedChip(patch, sequence, spread, seed);
        var search = Tune(
            fresh,
            seconds: chip.Launches / 21.0 / 1000,
            seed: seed,
            distances: new DistanceRange(0, 255)
        );
        log.WriteLine(
            $"paper {chip.Launches}, search {fresh.Launches}, quality {fresh.Quality(search.Settings.Stress):F3}, {search.Settings}"
        );
        Assert.InRange(fresh.Launches, 1, chip.Launches / 20);
        Assert.InRange(fresh.Quality(search.Settings.Stress), 0.9, 1);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Search_does_not_lose_its_best_settings_to_a_passing_disturbance(ulong seed)
    {
        var chip = new PlantedChip(32, "ld st st ld", 2, seed) { Disturbed = (10_000, 16_000) };
        var search = Tune(chip, seconds: 20, seed: seed, distances: new DistanceRange(0, 255));
        Assert.InRange(chip.Quality(search.Settings.Stress), 0.9, 1);
    }

    [Fact]
    public void Each_range_of_distances_gets_what_suits_it_even_if_that_is_no_stress()
    {
        var chip = new PlantedChip(32, "ld st", 2, 9) { StressHarmsBelow = 32, NeverWeak = ["MP", "LB"] };
        var tuning = Tune(chip, seconds: 12);
        var profile = ProfileStore.SettingsFor(chip.Info, ProfilePath);

        Assert.Equal(new DistanceRange(0, 4095), tuning.Distances);
        Assert.All([0, 16], distance => Assert.Equal(StressKind.None, profile.At(distance).Stress.Kind));
        Assert.All([64, 1024, 100_000], distance => Assert.InRange(chip.Quality(profile.At(distance).Stress), 0.9, 1));
        Assert.Equal(StressKind.Sys, profile.ApplicationStress.Kind);
        Assert.All(tuning.Ranges.Select(range => range.Confirmation), confirmation =>
            Assert.True(
                confirmation.Winner[0].WeakPerSecond
                    >= Math.Max(confirmation.Default[0].WeakPerSecond, confirmation.NoStress[0].WeakPerSecond)
            )
        );
    }

    [Fact]
    public void Paper_runs_one_pair_of_locations_at_a_fixed_place()
    {
        var chip = new PlantedChip(32, "ld st", 2, 4);
        Tune(chip, seconds: 3, TuningMethod.Paper);
        Assert.Equal(2, Assert.Single(chip.SingleInstancePlaces).Blocks);
    }

    [Fact]
    public void Paper_goes_on_with_the_tests_that_show_weak_behaviour()
    {
        var tuning = Tune(
            new PlantedChip(32, "ld st", 2, 4) { NeverWeak = ["MP", "LB"] },
            seconds: 30,
            TuningMethod.Paper
        );
        Assert.Equal((32, "ld st"), (tuning.Stages.CriticalPatchSize, tuning.Settings.Stress.Sequence.ToString()));
        Assert.Equal(
            ["MP", "LB"],
            tuning.Notes.Where(note => note.Contains("never showed weak behaviour")).Select(note => note[..2])
        );
    }

    [Theory]
    [InlineData("Paper", "no critical patch size (no test passed the threshold)")]
    [InlineData("Search", "the profile holds the default")]
    public void A_chip_that_is_never_weak_keeps_the_default_and_says_so(string method, string note)
    {
        var chip = new PlantedChip(32, "ld", 1, 5) { NeverWeak = ["MP", "LB", "SB"] };
        var tuning = Tune(chip, seconds: 3, Enum.Parse<TuningMethod>(method));
        Assert.Equal(RunDefaults.For(chip.Info).Stress.Sequence, tuning.Settings.Stress.Sequence);
        Assert.False(tuning.Confirmation.Better);
        Assert.Contains(tuning.Notes, text => text.Contains(note));
    }

    [Fact]
    public void Time_scales_the_papers_plan_down()
    {
        var tuning = Tune(new PlantedChip(8, "ld", 1, 6), seconds: 2, TuningMethod.Paper);
        Assert.Equal(
            new PaperPlan
            {
                Locations = 64,
                MaxSpread = 4,
                SequenceLength = 4,
            },
            tuning.Stages.Plan
        );
        Assert.InRange(tuning.Seconds, 1, 2.2);
    }

    [Theory]
    [InlineData("Paper")]
    [InlineData("Search")]
    public void An_interrupted_tuning_resumes_from_its_last_finished_step(string methodName)
    {
        var method = Enum.Parse<TuningMethod>(methodName);
        using var stop = new CancellationTokenSource();
        var first = new PlantedChip(32, "ld st", 2, 7) { CancelsAt = (3000, stop) };
        var stopped = Tune(first, seconds: 5, method, seed: 11, cancellation: stop.Token);
        Assert.True(stopped.Interrupted);
        Assert.False(File.Exists(ProfilePath));

        // As a kill in the middle of a write would leave it.
        File.AppendAllText(Assert.Single(Directory.GetFiles(folder.Root)), """{"stage":"sequ""");
        var second = new PlantedChip(32, "ld st", 2, 8);
        var resumed = Tune(second, seconds: 5, method, seed: 12);

        Assert.InRange(stopped.Launches, 2000, 3001);
        Assert.Equal((11UL, stopped.Launches + second.Launches), (resumed.Provenance.Seed, resumed.Launches));
        Assert.InRange(resumed.Seconds, 4, 5.3);
        Assert.Equal([ProfilePath], Directory.GetFiles(folder.Root));
        Assert.Equal(resumed.Settings, ProfileStore.SettingsFor(second.Info, ProfilePath).Settings);
    }

    [Fact]
    public void Pareto_drops_what_is_beaten_everywhere_and_breaks_ties_by_two_of_three()
    {
        var (optimal, chosen) = Pareto.Choose([
            [900, 10, 10],
            [20, 11, 11],
            [19, 10, 10],
        ]);
        Assert.Equal([0, 1], optimal.AsEnumerable());
        Assert.Equal(1, chosen);
    }

    [Theory]
    [InlineData("..####..####....####.#..", 4)]
    [InlineData("#.#..#.##..#.#.###.#..#.", null)]
    [InlineData("########################", null)]
    public void Patches_are_runs_above_the_threshold_but_noise_has_no_patch_size(string words, int? size) =>
        Assert.Equal(
            size,
            Patches.CommonestSize(
                [new LocationCounts("SB", 0, [.. words.Select(word => word == '#' ? 4 : 3)])],
                threshold: 3
            )
        );

    [Fact]
    public void There_are_62_sequences_and_every_distance_comes_once()
    {
        Assert.Equal(62, AccessSequence.UpTo(5).Distinct().Count());
        Assert.Equal([3, 11, 7, 5, 9, 4, 6, 8, 10, 12], DistanceRange.Parse("3..12").Spread());
    }

    [Fact]
    public void A_short_tuning_leaves_a_longer_ones_profile_unless_forced()
    {
        Tune(new PlantedChip(32, "ld st st ld", 2, 1), seconds: 6);
        var longer = File.ReadAllText(ProfilePath);

        var kept = Short(force: false);
        Assert.Equal((ProfilePath, longer), (kept.Kept, File.ReadAllText(ProfilePath)));
        Assert.Equal(kept.Settings.Stress, ProfileReader.Read(kept.Profile).Stress);

        Assert.Null(Short(force: true).Kept);
        Assert.NotEqual(longer, File.ReadAllText(ProfilePath));

        TuneDocument Short(bool force)
        {
            var chip = new PlantedChip(32, "ld st st ld", 2, 2);
            var request = new TuneRequest(TuneRequest.DefaultTests(), TimeSpan.FromSeconds(0.2));
            var tuner = new Tuner(chip, request, ProfilePath)
            {
                Clock = chip,
                Folder = ResultsFolder.Create(folder.PathOf("out"), "tune"),
                Force = force,
            };
            return tuner.Run(Provenance.Now("test", 2)).Document;
        }
    }

    private TuneDocument Tune(
        PlantedChip chip,
        double seconds,
        TuningMethod method = TuningMethod.Search,
        ulong seed = 1,
        DistanceRange distances = null,
        CancellationToken cancellation = default
    )
    {
        var request = new TuneRequest(TuneRequest.DefaultTests(), TimeSpan.FromSeconds(seconds))
        {
            Method = method,
            Distances = distances,
        };
        return new Tuner(chip, request, ProfilePath) { Clock = chip }
            .Run(Provenance.Now("test", seed), cancellation)
            .Document;
    }
}

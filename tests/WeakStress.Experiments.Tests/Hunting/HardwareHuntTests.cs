using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;

namespace WeakStress.Experiments.Tests.Hunting;

/// <summary>The case studies on real devices. Drivers take seconds to compile each, so they get a sample.</summary>
public sealed class HardwareHuntTests
{
    private static readonly HuntSettings Stressed = new(new StressSettings { PreStress = 16 });
    private static readonly HuntSettings Buffered = Stressed with { Buffer = 1 };
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    public static TheoryData<string> Apps =>
        [.. Directory.GetDirectories(Repository.PathOf("apps")).Select(Path.GetFileName).Order()];

    [SkippableTheory]
    [MemberData(nameof(Apps))]
    public void A_correct_case_study_survives_buffering_and_stress(string app) => AssertClean("cpu", app, runs: 10);

    [SkippableTheory]
    [InlineData("opencl", "dot-cl")]
    [InlineData("opencl", "scan")]
    [InlineData("vulkan", "dot-cl")]
    [InlineData("vulkan", "scan")]
    public void So_it_does_through_a_driver(string id, string app) => AssertClean(id, app, runs: 30);

    [SkippableTheory]
    [InlineData("cpu", "dot")]
    [InlineData("cpu", "hashtable")]
    [InlineData("cpu", "octree")]
    [InlineData("cpu", "reduction")]
    [InlineData("cpu", "scan")]
    [InlineData("opencl", "dot")]
    [InlineData("vulkan", "dot")]
    public void Buffering_shows_a_missing_release(string id, string app) =>
        AssertFails(id, Load(app, "NO_RELEASE"), Buffered);

    [SkippableTheory]
    [InlineData("cpu")]
    [InlineData("opencl")]
    public void Broken_peterson_fails_on_the_hardware_alone(string id) =>
        AssertFails(id, Load("peterson", "NO_SC_FENCE"), Stressed);

    [SkippableFact]
    public void A_wait_that_lavapipe_ends_is_cut_short_whichever_thread_waits()
    {
        using var device = TestDevices.Open("vulkan");
        Skip.If(device.Info.LoopLimit is null, "The device has no loop limit.");
        using var folder = new TempFolder();
        File.Copy(Repository.PathOf("apps", "dot-cl", "dot.cl"), folder.PathOf("dot.cl"));
        var neverFree = File.ReadAllText(Repository.PathOf("apps", "dot-cl", "dot-cl.toml"))
            .Replace("count = 1 }\na =", "count = 1, init = 1 }\na =", StringComparison.Ordinal);
        File.WriteAllText(folder.PathOf("held.toml"), neverFree);
        using var prepared = new PreparedApplication(
            device,
            Manifest.Read(folder.PathOf("held.toml")).Load([]),
            Stressed
        );

        // Shuffling moves the thread that waits from one subgroup to another.
        Assert.All(Enumerable.Range(1, 16), seed =>
            Assert.Equal(RunOutcome.CutShort, prepared.Run(new RunChoices((ulong)seed), CancellationToken.None).Outcome)
        );
    }

    private static Application Load(string app, params ImmutableArray<string> defines)
    {
        if (app.EndsWith("glsl", StringComparison.Ordinal))
        {
            Require.Tool("glslangValidator");
        }

        return Manifest.Read(Repository.PathOf("apps", app, $"{app}.toml")).Load(defines);
    }

    private static void AssertClean(string id, string app, int runs)
    {
        var series = Run(id, Load(app), Buffered, soFar => soFar.Runs >= runs);
        Assert.Empty(series.Symptoms);
        Assert.Equal(runs, series.Runs);
    }

    private static void AssertFails(string id, Application application, HuntSettings settings)
    {
        Require.That(Environment.ProcessorCount > 1, "Two blocks must run at once.");
        Assert.NotEmpty(Run(id, application, settings, soFar => soFar.Failures > 0).Symptoms);
    }

    // On a busy machine lavapipe cuts many runs in a row short, and a series then gives up.
    private static RunSeries Run(
        string id,
        Application application,
        HuntSettings settings,
        Func<RunSeries, bool> enough
    )
    {
        using var device = TestDevices.Open(id);
        using var prepared = new PreparedApplication(device, application, settings);
        var (seeds, clock) = (new Base.SeededRandom(1), System.Diagnostics.Stopwatch.StartNew());
        return new RunSeries(new Budget(null, Patience)).Run(RunOnce, seeds, enough, CancellationToken.None);

        RunResult RunOnce(ulong seed)
        {
            var result = prepared.Run(new RunChoices(seed), CancellationToken.None);
            while (result.Outcome == RunOutcome.CutShort && clock.Elapsed < Patience)
            {
                result = prepared.Run(new RunChoices(seeds.NextSeed()), CancellationToken.None);
            }

            return result;
        }
    }
}

using System.Text.RegularExpressions;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Tests.Simulating;

public sealed class SimulatedCaseStudyTests
{
    public static TheoryData<string> Apps =>
        [
            .. Directory
                .GetDirectories(Repository.PathOf("apps"))
                .Select(Path.GetFileName)
                .Where(app => File.Exists(ManifestOf(app))),
        ];

    public static IEnumerable<object[]> Broken =>
        Regex
            .Matches(
                File.ReadAllText(Repository.PathOf("apps", "README.md")),
                @"^\| ([\w-]+) \| ([A-Z_]+) \| ([^|]+) \|",
                RegexOptions.Multiline
            )
            .Select(row => row.Groups.Values.Skip(1).Select(cell => cell.Value).ToArray<object>());

    [SkippableTheory]
    [MemberData(nameof(Apps))]
    public void A_correct_variant_is_silent(string app)
    {
        var hunt = SimulatedHunts.Run(Load(app), runs: 30);
        Assert.True(
            hunt.Runs == 30 && Defect.All(hunt).All(defect => defect.Severity == StoredSeverity.Note),
            SimulatedHunts.Text(hunt)
        );
    }

    [SkippableTheory]
    [MemberData(nameof(Broken))]
    public void A_broken_variant_is_caught_with_its_cause(string app, string define, string bug)
    {
        var application = Load(app, define);
        var hunt = SimulatedHunts.Run(application, runs: 8, diagnose: false);
        if (bug == "block ends early")
        {
            Assert.Contains(hunt.Hazards, hazard => hazard.Kind == StoredHazardKind.AbsentBlock);
            return;
        }

        hunt = hunt.Races.IsEmpty ? SimulatedHunts.Run(application, runs: 100, diagnose: false) : hunt;
        StoredRaceCause[] causes = (app, bug) switch
        {
            // The first has only atomics. The second loses mutual exclusion itself, so nothing at all is handed over.
            ("seqlock", _) => [],
            ("peterson", _) => [StoredRaceCause.NoSynchronization],
            (_, "missing release") => [StoredRaceCause.NoRelease],
            (_, "missing cluster barrier") => [StoredRaceCause.NoClusterBarrier],
            (_, "missing wait for the primary") => [StoredRaceCause.NoWaitForPrimary],
            (_, "missing acquire") => [StoredRaceCause.NoAcquire],
            (_, "missing proxy fence") => [StoredRaceCause.NoProxyFence],
            ("gemm", _) => [StoredRaceCause.NoBarrier, StoredRaceCause.NoWaitForPhase],
            (_, "buffer not coherent") => [StoredRaceCause.NotCoherent],
            (_, "too-narrow scope") => [StoredRaceCause.FenceTooNarrow, StoredRaceCause.AtomicTooNarrow],
            _ => [StoredRaceCause.NoBarrier, StoredRaceCause.WarpLockstep, StoredRaceCause.NoSynchronization],
        };
        Assert.True(
            causes is []
                ? hunt is { Failures: > 0, Races: [] }
                : hunt.Races is [var first, ..] && causes.Contains(first.Cause),
            SimulatedHunts.Text(hunt)
        );
    }

    [Theory]
    [InlineData("dot", "NO_ACQUIRE", 1, false)]
    [InlineData("seqlock", "NO_RELEASE", 1, false)]
    [InlineData("dot", "NO_BARRIER", 0, true)]
    public void A_failure_shrinks_and_says_whether_weak_memory_is_its_cause(
        string app,
        string define,
        int reorderings,
        bool sequential
    )
    {
        var account = Assert.Single(SimulatedHunts.Run(Load(app, define), runs: 20).Symptoms).Account;
        Assert.Equal(
            (reorderings, reorderings, sequential),
            (account.Reorderings, account.Stories.Length, account.FailsSequentially)
        );
    }

    private static Application Load(string app, params ImmutableArray<string> defines)
    {
        if (app.EndsWith("-glsl", StringComparison.Ordinal))
        {
            Require.Tool("glslangValidator");
        }

        return Manifest.Read(ManifestOf(app)).Load(defines);
    }

    private static string ManifestOf(string app) => Repository.PathOf("apps", app, app + ".toml");
}

using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Tests.Simulating;
using WeakStress.Frontends.Opening;

namespace WeakStress.Experiments.Tests.Compiled;

/// <summary>The CUDA programs in apps/, through our front end and through nvcc's PTX.</summary>
public sealed class NvccComparisonTests : IDisposable
{
    private static readonly int[] RunsToTry = [3, 30, 300];

    private readonly TempFolder folder = new();

    public static TheoryData<string> Apps => [.. CompiledAppTests.InCuda];

    public void Dispose() => folder.Dispose();

    [SkippableTheory]
    [MemberData(nameof(Apps))]
    public async Task Source_and_ptx_give_the_same_results_and_verdicts(string app)
    {
        var nvcc = Nvcc.Find();
        var manifest = Manifest.Read(Repository.PathOf("apps", app, $"{app}.toml"));
        var defines = SimulatedCaseStudyTests.Broken.Where(row => app.Equals(row[0])).Select(row => (string)row[1]);

        // nvcc takes most of the time, so it works ahead.
        var correct = Compile([]);
        var broken = defines.Select(define => (Define: define, Ptx: Compile([define]))).ToList();
        AssertSameResults(manifest.Load([]), Load(await correct));
        Assert.NotEmpty(broken);
        foreach (var (define, ptx) in broken)
        {
            var fromSource = Verdict(manifest.Load([define]));
            Assert.NotEqual((define, "clean"), (define, fromSource));
            Assert.Equal((define, fromSource), (define, Verdict(Load(await ptx))));
        }

        Task<string> Compile(string[] defines) =>
            Task.Run(() =>
            {
                var ptx = folder.PathOf($"{app}{string.Concat(defines)}.ptx");
                nvcc.WritePtx(
                    manifest.SourcePath,
                    ptx,
                    [$"-arch={manifest.Plan.Choices.Arch?.Name ?? "sm_75"}", .. defines.Select(define => $"-D{define}")]
                );
                return ptx;
            });

        Application Load(string ptx)
        {
            using var source = KernelSources.Open(ptx);
            return manifest.Load(source);
        }
    }

    /// <summary>Both meet the manifest's expectations, which give each judged buffer's contents, and neither has a defect.</summary>
    private static void AssertSameResults(Application fromSource, Application fromPtx) =>
        Assert.All([fromSource, fromPtx], application =>
        {
            Assert.NotEmpty(application.Expectations);
            var hunt = SimulatedHunts.Run(application, runs: 3, diagnose: false);
            Assert.Equal((3, ""), (hunt.Runs, SimulatedHunts.Text(hunt)));
        });

    /// <summary>The cause of the first race, or else whether any run fails.</summary>
    private static string Verdict(Application application)
    {
        foreach (var runs in RunsToTry)
        {
            var hunt = SimulatedHunts.Run(application, runs, diagnose: false);
            if (hunt.Races is [var first, ..])
            {
                return $"a race: {first.Cause}";
            }

            if (hunt.Hazards.FirstOrDefault(hazard => hazard.Kind == StoredHazardKind.AbsentBlock) is not null)
            {
                return "an absent block";
            }

            if (hunt.Failures > 0)
            {
                return "failures without a race";
            }
        }

        return "clean";
    }
}

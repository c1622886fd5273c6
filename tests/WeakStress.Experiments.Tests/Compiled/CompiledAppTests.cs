using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening;
using WeakStress.Experiments.Hunting;
using WeakStress.Frontends;
using WeakStress.Frontends.Opening;

namespace WeakStress.Experiments.Tests.Compiled;

/// <summary>The CUDA programs in apps/, compiled to PTX by clang and run with their own manifests.</summary>
public sealed class CompiledAppTests : IDisposable
{
    private readonly TempFolder folder = new();

    /// <summary>The few headers that stand in for CUDA's here know nothing of newer chips or of other devices.</summary>
    public static TheoryData<string> Apps =>
        [
            .. InCuda.Where(app =>
                !Regex.IsMatch(
                    File.ReadAllText(Repository.PathOf("apps", app, $"{app}.toml")),
                    "^(arch|device) =",
                    RegexOptions.Multiline
                )
            ),
        ];

    public static IEnumerable<string> InCuda =>
        [
            .. Directory
                .GetFiles(Repository.PathOf("apps"), "*.cu", SearchOption.AllDirectories)
                .Select(Path.GetFileNameWithoutExtension)
                .Order(),
        ];

    [SkippableTheory]
    [MemberData(nameof(Apps))]
    public void It_gives_the_expected_results_and_each_broken_variant_is_caught_in_its_source(string app)
    {
        var correct = Compile(app, "-O2");
        Assert.All(["sim", "cpu"], device => AssertClean(Hunt(correct, device, runs: 3)));

        var table = File.ReadLines(Repository.PathOf("apps", "README.md"))
            .Select(line => line.Split('|', StringSplitOptions.TrimEntries));
        Assert.All(table.Where(cells => cells.Length == 6 && cells[1] == app).Select(cells => cells[2]), define =>
        {
            var broken = Compile(app, "-O2", $"-D{define}");
            var hunt = new[] { 2, 30, 1000 }
                .Select(runs => Hunt(broken, "sim", runs))
                .FirstOrDefault(hunt => hunt.Failures > 0 || !hunt.Races.IsEmpty);
            Assert.NotNull(hunt);
            Assert.True(
                hunt.Races.IsEmpty
                    || hunt.Races.Any(race => race.First.Site.File.EndsWith($"{app}.cu", StringComparison.Ordinal))
            );
        });
    }

    /// <summary>Nothing is inlined, and every variable lies in local memory behind a generic pointer.</summary>
    [SkippableTheory]
    [InlineData("dot")]
    [InlineData("hashtable")]
    [InlineData("barneshut")]
    public void So_it_does_without_optimisation(string app) =>
        AssertClean(Hunt(Compile(app, "-O0", "-g"), "sim", runs: 1));

    [SkippableFact]
    public void Hardening_gives_a_fence_that_can_be_written_in_the_source()
    {
        using var device = DeviceChooser.Open("sim");
        using var target = HardenTarget.Of(Compile("dot", "-O2", "-DNO_RELEASE"), SourceLanguage.Ptx);
        var harden = new Harden(
            device,
            new HardenSettings(HuntSettings.Native) { Audit = false, FinalRuns = 20 },
            Provenance.Now("test", 1)
        ).Run(target, CancellationToken.None);

        var fence = Assert.Single(harden.Fences);
        Assert.Equal("asm volatile(\"fence.acq_rel.gpu;\" ::: \"memory\");", fence.Text);
        Assert.Contains("atomicExch", File.ReadLines(fence.File).ElementAt(fence.Line - 1));
    }

    public void Dispose() => folder.Dispose();

    private static void AssertClean(HuntDocument hunt) =>
        Assert.True(
            hunt is { Runs: > 0, Failures: 0, Races: [] },
            string.Join('\n', Reports.Text.DefectText.Of(hunt).SelectMany(paragraph => paragraph.Lines))
        );

    private static HuntDocument Hunt(Application application, string id, int runs)
    {
        using var device = DeviceChooser.Open(id);
        return new Hunt(device, HuntSettings.Native, new Budget(runs, null), Provenance.Now("test", 1))
        {
            DiagnosisTime = TimeSpan.Zero,
        }.Run(application, CancellationToken.None);
    }

    private Application Compile(string app, params string[] options)
    {
        var (include, ptx) = (
            Repository.PathOf("tests", "WeakStress.Experiments.Tests", "Compiled", "include"),
            folder.PathOf($"{app}.ptx")
        );
        var clang = ChildProcess.Run(
            Require.Tool("clang-19"),
            [
                "-x",
                "cuda",
                "--cuda-device-only",
                "-nocudainc",
                "-nocudalib",
                "--cuda-gpu-arch=sm_70",
                "--cuda-feature=+ptx63",
                "-gline-tables-only",
                "-I",
                include,
                "-include",
                "prelude.h",
                .. options,
                "-S",
                "-o",
                ptx,
                Repository.PathOf("apps", app, $"{app}.cu"),
            ]
        );
        Assert.True(clang.ExitCode == 0, clang.Error);
        using var source = KernelSources.Open(ptx);
        return Manifest.Read(Repository.PathOf("apps", app, $"{app}.toml")).Load(source);
    }
}

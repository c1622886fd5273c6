using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Tests.Simulating;

namespace WeakStress.Experiments.Tests.Verifying;

/// <summary>One broken variant of each. scripts/benchmark-verify.sh takes them all.</summary>
public sealed class SmallCaseStudyTests
{
    public static IEnumerable<object[]> Apps =>
        SimulatedCaseStudyTests
            .Broken.DistinctBy(row => row[0])
            .Where(row => File.Exists(ManifestOf((string)row[0])))
            .Select(row => row[..2]);

    [SkippableTheory]
    [MemberData(nameof(Apps))]
    public void It_is_verified_and_fails_when_broken(string app, string define)
    {
        if (app.EndsWith("-glsl", StringComparison.Ordinal))
        {
            Require.Tool("glslangValidator");
        }

        var manifest = Manifest.Read(ManifestOf(app));
        Searches.AssertIs(VerifyVerdict.Verified, Searches.Run(manifest.Load([])));
        Searches.AssertIs(VerifyVerdict.Failed, Searches.Run(manifest.Load([define])));
    }

    private static string ManifestOf(string app) => Repository.PathOf("apps", app, $"{app}-small.toml");
}

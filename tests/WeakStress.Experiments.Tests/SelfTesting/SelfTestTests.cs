using WeakStress.Base;
using WeakStress.Devices.Cpu;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.SelfTesting;

namespace WeakStress.Experiments.Tests.SelfTesting;

public sealed class SelfTestTests
{
    private static readonly Provenance Provenance = Provenance.Now("test", seed: 1);

    [Theory]
    [InlineData("/home/Ada Lovelace/.cache/dot.cu:15", ".../dot.cu:15")]
    [InlineData("\"file\": \"/home/Ada Lovelace\",", "\"file\": \".../\",")]
    [InlineData("driver /opt/acme-lab/lib/libx.so did not load", "driver .../libx.so did not load")]
    [InlineData("../../../home/ada/dot.cu ../apps/dot/dot.cu", ".../dot.cu ../apps/dot/dot.cu")]
    [InlineData("file:///srv/ada/dot.cu", "file:.../dot.cu")]
    [InlineData(@"""C:\\Users\\ada\\dot.cu""", @""".../dot.cu""")]
    [InlineData(@"a / b/c // note /* x */ kernels/MP.cl 5/s ""a\nb\n"" https://example.org/a/b.json", null)]
    public void Only_the_folders_of_absolute_paths_are_scrubbed(string text, string? scrubbed) =>
        Assert.Equal(scrubbed ?? text, new PathScrubber(["/home/Ada Lovelace", "/"]).Scrub(text));

    [Theory]
    [InlineData(0, 0, 0, "NotSeen NotSeen NotSeen")]
    [InlineData(1000, 1500, 0, "Seen Seen NotSeen")]
    [InlineData(0, 2, 0, "Seen NotSeen NotSeen")]
    [InlineData(0, 5000, 0, "Seen NotSeen Seen")]
    [InlineData(1000, 9000, 1, "Finding Seen Seen")]
    public void A_mechanism_is_seen_only_where_counts_show_it(
        long unstressed,
        long stressed,
        long violations,
        string expected
    )
    {
        var observations = new Observations();
        observations.Add(Role.Unstressed, Run(Test("SB", allowed: true, unstressed)));
        observations.Add(
            Role.Stressed,
            Run(
                Test("SB", allowed: true, stressed),
                Test("SB+fences", allowed: false, violations) with
                {
                    Violations = violations,
                }
            )
        );

        var statuses = Mechanisms
            .In(observations)
            .ToDictionary(mechanism => mechanism.Name, mechanism => mechanism.Status);
        string[] names =
        [
            "fences forbid what the model says",
            "weak behaviour shows without stress",
            "stress makes it more frequent",
        ];
        Assert.Equal(expected, string.Join(' ', names.Select(name => statuses[name])));
    }

    [Fact]
    public void Steps_that_all_fail_are_named_and_show_nothing()
    {
        using var work = new ScratchFolder();
        var selfTest = new SelfTest(
            CpuDevice.Describe(),
            SelfTest.UsualTime,
            ["sh", "-c", "echo 'error: no driver' >&2; exit 3"],
            work
        ).Run(Provenance, CancellationToken.None);

        Assert.Equal(14, selfTest.Steps.Count(step => step.Problem == "no driver"));
        Assert.All(selfTest.Mechanisms, mechanism => Assert.Equal(MechanismStatus.NotTried, mechanism.Status));
        Assert.True(selfTest.LacksEvidence());
    }

    private static RunDocument Run(params TestResult[] results) =>
        new() { Provenance = Provenance, Results = [.. results] };

    private static TestResult Test(string name, bool allowed, long weak) =>
        new()
        {
            File = name,
            Test = name,
            Device = "cuda",
            Status = TestStatus.Ran,
            Allowed = allowed,
            Instances = 1_000_000,
            Seconds = 1,
            Outcomes =
            [
                new OutcomeCount("weak", weak, Matches: true)
                {
                    Grade = allowed ? OutcomeGrade.Weak : OutcomeGrade.Forbidden,
                },
            ],
        };
}

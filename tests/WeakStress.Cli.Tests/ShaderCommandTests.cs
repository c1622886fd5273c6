using System.Text.Json;

namespace WeakStress.Cli.Tests;

public sealed class ShaderCommandTests : IDisposable
{
    private const string StoreOfSum = "tiles[tile].sum = sum";
    private const string StoreOfPrefix = "tiles[tile].prefix = before";
    private const string LookBack = "before += status";

    private static readonly string Scan = Repository.PathOf("apps", "scan-glsl", "scan-glsl.toml");
    private static readonly string[] Source = File.ReadAllLines(Repository.PathOf("apps", "scan-glsl", "scan.comp"));

    private readonly Tool tool = new();

    [SkippableTheory]
    [InlineData("sim")]
    [InlineData("cpu", "--buffer", "1")]
    public void The_correct_scan_is_clean(string device, params string[] options)
    {
        var (exitCode, hunt) = Run(["hunt", Scan, "--device", device, "--runs", "200", .. options]);
        Assert.Equal(
            (0, 200, 0, 0),
            (
                exitCode,
                hunt.GetProperty("runs").GetInt32(),
                hunt.GetProperty("failures").GetInt32(),
                hunt.GetProperty("races").GetArrayLength()
            )
        );
    }

    [SkippableTheory]
    [InlineData("NO_RELEASE", "no_release")]
    [InlineData("NO_ACQUIRE", "no_acquire")]
    [InlineData("BLOCK_SCOPE", "fence_too_narrow")]
    [InlineData("NO_COHERENT", "not_coherent")]
    public void A_broken_scan_is_caught_with_its_lines_and_its_cause(string define, string cause)
    {
        var (exitCode, hunt) = Run("hunt", Scan, "--runs", "30", "-D", define);
        var races = hunt.GetProperty("races").EnumerateArray().ToList();
        var pairs = races.Select(race =>
            new[] { "first", "second" }
                .Select(party => race.GetProperty(party).GetProperty("site").GetProperty("line").GetInt32())
                .ToList()
        );

        Assert.Equal(1, exitCode);
        Assert.Equal(
            [(LineOf(StoreOfSum), LineOf(LookBack)), (LineOf(LookBack), LineOf(StoreOfPrefix))],
            pairs.Select(pair => (pair.Min(), pair.Max())).Order()
        );
        Assert.All(races, race => Assert.Equal(cause, race.GetProperty("cause").GetString()));
    }

    [SkippableFact]
    public void Harden_gives_the_lines_and_the_fence_to_write_there()
    {
        var fences = Run("harden", Scan, "-D", "NO_RELEASE").Document.GetProperty("fences").EnumerateArray().ToList();
        var lines = fences.Select(fence => fence.GetProperty("line").GetInt32()).Order().ToList();

        Assert.Equal(2, lines.Count);
        Assert.InRange(lines[0], LineOf(StoreOfSum), LineOf("status, SumReady)"));
        Assert.InRange(lines[1], LineOf(StoreOfPrefix), LineOf("status, PrefixReady)"));
        Assert.All(fences, fence =>
            Assert.Contains("memoryBarrierBuffer()", fence.GetProperty("text").GetString(), StringComparison.Ordinal)
        );
    }

    public void Dispose() => tool.Dispose();

    private static int LineOf(string text) =>
        Array.FindIndex(Source, line => line.Contains(text, StringComparison.Ordinal)) + 1;

    private (int ExitCode, JsonElement Document) Run(params string[] arguments)
    {
        Require.Tool("glslangValidator");
        var result = tool.Run([.. arguments, "--json", "--seed", "1"]);
        Assert.True(result.ExitCode <= 1, result.Error);
        return (result.ExitCode, Tool.Json(result));
    }
}

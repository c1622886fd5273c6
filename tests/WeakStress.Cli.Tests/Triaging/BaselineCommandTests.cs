using System.Text.Json;
using System.Xml.Linq;

namespace WeakStress.Cli.Tests.Triaging;

public sealed class BaselineCommandTests : IDisposable
{
    private readonly Tool tool = new();
    private readonly string source = File.ReadAllText(Repository.PathOf("tests", "formats", "1", "flag.cu"));

    public BaselineCommandTests()
    {
        File.Copy(Repository.PathOf("tests", "formats", "1", "flag.toml"), tool.Folder.PathOf("flag.toml"));
        File.WriteAllText(tool.Folder.PathOf("flag.cu"), source);
    }

    [Fact]
    public void A_baseline_survives_moved_lines_and_hides_nothing_new()
    {
        Assert.Equal(0, Hunt("--write-baseline", "known.json").ExitCode);

        Edit("// moved\n\n" + source.Replace("*data = 42;", "*data =\n  42; // set", StringComparison.Ordinal));
        var moved = Hunt("--baseline", "known.json", "--seed", "2");
        Assert.Equal(0, moved.ExitCode);
        Assert.Equal(2, Tool.Json(moved).GetProperty("set_apart").GetArrayLength());
        Assert.Empty(Tool.Json(moved).GetProperty("stale").EnumerateArray());

        // The same repair ends this race, so the hunt folds it under the known one.
        Edit(
            source
                .Replace("*data = 42;", "*data = 41; *data = 42;", StringComparison.Ordinal)
                .Replace("*seen = *data - 42;", "*seen = *data - 42; *data = 0;", StringComparison.Ordinal)
        );
        var raced = Hunt("--baseline", "known.json", "--junit", "junit.xml");
        Assert.Equal(1, raced.ExitCode);
        Assert.NotEmpty(XDocument.Load(tool.Folder.PathOf("junit.xml")).Descendants("failure"));
        Assert.NotEmpty(XDocument.Load(tool.Folder.PathOf("junit.xml")).Descendants("skipped"));
        var results = JsonSerializer
            .Deserialize<JsonElement>(File.ReadAllText(tool.Folder.PathOf("out/hunt.sarif")))
            .GetProperty("runs")[0]
            .GetProperty("results")
            .EnumerateArray()
            .ToList();
        Assert.Equal(
            ["new", "unchanged"],
            results.Select(one => one.GetProperty("baselineState").GetString()).Distinct()
        );
        Assert.Distinct(results.Select(one => one.GetProperty("partialFingerprints").GetRawText()));

        // It fails the same expectation as the known failure does.
        Edit(source.Replace("*seen = *data - 42;", "*seen = *data - 42; *seen += 1;", StringComparison.Ordinal));
        var broken = Hunt("--baseline", "known.json");
        Assert.Equal(1, broken.ExitCode);
        Assert.Equal(1, Tool.Json(broken).GetProperty("symptoms").GetArrayLength());
    }

    [Fact]
    public void The_stored_baseline_still_matches_and_is_stale_once_the_kernel_is_mended()
    {
        var stored = Repository.PathOf("tests", "formats", "1", "baseline", "baseline.json");
        Assert.Equal(0, Hunt("--baseline", stored).ExitCode);

        Edit(
            source
                .Replace("atomicExch", "__threadfence(); atomicExch", StringComparison.Ordinal)
                .Replace("*seen =", "__threadfence(); *seen =", StringComparison.Ordinal)
        );
        var mended = Hunt("--baseline", stored);
        Assert.Equal(0, mended.ExitCode);
        Assert.Equal(2, Tool.Json(mended).GetProperty("stale").GetArrayLength());
    }

    [Fact]
    public void A_file_that_is_no_baseline_is_not_written_over()
    {
        File.WriteAllText(tool.Folder.PathOf("notes.json"), "<<<<<<< mine");
        Assert.Equal(2, Hunt("--write-baseline", "notes.json").ExitCode);
        Assert.Equal("<<<<<<< mine", File.ReadAllText(tool.Folder.PathOf("notes.json")));
    }

    public void Dispose() => tool.Dispose();

    private void Edit(string text) => File.WriteAllText(tool.Folder.PathOf("flag.cu"), text);

    private ProcessResult Hunt(params string[] options) =>
        tool.Run([
            .. "hunt flag.toml --runs 200 --jobs 1 --no-plots --json --out out".Split(' '),
            .. options.Contains("--seed") ? options : [.. options, "--seed", "1"],
        ]);
}

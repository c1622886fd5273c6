using System.Text.Json;

namespace WeakStress.Cli.Tests;

public sealed class ReplayCommandTests : IDisposable
{
    private const string Finding = "out/finding-1.json";

    private readonly Tool tool = new();

    public ReplayCommandTests()
    {
        foreach (var name in new[] { "dot.cu", "dot.toml" })
        {
            tool.Folder.Write($"my app/{name}", File.ReadAllText(Repository.PathOf("apps", "dot", name)));
        }
    }

    public void Dispose() => tool.Dispose();

    [Fact]
    public void A_hunt_tells_its_findings_in_source_lines_and_in_sarif_and_each_replays_until_the_source_changes()
    {
        var hunt = tool.Run(
            "hunt",
            "my app/dot.toml",
            "-D",
            "NO_RELEASE",
            "--runs",
            "20",
            "--seed",
            "1",
            "--out",
            "out"
        );
        Assert.Equal(1, hunt.ExitCode);
        var story = hunt.Output.Split('\n').SkipWhile(line => !line.Contains("data race")).Take(4).ToList();
        Assert.Matches(
            """
            ^dot.cu:47  data race on c\[0\]
              block \d+, thread 0 loaded \d+ here, after taking the lock at dot.cu:7
              block \d+, thread 0 had stored \d+ at dot.cu:47, then freed the lock at dot.cu:23
              nothing orders that store before the unlock: a device-scope release is missing$
            """,
            string.Join('\n', story)
        );

        Assert.Matches(
            @"it leads to dot.toml:16  wrong result.*\n    by way of dot.cu:47  stale read of c",
            hunt.Output
        );

        var results = JsonSerializer
            .Deserialize<JsonElement>(File.ReadAllText(tool.Folder.PathOf("out/hunt.sarif")))
            .GetProperty("runs")[0]
            .GetProperty("results");
        Assert.Equal(
            [("race/no_release", "my%20app/dot.cu", 47)],
            from result in results.EnumerateArray()
            let place = result.GetProperty("locations")[0].GetProperty("physicalLocation")
            select (
                result.GetProperty("ruleId").GetString(),
                place.GetProperty("artifactLocation").GetProperty("uri").GetString(),
                place.GetProperty("region").GetProperty("startLine").GetInt32()
            )
        );

        var again = tool.Run("replay", Finding);
        Assert.Equal(1, again.ExitCode);
        Assert.Matches(@"stale read of c.*\n.*\n.*\n    nothing orders that store before the unlock", again.Output);
        Assert.EndsWith("repeated exactly\n", again.Output);
        Assert.StartsWith(string.Join('\n', story), tool.Run("replay", "out/finding-2.json").Output);
        Assert.True(Tool.Json(tool.Run("replay", "out/finding-2.json", "--json")).GetProperty("exact").GetBoolean());

        tool.Folder.Write(
            "my app/dot.cu",
            "#undef NO_RELEASE\n" + File.ReadAllText(tool.Folder.PathOf("my app/dot.cu"))
        );
        var changed = tool.Run("replay", Finding);
        Assert.Equal(2, changed.ExitCode);
        Assert.Contains("dot.cu has changed", changed.Error);
        var cured = tool.Run("replay", Finding, "--allow-changes");
        Assert.Equal(0, cured.ExitCode);
        Assert.StartsWith("not seen again", cured.Output);
    }

    [Fact]
    public void A_finding_from_hardware_is_sought_again_there()
    {
        Assert.Equal(
            1,
            tool.Run(
                "hunt",
                "my app/dot.toml",
                "-D",
                "NO_BARRIER",
                "--device",
                "cpu",
                "--runs",
                "5",
                "--no-diagnosis",
                "--out",
                "out"
            ).ExitCode
        );
        var again = tool.Run("replay", Finding, "--json");
        Assert.Equal(
            (1, "cpu", false),
            (
                again.ExitCode,
                Tool.Json(again).GetProperty("device").GetString(),
                Tool.Json(again).GetProperty("exact").GetBoolean()
            )
        );
    }

    [Fact]
    public void What_only_sim_can_do_is_refused_elsewhere()
    {
        var run = tool.Run("hunt", "my app/dot.toml", "--device", "cpu", "--model", "sc");
        Assert.Equal(2, run.ExitCode);
        Assert.Contains("--model is for sim", run.Error);
    }
}

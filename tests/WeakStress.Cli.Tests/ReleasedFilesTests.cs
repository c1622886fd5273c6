using System.Text.Json.Nodes;

namespace WeakStress.Cli.Tests;

/// <summary>What an earlier release stored does not just open: it can be worked with.</summary>
public sealed class ReleasedFilesTests : IDisposable
{
    private static readonly string Samples = Repository.PathOf("tests", "formats");
    private static readonly string[] Defects = ["symptom", "race", "hazard"];

    private readonly Tool tool = new();

    public static TheoryData<string> Findings =>
        [
            .. Directory
                .GetFiles(Samples, "*.json", SearchOption.AllDirectories)
                .Where(path => (string)Read(path)["kind"] == "finding")
                .Select(path => Path.GetRelativePath(Samples, path)),
        ];

    [Theory]
    [MemberData(nameof(Findings))]
    public void A_finding_or_witness_replays_and_says_whether_that_was_exact(string name)
    {
        var path = Path.Combine(Samples, name);
        var result = tool.Run("replay", path, "--out", "again");
        Assert.True(result.ExitCode == 1, result.Output + result.Error);

        var replay = Read(tool.Folder.PathOf("again/replay.json"));
        Assert.Equal(SortOf(Read(path)), SortOf(replay));
        Assert.Contains((bool)replay["exact"] ? "repeated exactly" : "the replay was not exact", result.Output);
    }

    [Fact]
    public void A_finding_whose_run_has_gone_another_way_is_found_again_and_is_not_called_exact()
    {
        CopyOf("1/sorts");
        var finding = Read(tool.Folder.PathOf("assertion/finding-1.json"));
        var recipe = finding["symptom"]["account"]["recipe"];
        recipe["script"]["points"] = new JsonArray();
        tool.Folder.Write("assertion/finding-1.json", finding.ToJsonString());

        var result = tool.Run("replay", "assertion/finding-1.json", "--out", "again");
        Assert.Equal(1, result.ExitCode);
        Assert.Contains("the replay was not exact", result.Output);
        var replay = Read(tool.Folder.PathOf("again/replay.json"));
        Assert.False((bool)replay["exact"]);
        Assert.True((long)replay["runs"] > 1);
    }

    [Fact]
    public void A_killed_campaign_goes_on_without_redoing_its_finished_cells()
    {
        CopyOf("1/killed");
        var finished = Directory
            .GetFiles(tool.Folder.PathOf("campaign/cells"))
            .ToDictionary(path => path, File.ReadAllText);
        Assert.Equal(2, finished.Count);

        var campaign = Tool.Json(tool.Run("campaign", "plan.toml", "--out", "campaign", "--no-plots", "--json"));
        Assert.True(campaign.GetProperty("complete").GetBoolean());
        Assert.Equal(3, campaign.GetProperty("cells").GetArrayLength());
        Assert.Equal(1, campaign.GetProperty("ran").GetInt32());
        Assert.All(finished, cell => Assert.Equal(cell.Value, File.ReadAllText(cell.Key)));
    }

    [Fact]
    public void A_profile_still_sets_the_stress_of_a_run()
    {
        var profile = Path.Combine(Samples, "1", "tune", "profile.json");
        var run = tool.Run(
            "run",
            "SB",
            "--device",
            "cpu",
            "--profile",
            profile,
            "--time",
            "50ms",
            "--no-plots",
            "--json"
        );
        Assert.True(run.ExitCode == 0, run.Error);
        var used = JsonNode.Parse(run.Output)["results"][0]["settings"]["stress"];
        Assert.All(Read(profile)["stress"].AsObject(), stored =>
            Assert.Equal(stored.Value?.ToJsonString(), used[stored.Key]?.ToJsonString())
        );
    }

    [Fact]
    public void A_hardening_still_gives_its_fences_to_cost()
    {
        CopyOf("1");
        var result = tool.Run(
            "cost",
            "flag.toml",
            "--device",
            "cpu",
            "--fences",
            "harden/harden.json",
            "--runs",
            "6",
            "--no-plots",
            "--json"
        );
        Assert.True(result.ExitCode == 0, result.Error);
        var empirical = JsonNode
            .Parse(result.Output)["variants"]
            .AsArray()
            .Single(variant => (string)variant["name"] == "empirical");
        Assert.Equal(
            Read(tool.Folder.PathOf("harden/harden.json"))["fences"].AsArray().Count,
            (int)empirical["fences"]
        );
    }

    public void Dispose() => tool.Dispose();

    private static JsonNode Read(string path) => JsonNode.Parse(File.ReadAllText(path));

    private static string SortOf(JsonNode document)
    {
        var defect = Defects.Select(field => document[field]).Single(node => node is not null);
        return (string)(defect["outcome"] ?? defect["kind"]);
    }

    private void CopyOf(string sample)
    {
        var root = Path.Combine(Samples, sample);
        foreach (var file in Directory.GetFiles(root, "*", SearchOption.AllDirectories))
        {
            tool.Folder.Write(Path.GetRelativePath(root, file), File.ReadAllText(file));
        }
    }
}

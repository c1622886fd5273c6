using System.Text.Json;

namespace WeakStress.Cli.Tests;

public sealed class CostCommandTests : IDisposable
{
    private readonly Tool tool = new();

    public CostCommandTests()
    {
        foreach (var file in new[] { "dot.cu", "dot.toml" })
        {
            File.Copy(Repository.PathOf("apps", "dot", file), tool.Folder.PathOf(file));
        }
    }

    public void Dispose() => tool.Dispose();

    [Fact]
    public void Json_has_the_promised_fields_and_the_folder_has_the_table_and_the_scatter()
    {
        var run = tool.Run(
            "cost",
            "dot.toml",
            "-D",
            "NO_RELEASE",
            "--device",
            "cpu",
            "--runs",
            "12",
            "--json",
            "--out",
            "out"
        );

        Assert.Equal(0, run.ExitCode);
        var document = Tool.Json(run);
        var variants = document.GetProperty("variants").EnumerateArray().ToList();
        Assert.Equal(
            ["none", "empirical", "conservative"],
            variants.Select(variant => variant.GetProperty("name").GetString())
        );
        Assert.Equal([0, 2], variants.Take(2).Select(variant => variant.GetProperty("fences").GetInt32()));
        Assert.All(variants, variant => Assert.True(variant.GetProperty("seconds").GetDouble() > 0));
        Assert.Equal(
            document.GetProperty("meter").ValueKind == JsonValueKind.Null,
            variants[2].GetProperty("joules").ValueKind == JsonValueKind.Null
        );
        Assert.Single(document.GetProperty("empirical").GetProperty("fences").EnumerateArray());
        Assert.Equal(run.Output, File.ReadAllText(tool.Folder.PathOf("out/cost.json")));
        Assert.Equal(1 + 6, File.ReadAllLines(tool.Folder.PathOf("out/cost.csv")).Length);
        Assert.Contains("conservative, under stress", File.ReadAllText(tool.Folder.PathOf("out/cost-time.svg")));
    }

    [Fact]
    public void Stored_fences_serve_only_the_source_that_they_were_found_for()
    {
        Assert.Equal(
            0,
            tool.Run(
                "harden",
                "dot.toml",
                "-D",
                "NO_RELEASE",
                "--runs",
                "20",
                "--no-audit",
                "--out",
                "hardened"
            ).ExitCode
        );
        string[] cost =
        [
            "cost",
            "dot.toml",
            "--fences",
            "hardened/harden.json",
            "--device",
            "cpu",
            "--runs",
            "12",
            "--stress",
            "none",
            "--no-plots",
        ];

        var run = tool.Run([.. cost, "-D", "NO_RELEASE"]);
        Assert.Equal(0, run.ExitCode);
        Assert.Matches(@"(?m)^empirical +2 +12 +0 ", run.Output);
        AssertRefused(tool.Run(cost), "found for dot -D NO_RELEASE, and not for dot");
        File.AppendAllText(tool.Folder.PathOf("dot.cu"), "\n");
        AssertRefused(tool.Run([.. cost, "-D", "NO_RELEASE"]), "harden it again");
    }

    [Fact]
    public void A_bug_that_no_fence_cures_is_a_finding_and_has_no_empirical_cost()
    {
        tool.Folder.Write(
            "dot.cu",
            File.ReadAllText(tool.Folder.PathOf("dot.cu")).Replace("*c += sums[0]", "*c = sums[0]")
        );
        var run = tool.Run("cost", "dot.toml", "--device", "cpu", "--runs", "6", "--stress", "none", "--json");

        Assert.Equal(1, run.ExitCode);
        Assert.Contains("no fence cures", run.Error);
        Assert.Equal(JsonValueKind.Null, Tool.Json(run).GetProperty("variants")[1].GetProperty("seconds").ValueKind);
    }

    [Fact]
    public void The_simulator_is_refused() =>
        AssertRefused(tool.Run("cost", "dot.toml", "--device", "sim"), "keeps no time");

    private static void AssertRefused(ProcessResult run, string cause)
    {
        Assert.Equal(2, run.ExitCode);
        Assert.Contains(cause, run.Error);
    }
}

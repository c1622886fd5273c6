using System.Text.Json.Nodes;

namespace WeakStress.Cli.Tests;

public sealed class JobsTests : IDisposable
{
    private readonly Tool tool = new();

    public void Dispose() => tool.Dispose();

    [Theory]
    [InlineData("hunt", "--diagnosis-time", "1h")]
    [InlineData("harden", "--iterations", "8")]
    public void One_seed_gives_one_result_however_many_runs_go_side_by_side(string command, string option, string value)
    {
        var alone = Result("1");
        Assert.Contains("release", alone);
        Assert.Equal(alone, Result("3"));

        string Result(string jobs)
        {
            var output = tool.Run(
                command,
                "dot",
                "-D",
                "NO_RELEASE",
                "--runs",
                "20",
                "--seed",
                "5",
                option,
                value,
                "--jobs",
                jobs,
                "--json",
                "--no-plots",
                "--out",
                "out"
            );
            var document = JsonNode.Parse(output.Output).AsObject();
            document
                .Select(field => field.Key)
                .Where(key => key == "provenance" || key.Contains("seconds"))
                .ToList()
                .ForEach(key => document.Remove(key));

            // A search that is given up has got as far as the clock let it.
            document.Remove("verification");
            return document.ToJsonString();
        }
    }

    [Fact]
    public void Runs_on_hardware_do_not_go_side_by_side()
    {
        var result = tool.Run("hunt", "dot", "--device", "cpu", "--jobs", "2");
        Assert.Equal(2, result.ExitCode);
        Assert.Contains("--jobs is for sim", result.Error);
    }

    [Fact]
    public void A_finding_replays_by_its_choices_and_without_them_by_its_seed()
    {
        tool.Run("hunt", "dot", "-D", "NO_RELEASE", "--runs", "5", "--seed", "1", "--no-plots", "--out", "out");
        var path = tool.Folder.PathOf("out/finding-1.json");
        var text = File.ReadAllText(path);

        Assert.True(IsExact(finding => finding["symptom"]["account"]["recipe"]["seed"] = 77));
        Assert.True(IsExact(finding => finding["choices"] = "damaged"));
        Assert.False(
            IsExact(finding =>
            {
                finding["symptom"]["account"]["recipe"]["seed"] = 77;
                finding["choices"] = null;
            })
        );

        bool IsExact(Action<JsonNode> change)
        {
            var finding = JsonNode.Parse(text);
            change(finding);
            File.WriteAllText(path, finding.ToJsonString());
            var replay = tool.Run("replay", path, "--json");
            Assert.Equal(1, replay.ExitCode);
            return Tool.Json(replay).GetProperty("exact").GetBoolean();
        }
    }
}

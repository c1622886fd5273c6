using System.IO.Compression;
using System.Text.Json;
using WeakStress.Experiments;

namespace WeakStress.Cli.Tests;

public sealed class SelfTestCommandTests : IDisposable
{
    private readonly Tool tool = new();

    [Fact]
    public void It_takes_every_step_and_leaves_an_archive_with_no_path_of_the_users()
    {
        tool.Environment[UserCache.Variable] = tool.Folder.PathOf("Ada Lovelace/cache");

        var result = tool.Run(
            "selftest",
            "--device",
            "cpu",
            "--time",
            "1s",
            "--seed",
            "1",
            "--out",
            "Lovelace",
            "--json"
        );

        Assert.True(result.ExitCode == 0, result.Output + result.Error);
        var json = Tool.Json(result);
        var statuses = json.GetProperty("mechanisms")
            .EnumerateArray()
            .ToDictionary(row => row.GetProperty("name").GetString(), row => row.GetProperty("status").GetString());
        Assert.Equal("seen", statuses["kernels compute the right values"]);
        Assert.Equal("seen", statuses["correct applications pass"]);
        Assert.Equal("not_tried", statuses["machine code keeps each test as written"]);

        using var archive = ZipFile.OpenRead(tool.Folder.PathOf(json.GetProperty("archive").GetString()));
        var texts = archive.Entries.ToDictionary(
            entry => entry.FullName,
            entry => new StreamReader(entry.Open()).ReadToEnd()
        );
        Assert.All(
            [
                "checks/devices.json",
                "litmus-stressed/run.json",
                "tune/tune.json",
                "hunt-dot-buffered/hunt.json",
                "cost/cost.json",
            ],
            name =>
                Assert.Equal(JsonValueKind.Object, JsonDocument.Parse(texts[$"selftest/{name}"]).RootElement.ValueKind)
        );
        Assert.Contains("This device is no GPU", texts["selftest/summary.txt"]);
        Assert.All(["Lovelace", tool.Folder.Root, Repository.Root], personal =>
            Assert.DoesNotContain(texts, text => (text.Key + text.Value).Contains(personal))
        );
    }

    [Fact]
    public void The_simulator_is_refused() =>
        Assert.Contains("is for hardware", tool.Run("selftest", "--device", "sim").Error);

    public void Dispose() => tool.Dispose();
}

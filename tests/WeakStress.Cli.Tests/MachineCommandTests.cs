namespace WeakStress.Cli.Tests;

public sealed class MachineCommandTests : IDisposable
{
    private readonly Tool tool = new();

    public void Dispose() => tool.Dispose();

    [Fact]
    public void A_failure_on_an_edited_machine_replays_exactly_without_its_file()
    {
        var file = tool.Folder.Write("slow.toml", "machine = \"gpu\"\nretry_odds = 2\n");
        var hunt = tool.Run(
            "hunt",
            "dot",
            "-D",
            "NO_RELEASE",
            "--machine",
            file,
            "--runs",
            "10",
            "--seed",
            "1",
            "--diagnosis-time",
            "0.2s",
            "--no-plots",
            "--out",
            "out"
        );
        Assert.Equal(1, hunt.ExitCode);
        Assert.Contains("wrong result", hunt.Output);
        Assert.Contains("gpu is a model of", hunt.Output);
        File.Delete(file);

        var replay = Tool.Json(tool.Run("replay", "out/finding-1.json", "--json"));
        Assert.Equal(
            (true, "gpu"),
            (replay.GetProperty("exact").GetBoolean(), replay.GetProperty("machine").GetString())
        );
    }

    [Theory]
    [InlineData("run MP --machine gpu --device cpu", "cannot be given with --device cpu")]
    [InlineData("run MP --machine tpu", "is not one of gpu, ugpu")]
    [InlineData("tune --machine rcc", "nothing to tune")]
    public void What_a_machine_cannot_do_is_refused(string command, string says)
    {
        var result = tool.Run(command.Split(' '));
        Assert.Equal(2, result.ExitCode);
        Assert.Contains(says, result.Error);
    }
}

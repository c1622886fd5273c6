namespace WeakStress.Cli.Tests;

public sealed class RaceCommandTests : IDisposable
{
    private readonly Tool tool = new();

    public void Dispose() => tool.Dispose();

    [Fact]
    public void A_race_on_a_device_is_a_finding_that_replays_there()
    {
        var hunt = tool.Run(
            "hunt",
            "dot",
            "-D",
            "NO_ACQUIRE",
            "--device",
            "cpu",
            "--races",
            "--runs",
            "2",
            "--no-plots",
            "--json",
            "--out",
            "out"
        );
        Assert.True(hunt.ExitCode == 1, hunt.Error);
        Assert.Equal("no_acquire", Tool.Json(hunt).GetProperty("races")[0].GetProperty("cause").GetString());
        Assert.Contains("acquire is missing", File.ReadAllText(tool.Folder.PathOf("out/hunt.sarif")));
        Assert.True(
            Tool.Json(tool.Run("replay", "out/finding-1.json", "--json")).GetProperty("reproduced").GetBoolean()
        );
    }

    [Theory]
    [InlineData("--device cpu --race-buffer c", "needs --races")]
    [InlineData("--device cpu --races --race-memory 1.5X", "is not a size")]
    [InlineData("--races --race-kernel dot", "always checks everything")]
    public void Options_that_do_not_fit_are_refused(string options, string cause)
    {
        var result = tool.Run(["hunt", "dot", .. options.Split(' ')]);
        Assert.Equal(2, result.ExitCode);
        Assert.Contains(cause, result.Error);
    }
}

namespace WeakStress.Cli.Tests;

public sealed class HardenCommandTests : IDisposable
{
    private readonly Tool tool = new();
    private readonly string source = File.ReadAllText(Repository.PathOf("apps", "dot", "dot.cu"));

    public HardenCommandTests()
    {
        tool.Folder.Write("app/dot.cu", source);
        tool.Folder.Write("app/dot.toml", File.ReadAllText(Repository.PathOf("apps", "dot", "dot.toml")));
    }

    [SkippableFact]
    public void The_witness_replays_and_the_patched_source_passes()
    {
        var harden = tool.Run(
            "harden",
            "app/dot.toml",
            "-D",
            "NO_ACQUIRE",
            "-D",
            "NO_RELEASE",
            "--runs",
            "50",
            "--patch",
            "fix.patch",
            "--out",
            "out",
            "--json"
        );
        var fences = Tool.Json(harden).GetProperty("fences").EnumerateArray().ToList();

        Assert.Equal((0, source), (harden.ExitCode, File.ReadAllText(tool.Folder.PathOf("app/dot.cu"))));
        Assert.Equal(
            ["app/dot.cu acquire device", "app/dot.cu release device"],
            fences.Select(fence =>
                $"{fence.GetProperty("file")} {fence.GetProperty("order")} {fence.GetProperty("scope")}"
            )
        );

        var replay = tool.Run("replay", fences[0].GetProperty("witness").GetProperty("finding").GetString());
        Assert.Equal(1, replay.ExitCode);
        Assert.Contains("acquire is missing", replay.Output);
        Assert.DoesNotContain("release is missing", replay.Output);
        Assert.Contains("repeated exactly", replay.Output);

        Assert.Equal(
            0,
            ChildProcess
                .Run(
                    Require.Tool("patch"),
                    "-p1",
                    "-d",
                    tool.Folder.PathOf("app"),
                    "-i",
                    tool.Folder.PathOf("fix.patch")
                )
                .ExitCode
        );
        Assert.Equal(
            0,
            tool.Run("hunt", "app/dot.toml", "-D", "NO_ACQUIRE", "-D", "NO_RELEASE", "--runs", "100").ExitCode
        );
    }

    [Fact]
    public void A_bug_that_no_fence_cures_is_a_finding_and_leaves_no_patch()
    {
        tool.Folder.Write("app/dot.cu", source.Replace("atomicCAS(", "atomicCAS_block("));
        var harden = tool.Run("harden", "app/dot.toml", "--patch", "fix.patch");

        Assert.Equal((1, false), (harden.ExitCode, File.Exists(tool.Folder.PathOf("fix.patch"))));
        Assert.Contains("no fence cures this", harden.Output);
    }

    [Fact]
    public void The_patch_never_takes_the_place_of_the_source()
    {
        var harden = tool.Run("harden", "app/dot.toml", "-D", "NO_RELEASE", "--patch", "./app/../app/dot.cu");

        Assert.Equal((2, source), (harden.ExitCode, File.ReadAllText(tool.Folder.PathOf("app/dot.cu"))));
        Assert.Contains("an input of the command", harden.Error);
    }

    public void Dispose() => tool.Dispose();
}

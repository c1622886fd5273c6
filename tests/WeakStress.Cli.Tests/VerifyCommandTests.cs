namespace WeakStress.Cli.Tests;

public sealed class VerifyCommandTests : IDisposable
{
    private readonly Tool tool = new();

    public VerifyCommandTests()
    {
        foreach (var name in new[] { "dot.cu", "dot.toml", "dot-small.toml" })
        {
            tool.Folder.Write(name, File.ReadAllText(Repository.PathOf("apps", "dot", name)));
        }
    }

    public void Dispose() => tool.Dispose();

    [Theory]
    [InlineData("dot-small.toml", 0, "verified")]
    [InlineData("dot.toml", 3, "unknown")]
    public void Its_verdict_is_in_the_document_and_the_exit_code(string manifest, int code, string verdict)
    {
        var verify = tool.Run("verify", manifest, "--executions", "6", "--json", "--out", "out");
        var document = Tool.Json(verify);
        Assert.Equal(
            (code, verdict, 6, 0),
            (
                verify.ExitCode,
                document.GetProperty("verdict").GetString(),
                document.GetProperty("executions").GetInt32(),
                document.GetProperty("findings").GetArrayLength()
            )
        );
    }

    [Theory]
    [InlineData("-D", "NO_RELEASE", "dot.cu:47  data race on c[0]")]
    [InlineData("--progress", "hsa", "dot.cu:7  deadlock")]
    public void A_failure_replays_until_its_bug_is_mended(string option, string value, string headline)
    {
        var verify = tool.Run("verify", "dot-small.toml", option, value, "--out", "out");
        Assert.Equal(1, verify.ExitCode);
        Assert.Contains(headline, verify.Output);

        var replay = tool.Run("replay", "out/finding-1.json");
        Assert.Equal(1, replay.ExitCode);
        Assert.Contains(headline, replay.Output);
        Assert.Contains("repeated exactly", replay.Output);

        tool.Folder.Write("dot.cu", "__global__ void dot(int *, const float *, const float *, float *, int) {}");
        Assert.Equal(0, tool.Run("replay", "out/finding-1.json", "--allow-changes").ExitCode);
    }

    [Fact]
    public void Harden_says_verified_in_place_of_a_count_of_runs()
    {
        var harden = tool.Run(
            "harden",
            "dot-small.toml",
            "-D",
            "NO_RELEASE",
            "--runs",
            "30",
            "--no-audit",
            "--seed",
            "1",
            "--out",
            "out"
        );
        Assert.Contains("the patched source is verified", harden.Output);
        Assert.DoesNotContain("passed 30 runs", harden.Output);
    }

    // Random runs cannot reach this bug: the ticket is used at once, and yet the other block's may come first.
    [Fact]
    public void Harden_does_not_pass_what_only_the_search_can_fail()
    {
        tool.Folder.Write(
            "k.cu",
            """
            #include <cassert>
            __global__ void k(int *a, int *b) {
                if (blockIdx.x == 0) { b[atomicAdd(a, 1)] = 1; atomicExch(a + 1, 1); }
                else if (atomicAdd(a + 1, 0)) assert(atomicAdd(a, 1) == 1);
            }
            """
        );
        tool.Folder.Write(
            "k.toml",
            """
            source = "k.cu"
            buffers = { a = { type = "i32", count = 2 }, b = { type = "i32", count = 2 } }
            launch = [{ kernel = "k", grid = 2, block = 1, args = ["a", "b"] }]
            """
        );
        var harden = tool.Run("harden", "k.toml", "--runs", "30", "--seed", "1", "--json", "--out", "out");
        Assert.Equal(1, harden.ExitCode);

        var witness = Tool.Json(harden).GetProperty("bug").GetProperty("finding").GetString();
        Assert.Contains("repeated exactly", tool.Run("replay", witness).Output);
    }
}

namespace WeakStress.Cli.Tests;

public sealed class WholeVectorsTests : IDisposable
{
    // The vector's flag also announces the box, which has no fences.
    private const string Source = """
        __global__ void k(unsigned long long *cell, int *box) {
            unsigned long long flag = 1, value = 42;
            if (blockIdx.x == 0) {
                *box = 7;
                asm volatile("st.relaxed.gpu.v2.u64 [%0], {%1, %2};" :: "l"(cell), "l"(flag), "l"(value) : "memory");
                return;
            }
            do {
                asm volatile("ld.relaxed.gpu.v2.u64 {%0, %1}, [%2];" : "=l"(flag), "=l"(value) : "l"(cell) : "memory");
            } while (flag == 0);
            assert(value == 42);
            assert(*box == 7);
        }
        """;

    private readonly Tool tool = new();

    public WholeVectorsTests()
    {
        tool.Folder.Write("k.cu", Source);
        tool.Folder.Write(
            "k.toml",
            """
            source = "k.cu"
            buffers.cell = { type = "u64", count = 2 }
            buffers.box = { type = "i32", count = 1 }
            launch = [{ kernel = "k", grid = 2, block = 1, args = ["cell", "box"] }]
            """
        );
    }

    public void Dispose() => tool.Dispose();

    [Fact]
    public void A_finding_keeps_the_assumption_and_replays_under_it()
    {
        var hunt = Tool.Json(
            tool.Run("hunt", "k.toml", "--whole-vectors", "--runs", "200", "--seed", "1", "--json", "--no-plots")
        );
        Assert.True(hunt.GetProperty("whole_vectors").GetBoolean());
        Assert.Contains(
            "box",
            Assert.Single(hunt.GetProperty("symptoms").EnumerateArray()).GetProperty("message").GetString()
        );

        var replay = tool.Run("replay", hunt.GetProperty("findings")[0].GetString(), "--json");
        Assert.True(Tool.Json(replay).GetProperty("exact").GetBoolean(), replay.Output);
    }

    [Fact]
    public void Fences_cure_the_kernel_only_under_the_assumption()
    {
        string[] harden = ["harden", "k.toml", "--runs", "300", "--seed", "1", "--json", "--no-plots"];
        Assert.Equal(2, Tool.Json(tool.Run([.. harden, "--whole-vectors"])).GetProperty("fences").GetArrayLength());
        Assert.Equal(1, tool.Run(harden).ExitCode);
    }

    [Fact]
    public void A_plan_passes_it_on()
    {
        tool.Folder.Write(
            "plan.toml",
            """
            devices = ["sim"]
            hunt = [{ apps = [{ app = "k.toml", whole_vectors = true }], runs = 1 }]
            """
        );
        var campaign = tool.Run("campaign", "plan.toml", "--out", "out", "--no-plots");
        var stored = Directory
            .GetFiles(tool.Folder.PathOf("out"), "*.json", SearchOption.AllDirectories)
            .Select(File.ReadAllText);
        Assert.True(
            stored.Any(text => text.Contains("\"whole_vectors\": true", StringComparison.Ordinal)),
            campaign.Error
        );
    }
}

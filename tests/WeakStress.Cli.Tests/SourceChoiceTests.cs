namespace WeakStress.Cli.Tests;

/// <summary>The chip, the headers and the compiler, from the command line to what is stored.</summary>
public sealed class SourceChoiceTests : IDisposable
{
    private const string Source = """
        #include "job.h"
        __global__ void other(int *p) { *p = 1; }
        __global__ void k(Job job) {
        #if __CUDA_ARCH__ >= 900
            if (blockIdx.x == 0) {
                publish(job);
            } else {
                while (*job.flag == 0) {}
                __threadfence();
                assert(*job.data == job.value);
            }
        #endif
        }
        """;

    private const string Header = """
        #include <assert.h>
        struct Job { int *data; volatile int *flag; int value; };
        __device__ inline void publish(Job job) {
            *job.data = job.value;
            *job.flag = 1;
        }

        """;

    private static readonly string[] Quickly = ["--runs", "40", "--seed", "1", "--json", "--no-plots"];

    private readonly Tool tool = new();

    public SourceChoiceTests()
    {
        tool.Folder.Write("k.cu", Source);
        tool.Folder.Write("inc/job.h", Header);
        tool.Folder.Write(
            "k.toml",
            """
            source = "k.cu"
            include = ["inc"]
            buffers.data = { type = "i32", count = 1 }
            buffers.flag = { type = "i32", count = 1 }
            launch = [{ kernel = "k", grid = 2, block = 1, args = [{ data = "data", flag = "flag", value = 7 }] }]
            """
        );
    }

    public void Dispose() => tool.Dispose();

    [SkippableTheory]
    [InlineData("clang", "builtin")]
    [InlineData("clang", "installed")]
    [InlineData("nvcc", "installed")]
    public void A_finding_replays_as_it_was_compiled(string compiler, string headers)
    {
        if (headers == "installed")
        {
            UseToolkit();
        }

        var hunt = Tool.Json(
            tool.Run(["hunt", "k.toml", "--arch", "sm_90", "--compiler", compiler, "--headers", headers, .. Quickly])
        );
        Assert.Equal("sm_90", hunt.GetProperty("arch").GetString());
        Assert.Equal(compiler, hunt.GetProperty("compiled").GetProperty("compiler").GetString());
        Assert.Equal(headers, hunt.GetProperty("compiled").GetProperty("headers").GetString());
        var replay = tool.Run("replay", hunt.GetProperty("findings")[0].GetString(), "--json");
        Assert.True(Tool.Json(replay).GetProperty("exact").GetBoolean(), replay.Output);
    }

    [SkippableFact]
    public void Hardening_through_nvcc_patches_the_header()
    {
        UseToolkit();
        var harden = tool.Run([
            "harden",
            "k.toml",
            "--arch",
            "sm_90",
            "--compiler",
            "nvcc",
            "--out",
            "out",
            .. Quickly,
        ]);
        var fence = Assert.Single(Tool.Json(harden).GetProperty("fences").EnumerateArray());
        Assert.EndsWith("job.h", fence.GetProperty("file").GetString());
        Assert.Matches(
            @"job.value;\n\+ .*fence.*\n +\*job.flag",
            File.ReadAllText(tool.Folder.PathOf("out/harden.patch"))
        );
    }

    [Fact]
    public void init_takes_one_kernel_and_the_flags_of_the_build()
    {
        tool.Folder.Write(
            "build/compile_commands.json",
            """[{ "directory": ".", "file": "../k.cu", "command": "nvcc -I../inc -arch=sm_90 -c ../k.cu" }]"""
        );
        Assert.Equal(0, tool.Run("init", "k.cu", "--kernel", "k", "--output", "one.toml").ExitCode);
        var manifest = File.ReadAllText(tool.Folder.PathOf("one.toml"));
        Assert.Contains("include = [\"inc\"]\narch = \"sm_90\"\n", manifest);
        Assert.DoesNotContain("other", manifest);
        Assert.Contains("it has other, k", tool.Run("init", "k.cu", "--kernel", "j", "--output", "two.toml").Error);
    }

    [Fact]
    public void A_plan_passes_the_chip_on()
    {
        tool.Folder.Write(
            "plan.toml",
            """
            devices = ["sim"]
            hunt = [{ apps = ["k.toml", { app = "k.toml", arch = "sm_90" }], runs = 40 }]
            """
        );
        var campaign = tool.Run("campaign", "plan.toml", "--out", "out", "--json", "--no-plots");
        Assert.Equal(
            [false, true],
            Tool.Json(campaign)
                .GetProperty("cells")
                .EnumerateArray()
                .Select(cell => cell.GetProperty("finding").GetBoolean())
        );
    }

    private void UseToolkit() =>
        tool.Environment["CUDA_HOME"] = Path.GetDirectoryName(
            Path.GetDirectoryName(CondaPackage.CudaTool("cuda-12.9", "nvcc"))
        );
}

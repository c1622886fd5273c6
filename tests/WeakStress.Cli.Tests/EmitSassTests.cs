namespace WeakStress.Cli.Tests;

public sealed class EmitSassTests : IDisposable
{
    private readonly Tool tool = new();

    [SkippableFact]
    public void A_test_is_assembled_for_the_chip_and_checked()
    {
        string[] tools =
        [
            CondaPackage.CudaTool("cuda-12.9", "ptxas"),
            CondaPackage.CudaTool("nvdisasm-12.9", "nvdisasm"),
        ];
        tool.Environment["PATH"] = string.Join(
            Path.PathSeparator,
            [.. tools.Select(Path.GetDirectoryName), Environment.GetEnvironmentVariable("PATH")]
        );

        var json = Tool.Json(tool.Run("emit", "MP", "--target", "sass", "--arch", "sm_90", "--json"));

        Assert.True(json.GetProperty("machine_code_passed").GetBoolean());
        Assert.Matches(
            @"(?s)sm_90.*// MP.litmus:\d+.*STG.E.STRONG.GPU",
            File.ReadAllText(tool.Folder.PathOf(json.GetProperty("output").GetString()))
        );
        Assert.Contains("ptxas failed", tool.Run("emit", "MP", "--target", "sass", "--arch", "sm_99").Error);
    }

    [Theory]
    [InlineData("sass", "sm_90", 3, "needs ptxas and nvdisasm on PATH")]
    [InlineData("sass", "gfx90a", 2, "'gfx90a' is not a chip")]
    [InlineData("opencl", "sm_90", 2, "--arch needs --target ptx or sass")]
    public void What_cannot_be_done_is_refused(string target, string arch, int exit, string says)
    {
        tool.Environment["PATH"] = tool.Folder.Root;

        var result = tool.Run("emit", "MP", "--target", target, "--arch", arch);

        Assert.Equal(exit, result.ExitCode);
        Assert.Contains(says, result.Error);
    }

    public void Dispose() => tool.Dispose();
}

namespace WeakStress.Cli.Tests;

/// <summary>The kernels for tensor cores that sim is tested with, on other devices.</summary>
public sealed class MatrixTests : IDisposable
{
    private readonly Tool tool = new();

    [SkippableTheory]
    [InlineData("mma-tile", "cpu")]
    [InlineData("wmma-shapes", "cpu")]
    [InlineData("mma-nibbles", "opencl")]
    [InlineData("mma-nibbles", "vulkan")]
    public void Shuffles_give_the_same_sums_on_other_devices(string kernel, string device)
    {
        if (device != "cpu")
        {
            Require.That(
                tool.Run("devices").Output.Contains(device, StringComparison.Ordinal),
                $"a driver for {device}"
            );
        }

        var hunt = tool.Run("hunt", PathOf(kernel), "--device", device, "--runs", "3", "--seed", "1", "--no-plots");

        Assert.True(hunt.ExitCode == 0, hunt.Output + hunt.Error);
    }

    [SkippableTheory]
    [InlineData("mma-tile", "sm_80", "mma.sync.aligned.m16n8k16.row.col.f32.bf16.bf16.f32")]
    [InlineData("mma-tile", "sm_75", "shfl.sync")]
    [InlineData("wmma-shapes", "sm_80", "shfl.sync")]
    [InlineData("wgmma-tile", "sm_90a", "wgmma.mma_async.sync.aligned.m64n8k16.f32.f16.f16")]
    public void Ptxas_takes_what_is_written_for_the_chip(string kernel, string chip, string instruction)
    {
        var ptxas = CondaPackage.CudaTool("cuda-12.9", "ptxas");
        var module = tool.Folder.PathOf("k.ptx");

        var emitted = tool.Run("emit", PathOf(kernel), "--target", "ptx", "--arch", chip, "--output", module);

        Assert.True(emitted.ExitCode == 0, emitted.Error);
        Assert.Contains(instruction, File.ReadAllText(module));
        var assembled = ChildProcess.Run(ptxas, "-O0", $"-arch={chip}", module, "-o", tool.Folder.PathOf("k.cubin"));
        Assert.True(assembled.ExitCode == 0, assembled.Error);
    }

    [Fact]
    public void A_device_without_wgmma_refuses_it_by_name()
    {
        var hunt = tool.Run("hunt", PathOf("wgmma-tile"), "--device", "cpu", "--no-plots");

        Assert.Equal(2, hunt.ExitCode);
        Assert.Matches(@"wgmma-tile.cu:\d+.*wgmma", hunt.Error);
    }

    public void Dispose() => tool.Dispose();

    private static string PathOf(string kernel) => Repository.PathOf("tests", "kernels", "correct", kernel + ".toml");
}

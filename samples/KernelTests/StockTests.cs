namespace KernelTests;

/// <summary>"dot" and "MP" come with WeakStress. Your own tests give the path of a manifest or a .litmus file.</summary>
public sealed class StockTests
{
    [Fact]
    public void A_CUDA_dot_product_is_right_on_the_processor_with_stores_delayed()
    {
        var program = GpuProgram.FromManifest("dot");
        program.Expect(memory => Assert.Equal([0], memory.Read<int>("lock")));

        program
            .Hunt(
                new HuntOptions
                {
                    Device = "cpu",
                    Runs = 20,
                    BufferProbability = 0.5,
                }
            )
            .ThrowIfFailed();
    }

    [Fact]
    public void Message_passing_may_fail_on_a_GPU_and_not_under_sequential_consistency()
    {
        var test = LitmusFile.Load("MP");

        Assert.True(test.Check().Holds);
        Assert.False(test.Check("sc").Holds);
        test.Run(new LitmusOptions { Device = "cpu", Instances = 10_000 }).ThrowIfFailed();
    }
}

namespace WeakStress.Cli.Tests;

public sealed class MathsCaseTests : IDisposable
{
    private static readonly string[] Cases = ["fused-multiply-add", "large-angle"];

    private readonly Tool tool = new();

    public void Dispose() => tool.Dispose();

    [SkippableTheory]
    [InlineData("sim")]
    [InlineData("cpu")]
    [InlineData("opencl")]
    [InlineData("vulkan")]
    public void Exact_maths_raises_no_alarm(string device)
    {
        var driver = tool.Run("devices", "--device", device);
        Require.That(driver.ExitCode == 0, driver.Error);
        Assert.All(Cases, name =>
        {
            var manifest = Repository.PathOf("tests", "cases", "verdicts", name, "k.toml");
            var hunt = tool.Run(
                "hunt",
                manifest,
                "--device",
                device,
                "--no-diagnosis",
                "--runs",
                "3",
                "--seed",
                "1",
                "--no-plots"
            );
            Assert.True(hunt.ExitCode == 0, hunt.Output + hunt.Error);
        });
    }
}

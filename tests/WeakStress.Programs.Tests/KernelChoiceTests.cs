using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Serving;

namespace WeakStress.Programs.Tests;

/// <summary>--kernel.</summary>
public sealed class KernelChoiceTests
{
    [Theory]
    [InlineData("add", true)]
    [InlineData("sums::add", true)]
    [InlineData("add<int,a::b>", true)]
    [InlineData("all::sums::add<int, a::b>", true)]
    [InlineData("a?d", true)]
    [InlineData("*sums*", true)]
    [InlineData("_Z3sym", true)]
    [InlineData("ad", false)]
    [InlineData("dd", false)]
    [InlineData("Add", false)]
    [InlineData("sums", false)]
    [InlineData("b>", false)]
    [InlineData("add<float*", false)]
    public void A_pattern_stands_for_a_whole_name(string pattern, bool matches) =>
        Assert.Equal(matches, KernelChoice.Matches(pattern, "all::sums::add<int, a::b>", "_Z3sym"));

    [SkippableTheory]
    [InlineData("locks")]
    [InlineData("side-by-side")]
    public void Only_the_chosen_kernel_is_checked(string order)
    {
        Choosing("add<true>").Hunt(out var output, DeviceHunting.Sample, order).AssertClean(output);
        Assert.Equal("sum 8\n", output);

        var broken = Choosing("add<false>").Hunt(DeviceHunting.Sample, order);
        Assert.Contains("sums::add<false>", Assert.Single(broken.Races).Kernel);
        Assert.Contains(broken.Notes, note => note.StartsWith("only sums::add<false> was", StringComparison.Ordinal));
    }

    [SkippableFact]
    public void A_race_with_a_kernel_that_is_not_chosen_is_still_found()
    {
        var broken = Choosing("consume").Hunt(Samples.Cuda("streams.cu"), "event");
        Assert.Equal(StoredRaceCause.LaunchesOverlap, Assert.Single(broken.Races).Cause);
    }

    [SkippableFact]
    public void Memory_passes_between_chosen_kernels_and_the_rest()
    {
        foreach (var pattern in new[] { "count", "walk" })
        {
            Choosing(pattern).Hunt(out var output, DeviceHunting.Sample, "memory").AssertClean(output);
            Assert.Equal("call 42\ntotal 6, marks -bcd-\n", output);
        }
    }

    [SkippableFact]
    public void A_kernel_that_is_not_chosen_may_wait_for_the_host() =>
        Choosing("count").Hunt(DeviceHunting.Sample, "echo").AssertClean();

    [SkippableFact]
    public void On_a_device_only_the_chosen_kernel_is_weakened()
    {
        var settings = HuntSettings.Native with { Buffer = 1, Kernels = ["add<true>"] };
        var hunt = new DeviceHunting("cpu") { Settings = settings }.Hunt(DeviceHunting.Sample, "locks");

        // Each of its eight blocks delays one store, in each of two runs.
        Assert.Equal(16, hunt.FlushLengths.Sum(count => count.Flushes));
    }

    [SkippableTheory]
    [InlineData("sim")]
    [InlineData("cpu")]
    public void A_pattern_that_matches_nothing_is_no_evidence(string device)
    {
        var hunt = (Choosing("add<true>", "sub*") with { Device = device }).Hunt(DeviceHunting.Sample, "locks");
        Assert.True(hunt.LacksEvidence());
        Assert.Equal(
            "--kernel 'sub*' matches no kernel that was launched; those were sums::add<false>, sums::add<true>",
            hunt.GaveUp
        );
    }

    private static DeviceHunting Choosing(params string[] patterns) =>
        new("sim") { Settings = HuntSettings.Native with { Kernels = [.. patterns] } };
}

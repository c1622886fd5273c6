namespace WeakStress.Programs.Tests;

/// <summary>tests/programs/library-code.cu.</summary>
public sealed class LibraryCodeTests
{
    private const string Source = "library-code.cu";

    [SkippableTheory]
    [InlineData(Samples.Cuda12, "-O0")]
    [InlineData(Samples.Cuda13, "-G")]
    public void Wide_division_and_cooperative_groups_give_right_results(string version, string flag) =>
        Hunting.Hunt(4, out var output, Samples.Cuda(Source, version, flag)).AssertClean(output);

    [SkippableTheory]
    [InlineData(Samples.Cuda12, "-O0")]
    [InlineData(Samples.Cuda13, "-G")]
    public void A_tile_of_two_warps_is_refused_and_no_finding(string version, string flag)
    {
        var hunt = Hunting.Hunt(1, Samples.Cuda(Source, version, flag), "wide");
        Assert.False(hunt.HasFinding(), hunt.Told());
        Assert.Contains("a thread_block_tile of more than 32 threads", hunt.GaveUp);
    }
}

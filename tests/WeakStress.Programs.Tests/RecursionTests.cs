namespace WeakStress.Programs.Tests;

/// <summary>The parts of tests/programs/recursion.cu.</summary>
public sealed class RecursionTests
{
    private const string Source = "recursion.cu";

    [SkippableTheory]
    [InlineData(Samples.Cuda12, "-O0")]
    [InlineData(Samples.Cuda13, "-G")]
    public void Recursive_functions_give_what_the_host_computes(string version, string flag) =>
        Hunting.Hunt(2, out var output, Samples.Cuda(Source, version, flag)).AssertClean(output);

    [SkippableFact]
    public void A_race_in_one_is_found_at_its_line() =>
        Assert.Contains(
            Samples.Line(Source, "added"),
            Hunting.Hunt(1, Samples.Cuda(Source, Samples.Cuda12, "-O0"), "racy").Told()
        );

    [SkippableFact]
    public void A_full_stack_is_no_finding_and_no_pass()
    {
        var hunt = Hunting.Hunt(1, Samples.Cuda(Source, Samples.Cuda12, "-O0"), "deep");
        Assert.False(hunt.HasFinding(), hunt.Told());
        Assert.True(hunt.LacksEvidence());
        Assert.Contains("calls of fibonacci nest deeper than", hunt.GaveUp);
    }
}

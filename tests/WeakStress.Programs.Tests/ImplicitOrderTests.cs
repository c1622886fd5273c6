namespace WeakStress.Programs.Tests;

/// <summary>The parts of tests/programs/implicit.cu.</summary>
public sealed class ImplicitOrderTests
{
    private const string Source = "implicit.cu";

    [SkippableTheory]
    [InlineData(Samples.Cuda12)]
    [InlineData(Samples.Cuda13)]
    public void What_CUDA_orders_by_itself_is_ordered(string version) =>
        Hunting.Hunt(8, out var output, Samples.Cuda(Source, version)).AssertClean(output);

    [SkippableFact]
    public void A_host_that_polls_with_calls_gets_its_work_done() =>
        Hunting.Hunt(1, out var output, Samples.Cuda(Source), "polls").AssertClean(output);

    [SkippableFact]
    public void A_loop_that_has_gone_out_of_bounds_is_ended()
    {
        var symptom = Assert.Single(Hunting.Hunt(1, Samples.Cuda(Source), "freed-node").Symptoms);
        Assert.Equal("OutOfBounds", symptom.Outcome.ToString());
        Assert.Equal(Samples.Line(Source, "visited"), symptom.Site.Brief());
    }

    [SkippableFact]
    public void A_stored_host_pointer_to_registered_memory_is_refused_and_no_finding()
    {
        var hunt = Hunting.Hunt(1, Samples.Cuda(Source), "registered");
        Assert.False(hunt.HasFinding(), hunt.Told());
        Assert.Contains("cudaHostGetDevicePointer", hunt.GaveUp);
    }

    [SkippableFact]
    public void AddressSanitizer_reports_only_the_programs_own_leaks()
    {
        var program = Samples.Cuda(Source, Samples.Cuda12, "-Xcompiler", "-fsanitize=address");
        Hunting.Hunt(1, out var output, program).AssertClean(output);
        Assert.True(Hunting.Hunt(1, out output, program, "leaks").HasFinding());
        Assert.Contains("LeakSanitizer", output);
    }
}

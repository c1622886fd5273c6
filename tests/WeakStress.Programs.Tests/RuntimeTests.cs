using WeakStress.Experiments.Documents;
using WeakStress.Programs.Cuda.Exports;

namespace WeakStress.Programs.Tests;

/// <summary>The parts of tests/programs/runtime.cu.</summary>
public sealed class RuntimeTests
{
    private const string Source = "runtime.cu";

    public static string Program => Samples.Cuda(Source);

    [SkippableTheory]
    [InlineData(Samples.Cuda12)]
    [InlineData(Samples.Cuda13)]
    public void Every_part_of_the_API_gives_right_results(string version)
    {
        var hunt = Hunting.Hunt(8, out var output, Samples.Cuda(Source, version));
        hunt.AssertClean(output);
        Assert.Equal("hello 4| 1.50|1099511627776|x|%\n", output);
        Assert.Empty(hunt.Unsupported.Value);
    }

    [SkippableFact]
    public void A_child_can_use_a_GPU_unless_its_parent_had() =>
        Hunting.Hunt(2, out var output, Program, "forks").AssertClean(output);

    [SkippableTheory]
    [InlineData("overrun", "OutOfBounds", "filled", "128 bytes from cudaMalloc")]
    [InlineData("freed", "OutOfBounds", "filled", "which cudaFree has freed")]
    [InlineData("freed-in-stream", "OutOfBounds", "filled", "which cudaFreeAsync has freed")]
    [InlineData("no-peer", "OutOfBounds", "filled", "has not been given peer access")]
    [InlineData("long-copy", "OutOfBounds", null, "cudaMemcpy reads 132 bytes")]
    [InlineData("assertion", "Assertion", "asserted", "data[0] == 1")]
    [InlineData("hang", "Hang", "spins", "deadlock in await")]
    [InlineData("signal", "WrongResult", null, "was ended by SIGSEGV")]
    public void A_run_fails(string part, string outcome, string? line, string words)
    {
        var symptom = Assert.Single(Hunting.Hunt(1, Program, part).Symptoms);
        Assert.Equal(outcome, symptom.Outcome.ToString());
        Assert.Contains(words, symptom.Message);
        Assert.Equal(line is null ? null : Samples.Line(Source, line), symptom.Site?.Chain().Last().Brief());
    }

    [SkippableTheory]
    [InlineData("two-gpus", "the default stream of GPU 1")]
    [InlineData("memset", "the cudaMemsetAsync on stream")]
    [InlineData("never-waits", "fill on stream 1")]
    public void Launches_race(string part, string words)
    {
        var hunt = Hunting.Hunt(4, Program, part);
        Assert.All(hunt.Races, race => Assert.Equal(StoredRaceCause.LaunchesOverlap, race.Cause));
        Assert.Contains(Samples.Line(Source, "filled"), hunt.Told());
        Assert.Contains(words, hunt.Told());
    }

    [SkippableFact]
    public void A_launch_that_a_GPU_would_refuse_is_told_of() =>
        Assert.Contains(Hunting.Hunt(1, Program, "bad-block").Warnings, warning =>
            warning.Contains("fill cannot have a block of 2048")
        );

    [SkippableFact]
    public void What_is_not_supported_is_named_and_a_failure_after_it_is_no_finding()
    {
        var passing = Hunting.Hunt(1, Program, "texture");
        passing.AssertClean();
        Assert.Equal(["cudaMallocArray"], passing.Unsupported.Value.AsEnumerable());

        var failing = Hunting.Hunt(1, Program, "needs-texture");
        Assert.False(failing.HasFinding());
        Assert.True(failing.LacksEvidence());
        Assert.Contains("cudaMallocArray is not supported", failing.GaveUp);
    }

    [Fact]
    public void Every_function_that_is_served_is_exported()
    {
        var exported = Directory
            .GetFiles(Repository.PathOf("src", "WeakStress.Shim", "Exports"))
            .SelectMany(File.ReadLines);
        Assert.Empty(CudaApi.Table.Names.Except(exported));
    }
}

using WeakStress.Experiments.Documents;
using WeakStress.Frontends;
using WeakStress.Programs.OpenCL;
using WeakStress.Programs.OpenCL.Exports;

namespace WeakStress.Programs.Tests;

/// <summary>OpenCL programs, through the system's loader.</summary>
public sealed class OpenCLTests
{
    private const string Kernels = "histogram.cl";

    [SkippableFact]
    public void A_correct_program_is_clean()
    {
        var hunt = Histogram(10, "none");
        hunt.AssertClean();
        Assert.Equal(2, hunt.Launches);
        Assert.Empty(hunt.Unsupported ?? []);
    }

    [SkippableTheory]
    [InlineData("release", "guarded", "release")]
    [InlineData("barrier", "gather", "parts[")]
    [InlineData("event", "consumer", "produce on queue 1")]
    [InlineData("read", "producer", "clEnqueueReadBuffer on queue 2")]
    [InlineData("order", "guarded", "clEnqueueReadBuffer on queue 2")]
    [InlineData("bounds", "consumer", "values points into allocation 1")]
    public void A_broken_program_is_caught_at_its_line(string fault, string line, string words)
    {
        var hunt = Histogram(3, fault);
        Assert.True(hunt.HasFinding());
        Assert.Contains(Samples.Line(Kernels, line), hunt.Told());
        Assert.Contains(words, hunt.Told());
    }

    [SkippableTheory]
    [InlineData("released", "which clReleaseMemObject has freed")]
    [InlineData("user", "clFinish waits for ever")]
    public void A_misuse_of_objects_fails_the_run(string fault, string words) =>
        Assert.Contains(words, Assert.Single(Histogram(1, fault).Symptoms).Message);

    [SkippableFact]
    public void A_file_is_named_where_the_source_holds_it_whole()
    {
        var line = Samples.Line(Kernels, "guarded");
        Assert.Equal(line, Histogram(1, "release", "joined").Races[0].Story.Site.Brief());
        Assert.Matches(
            $@"^source-\w{{8}}\.cl:{line.Split(':')[1]}$",
            Histogram(1, "release", "edited").Races[0].Story.Site.Brief()
        );
    }

    [SkippableFact]
    public void Functions_do_what_OpenCL_says_and_the_rest_are_named()
    {
        var hunt = Hunting.Hunt(4, out var output, Built("opencl-calls.c"), "ours");
        hunt.AssertClean(output);
        Assert.Equal("said -3 1.5 1.000000,2.000000 0x1,0x2,0xff 1099511627776%\nall hold\n", output);
        Assert.Equal(
            ["clBuildProgram", "clCreateSampler", "clSVMAlloc"],
            hunt.Unsupported!.Value.Select(each => each.Split(' ')[0])
        );
        Assert.Contains(hunt.Warnings, warning =>
            warning.StartsWith("the host changed or freed the source", StringComparison.Ordinal)
        );
    }

    [SkippableFact]
    public void Work_groups_that_are_not_uniform_are_no_evidence()
    {
        var hunt = Hunting.Hunt(1, Built("opencl-calls.c"), "uneven");
        Assert.True(hunt.LacksEvidence());
        Assert.False(hunt.HasFinding());
    }

    [Fact]
    public void The_shim_exports_every_function_that_is_served_or_in_the_loaders_table()
    {
        var exported = File.ReadAllLines(Repository.PathOf("src", "WeakStress.Shim", "Exports", "opencl.txt"));
        Assert.Empty(OpenCLApi.Table.Names.Except(exported));
        Assert.Equal(["cl-"], Loader.TableOrder.Except(exported));
        Assert.Equal(149, Loader.TableOrder.Length);
    }

    [Theory]
    [InlineData("-DA=1 -D B", "A=1|B")]
    [InlineData("-D \"A=1 + 2\"  -DB=\"3 * 4\"", "A=1 + 2|B=3 * 4")]
    [InlineData("-DNAME=\"a.h\" -DTEXT=\\\"b\\\"", "NAME=\"a.h\"|TEXT=\"b\"")]
    public void Definitions_keep_their_values(string options, string defines) =>
        Assert.Equal(defines.Split('|'), BuildOptions.Parse(options, Path.GetTempPath()).Defines);

    [Fact]
    public void A_chosen_local_size_divides_the_range()
    {
        Assert.Equal(new Dim3(250), Launching.Choose([1000, 1, 1]));
        Assert.Equal(new Dim3(1, 6, 7), Launching.Choose([257, 6, 7]));
    }

    private static HuntDocument Histogram(int runs, params string[] words) =>
        Hunting.Hunt(runs, [Built("histogram.c"), Samples.Source(Kernels), .. words]);

    internal static string Built(string name)
    {
        Require.That(File.Exists("/usr/include/CL/cl.h"), "OpenCL's headers, from ocl-icd-opencl-dev");
        return Samples.Host(name, "-lOpenCL");
    }
}

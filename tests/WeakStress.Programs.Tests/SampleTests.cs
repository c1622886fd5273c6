using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Triaging;

namespace WeakStress.Programs.Tests;

/// <summary>Whole programs are clean when correct, and caught at the right line when broken.</summary>
public sealed class SampleTests
{
    public static TheoryData<string> Versions => [Samples.Cuda12, Samples.Cuda13];

    [SkippableTheory]
    [MemberData(nameof(Versions))]
    public void A_lock_needs_its_release(string version)
    {
        Hunting.Hunt(10, Samples.Cuda("lock.cu", version)).AssertClean();

        var broken = Hunting.Hunt(10, Samples.Cuda("lock.cu", version, "-DNO_RELEASE"));
        Assert.Equal(Samples.Line("lock.cu", "finding"), broken.Races[0].Story.Site.Brief());
        Assert.Equal(StoredRaceCause.NoRelease, broken.Races[0].Cause);
        Assert.StartsWith("sum ", Assert.Single(broken.Symptoms).Output);
        Assert.Equal(1, broken.Launches);
    }

    [SkippableTheory]
    [MemberData(nameof(Versions))]
    public void Thrust_is_right_and_the_kernel_beside_it_needs_its_barrier(string version)
    {
        var program = Samples.Cuda("thrust.cu", version);
        Hunting.Hunt(1, out var output, program, "6000").AssertClean(output);

        var broken = Hunting.Hunt(1, program, "300", "racy");
        Assert.Contains(Samples.Line("thrust.cu", "finding"), broken.Told());
        Assert.All(broken.Races, race => Assert.Equal("count_descents", race.Kernel));
    }

    [SkippableTheory]
    [MemberData(nameof(Versions))]
    public void Streams_copies_and_graphs_need_their_dependencies(string version)
    {
        var program = Samples.Cuda("streams.cu", version);
        Hunting.Hunt(10, program).AssertClean();
        foreach (
            var (missing, party) in new[]
            {
                ("event", "produce on stream 1"),
                ("copy", "the cudaMemcpyAsync on stream 1"),
                ("edge", "produce on a graph"),
            }
        )
        {
            var broken = Hunting.Hunt(3, program, missing);
            Assert.Equal(StoredRaceCause.LaunchesOverlap, Assert.Single(broken.Races).Cause);
            Assert.Contains(Samples.Line("streams.cu", "consumed"), broken.Told());
            Assert.Contains(party, broken.Told());
        }
    }

    [SkippableTheory]
    [MemberData(nameof(Versions))]
    public void A_mailbox_needs_both_fences_at_system_scope(string version)
    {
        var correct = Hunting.Hunt(10, Samples.Cuda("mailbox.cu", version));
        correct.AssertClean();
        Assert.Contains(correct.Notes, note => note.Contains("the host's own loads and stores are not seen"));

        Assert.Contains(
            $"{Samples.Line("mailbox.cu", "late")}  late store",
            Hunting.Hunt(24, Samples.Cuda("mailbox.cu", version, "-DNO_RELEASE")).Told()
        );
        Assert.Contains(
            $"{Samples.Line("mailbox.cu", "stale")}  stale read",
            Hunting.Hunt(24, Samples.Cuda("mailbox.cu", version, "-DNO_ACQUIRE")).Told()
        );
    }

    [SkippableFact]
    public void What_a_merge_reads_ahead_is_set_apart()
    {
        var hunt = Hunting.Hunt(1, Samples.Cuda("thrust.cu"), "8704", "merge");
        Assert.Contains(hunt.Hazards, hazard => hazard.Kind == StoredHazardKind.UninitializedRead);
        new Triage().Apply(hunt).AssertClean();
    }

    [SkippableFact]
    public void A_program_of_ILGPU_needs_its_release_too()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory).Name;
        string[] program =
        [
            "dotnet",
            Repository.PathOf("artifacts", "bin", "WeakStress.IlgpuProgram", folder, "WeakStress.IlgpuProgram.dll"),
        ];
        Hunting.Hunt(1, out var output, program).AssertClean(output);

        var source = Path.Combine("..", "WeakStress.IlgpuProgram", "Program.cs");
        Assert.Contains(
            $"{Path.GetFileName(Samples.Line(source, "finding"))}  data race",
            Hunting.Hunt(1, [.. program, "broken"]).Told()
        );
    }

    [SkippableFact]
    public void Separately_compiled_modules_are_linked()
    {
        string[] linked = ["-rdc=true", Samples.Source("separate-part.cu")];
        Hunting.Hunt(2, out var output, Samples.Cuda("separate.cu", Samples.Cuda13, linked)).AssertClean(output);
        Assert.Equal("second\nfirst\n", output);

        var broken = Hunting.Hunt(2, Samples.Cuda("separate.cu", Samples.Cuda12, [.. linked, "-DPLAIN"]));
        Assert.Contains(Samples.Line("separate-part.cu", "finding"), broken.Told());
    }

    [SkippableFact]
    public void Tensor_maps_clusters_and_dependent_launches_are_served()
    {
        var program = Samples.CudaAsGiven("hopper.cu", Samples.Cuda13, "-cudart", "shared", "-lineinfo", "-arch=sm_90");
        Hunting.Hunt(5, out var output, program).AssertClean(output);

        var broken = Hunting.Hunt(5, program, "early");
        Assert.Equal(StoredRaceCause.NoWaitForPrimary, broken.Races[0].Cause);
        Assert.Contains(Samples.Line("hopper.cu", "finding"), broken.Told());
    }

    [SkippableTheory]
    [InlineData("-ptx")]
    [InlineData("-cubin")]
    [InlineData("-fatbin")]
    public void The_driver_loads_a_module_in_any_form(string form)
    {
        var program = Samples.Host("driver.c", "-w", "-std=gnu17");
        var module = Samples.CudaAsGiven("lock.cu", Samples.Cuda12, form, "-arch=sm_80", "-lineinfo", "-DNO_RELEASE");
        Assert.Contains(Samples.Line("lock.cu", "finding"), Hunting.Hunt(3, program, module).Told());
    }
}

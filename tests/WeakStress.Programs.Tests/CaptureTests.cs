using WeakStress.Base;
using WeakStress.Experiments;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Capturing;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Serving;
using WeakStress.Programs.Calls;
using WeakStress.Programs.Serving;

namespace WeakStress.Programs.Tests;

public sealed class CaptureTests : IDisposable
{
    private readonly TempFolder folder = new();

    private static string Varied => Samples.Cuda("captured.cu", Samples.Cuda12, Samples.Source("captured-module.cu"));

    private static string Dependent =>
        Samples.CudaAsGiven("dependent.cu", Samples.Cuda12, "-cudart", "shared", "-lineinfo", "-arch=compute_90");

    public void Dispose() => folder.Dispose();

    [SkippableFact]
    public void Pointers_variables_modules_and_copies_give_the_programs_outputs()
    {
        var capture = Captured(Varied);
        Assert.True(capture.IsFaithful, string.Join('\n', capture.Notes));
        Assert.Equal(7, capture.Launches);

        // The first sum, the managed words and the pinned sum; but not the order of the tickets.
        Assert.Equal(3, capture.Expected.Length);
        Assert.Single(capture.Varying);
        Hunted(capture).AssertClean();

        var text = File.ReadAllText(capture.Manifest);
        File.WriteAllText(capture.Manifest, text.Replace("fill = 0x00000000", "fill = 0x00000001"));
        Assert.Contains(Hunted(capture).Symptoms, symptom => symptom.Outcome == RunOutcome.WrongResult);
    }

    [SkippableFact]
    public void Thrust_is_repeated_with_its_outputs()
    {
        var capture = Captured(Samples.Cuda("thrust.cu"), "300");
        Assert.True(capture.IsFaithful, string.Join('\n', capture.Notes));
        Assert.Equal(3, capture.Expected.Length);
        Hunted(capture).AssertClean();
    }

    [SkippableTheory]
    [InlineData("none", null, null)]
    [InlineData("event", "produced", "consumed")]
    [InlineData("edge", "produced", "consumed")]
    [InlineData("copy", "consumed", "consumed")]
    public void Launches_overlap_just_where_a_dependency_is_missing(string lacking, string? one, string? other)
    {
        var hunt = Hunted(Captured(Samples.Cuda("streams.cu"), lacking));
        if (one is null)
        {
            hunt.AssertClean();
            return;
        }

        Assert.Contains(hunt.Races, race => race.Cause == StoredRaceCause.LaunchesOverlap);
        Assert.Contains(Samples.Line("streams.cu", one), hunt.Told());
        Assert.Contains(Samples.Line("streams.cu", other), hunt.Told());
    }

    [SkippableFact]
    public void A_fill_that_nobody_waits_for_still_races_with_a_later_launch()
    {
        var told = Hunted(Captured(Varied, "copy")).Told();
        Assert.Contains(Samples.Line("captured.cu", "incremented"), told);
        Assert.Contains("cudaMemsetAsync", told);
    }

    [SkippableFact]
    public void Clusters_and_dependent_launches_are_kept()
    {
        Hunted(Captured(Dependent)).AssertClean();
        Assert.Contains(
            $"cudaGridDependencySynchronize() before the access at {Samples.Line("dependent.cu", "finding")}",
            Hunted(Captured(Dependent, "early")).Told()
        );
    }

    [SkippableTheory]
    [InlineData("many", "only the first 1,024 of the program's 1,100 launches")]
    [InlineData("hidden", "the program passed, and this does not")]
    public void What_is_not_repeated_is_noted_in_the_manifest(string mode, string note)
    {
        var capture = Captured(Varied, mode);
        Assert.False(capture.IsFaithful);
        Assert.Contains(capture.Notes, each => each.Contains(note));
        Assert.Contains(note, File.ReadAllText(capture.Manifest));
    }

    [SkippableFact]
    public void An_OpenCL_program_keeps_its_build_options()
    {
        string[] command = [OpenCLTests.Built("histogram.c"), Samples.Source("histogram.cl")];
        var correct = Captured(command);
        Assert.NotEmpty(correct.Expected);
        Hunted(correct).AssertClean();
        Assert.Contains(Samples.Line("histogram.cl", "guarded"), Hunted(Captured([.. command, "release"])).Told());
    }

    [SkippableFact]
    public void A_kernel_that_talks_to_the_host_is_refused()
    {
        var refusal = Assert.Throws<NotCapturableException>(() => Captured(Samples.Cuda("mailbox.cu")));
        Assert.StartsWith("serve reads what the host writes", refusal.Message);
    }

    [Theory]
    [InlineData("to = \"a\"\nbytes = 4", "either \"from\"")]
    [InlineData("to = \"a\"\nfill = 0\nbytes = 17", "it takes 17 bytes from here, and a has 16")]
    [InlineData("to = \"a\"\nfrom = \"a\"\nbytes = [4, 2]\nfrom_pitch = [16, 0]", "it takes 20 bytes")]
    [InlineData("to = \"a\"\nfill = 0x0102\nbytes = 3", "must repeat")]
    [InlineData("kernel = \"k\"\ngrid = 1\nblock = 1\nargs = [{ hex = \"00\" }]", "each of the 8 bytes")]
    [InlineData("to = \"a\"\nfill = 0\nbytes = 4\n[modules]\nm = { instance_of = \"n\" }", "an earlier module")]
    public void A_malformed_step_is_refused_with_its_cause(string launch, string cause)
    {
        folder.Write("k.ptx", ".version 7.0\n.target sm_80\n.address_size 64\n.entry k(.param .u64 p) { ret; }\n");
        folder.Write(
            "k.toml",
            $"source = \"k.ptx\"\n[buffers]\na = {{ type = \"u8\", count = 16 }}\n[[launch]]\n{launch}\n"
        );
        var error = Assert.Throws<InputException>(() => Manifest.Read(folder.PathOf("k.toml")).Load([]));
        Assert.Contains(cause, error.Message);
    }

    private static HuntDocument Hunted(CaptureDocument capture)
    {
        using var device = DeviceChooser.OpenSimulator(1);
        var hunt = new Hunt(device, HuntSettings.Native, new Budget(10, null), Provenance.Now("weakstress", 1))
        {
            DiagnosisTime = TimeSpan.Zero,
        };
        return hunt.Run(Manifest.Read(capture.Manifest).Load([]), default);
    }

    private CaptureDocument Captured(params string[] command)
    {
        Skip.IfNot(OperatingSystem.IsLinux());
        using var server = new ProgramServer(new ProgramCommand([.. command], folder.Root), new ProgramSettings());
        using var program = new SimulatedProgram(server, HuntSettings.Native with { TimeoutSeconds = 240 }, jobs: 1);
        var capture = new Capture(server, program, Provenance.Now("weakstress", 1))
        {
            Budget = new Budget(4, null),
            RehearsalBudget = new Budget(4, null),
        };
        return capture.Run(ResultsFolder.Create(folder.PathOf(Path.GetRandomFileName()), "capture"), "", default);
    }
}

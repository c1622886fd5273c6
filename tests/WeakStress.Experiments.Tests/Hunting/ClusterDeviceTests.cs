using System.Text;
using WeakStress.Base;
using WeakStress.Devices.Cuda;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Ir;

namespace WeakStress.Experiments.Tests.Hunting;

/// <summary>Clusters, 128-bit atomics and launches that overlap, on devices other than the simulator.</summary>
public sealed class ClusterDeviceTests
{
    [Theory]
    [InlineData("cluster-ring")]
    [InlineData("cluster-histogram")]
    [InlineData("cluster-coordinates")]
    [InlineData("cluster-flag-ptx")]
    [InlineData("cluster-multicast")]
    [InlineData("cluster-store-async")]
    [InlineData("grid-sync-on-two-gpus")]
    [InlineData("peer")]
    public void Cpu_gives_the_expected_results(string kernel)
    {
        var hunt = HuntOnCpu(Load("correct", kernel));

        Assert.Equal((3, 0), (hunt.Runs, hunt.Failures));
    }

    [Fact]
    public void Cpu_finds_a_rank_that_the_cluster_lacks() =>
        Assert.Equal(
            RunOutcome.OutOfBounds,
            Assert.Single(HuntOnCpu(Load("wrong", "cluster-ring-no-such-rank")).Symptoms).Outcome
        );

    [Fact]
    public void Cpu_refuses_wide_atomics_by_name() =>
        Assert.Contains(
            "128-bit atomics",
            Assert.Throws<UnsupportedException>(() => HuntOnCpu(Load("correct", "wide-atomics"))).Message
        );

    [SkippableTheory]
    [InlineData("cluster-ring-fenced-arrive", "barrier.cluster.arrive.relaxed")]
    [InlineData("cluster-histogram", "atom.relaxed.gpu.shared::cluster.add")]
    [InlineData("cluster-flag-ptx", "fence.acq_rel.cluster")]
    [InlineData("cluster-multicast", ".multicast::cluster")]
    [InlineData("cluster-store-async", "st.async")]
    [InlineData("wide-atomics", "cas.b128")]
    [InlineData("wide-handover-ptx", "st.release.gpu.global.b128")]
    [InlineData("dependent", "griddepcontrol.wait")]
    public void Cuda_writes_it_for_hopper_and_ptxas_takes_that(string kernel, string instruction)
    {
        using var folder = new TempFolder();
        var text = Emit(Load("correct", kernel).Kernels.Last(), "sm_90");
        Assert.Contains(instruction, text);

        var ptx = folder.Write("k.ptx", text);
        var ptxas = ChildProcess.Run(
            CondaPackage.CudaTool("cuda-12.9", "ptxas"),
            ["-arch=sm_90", "-o", folder.PathOf("k.cubin"), ptx]
        );
        Assert.True(ptxas.ExitCode == 0, ptxas.Error);
    }

    [Theory]
    [InlineData("cluster-ring", "a cluster of 4 blocks")]
    [InlineData("wide-atomics", "128-bit atomics")]
    public void An_older_chip_refuses_by_name(string kernel, string name) =>
        Assert.Contains(
            name,
            Assert.Throws<UnsupportedException>(() => Emit(Load("correct", kernel).Kernels.Single(), "sm_80")).Message
        );

    [Fact]
    public void A_failure_that_needs_two_streams_is_told_as_that()
    {
        var hunt = Simulating.SimulatedHunts.Run(Load("wrong", "streams-clear-late"), runs: 20);

        var told = Reports.Text.DefectText.Frequency(Assert.Single(Defect.All(hunt)), hunt.Runs);
        Assert.Contains("none of 100 failed with each launch after the one before it", told);
    }

    private static string Emit(Kernel kernel, string chip)
    {
        var backend = new CudaBackend();
        return Encoding.ASCII.GetString(
            backend.Emit(Faults.Lower(kernel), backend.TypicalDevice with { Features = [chip] }).Code.Module
        );
    }

    private static Application Load(string folder, string kernel) =>
        Manifest.Read(Repository.PathOf("tests", "kernels", folder, kernel + ".toml")).Load([]);

    private static HuntDocument HuntOnCpu(Application application)
    {
        using var device = DeviceChooser.Open("cpu");
        var hunt = new Hunt(device, HuntSettings.Native, new Budget(3, null), Provenance.Now("test", 1))
        {
            DiagnosisTime = TimeSpan.Zero,
        };
        return hunt.Run(application, CancellationToken.None);
    }
}

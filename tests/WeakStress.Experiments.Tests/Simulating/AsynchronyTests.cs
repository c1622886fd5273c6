using System.Text;
using WeakStress.Base;
using WeakStress.Devices.Catalog;
using WeakStress.Devices.Cuda;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening;
using WeakStress.Experiments.Hunting;

namespace WeakStress.Experiments.Tests.Simulating;

/// <summary>Named barriers, mbarriers and asynchronous copies beyond a hunt on sim, which <see cref="KernelTests"/> makes.</summary>
public sealed class AsynchronyTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("named-barrier")]
    [InlineData("mbarrier")]
    [InlineData("block-pipeline")]
    [InlineData("copy-zero-fill")]
    [InlineData("bulk-copy")]
    [InlineData("bulk-reduce")]
    [InlineData("group-copy-cl")]
    public void The_cpu_gives_the_right_results_and_says_what_it_strengthened(string name)
    {
        using var device = DeviceChooser.Open("cpu");
        var application = Load(name);
        var hunt = new Hunt(device, HuntSettings.Native, new Budget(3, null), Provenance.Now("test", 1)).Run(
            application,
            CancellationToken.None
        );
        Assert.Equal((3, 0), (hunt.Runs, hunt.Failures));
        using var compiled = device.Compile(application.Kernels.Single());
        Assert.Contains(compiled.Deviations, deviation =>
            deviation.Description.Contains("made at once", StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("opencl")]
    [InlineData("vulkan")]
    [InlineData("cuda")]
    public void Other_devices_refuse_a_tensor_copy_by_name(string api) =>
        Assert.Contains(
            "cp.async.bulk.tensor",
            Assert
                .Throws<UnsupportedException>(() => DeviceCatalog.Emit(api, Load("tensor-copy").Kernels.Single()))
                .Message
        );

    [SkippableTheory]
    [InlineData("named-barrier", 70, "barrier.arrive")]
    [InlineData("named-barrier-count", 70, "barrier.red.popc")]
    [InlineData("pipeline-primitives", 80, "cp.async.wait_group")]
    [InlineData("block-pipeline", 80, "cp.async.mbarrier.arrive")]
    [InlineData("block-barrier", 80, "mbarrier.test_wait")]
    [InlineData("bulk-copy", 90, "fence.proxy.async.shared::cta")]
    [InlineData("bulk-copy", 80, "atom.acq_rel.cta.shared.cas.b64")]
    [InlineData("bulk-reduce", 90, "cp.reduce.async.bulk")]
    [InlineData("multicast", 90, "multicast::cluster")]
    [InlineData("store-async", 90, "st.async")]
    public void The_emitter_writes_the_forms_that_the_chip_has_and_ptxas_accepts_them(
        string name,
        int capability,
        string form
    )
    {
        var device = new CudaBackend().TypicalDevice with { Features = [$"sm_{capability}"] };
        var text = Encoding.ASCII.GetString(
            DeviceCatalog.Emit("cuda", Load(name).Kernels.Single(), device).Code.Module
        );
        Assert.Contains(form, text);
        File.WriteAllText(folder.PathOf("k.ptx"), text);
        var ptxas = ChildProcess.Run(
            CondaPackage.CudaTool("cuda-12.9", "ptxas"),
            [$"-arch=sm_{capability}", "-O0", "-o", folder.PathOf("k.cubin"), folder.PathOf("k.ptx")]
        );
        Assert.True(ptxas.ExitCode == 0, ptxas.Error);
    }

    [Theory]
    [InlineData("gemm", "NO_PROXY_FENCE", "fence.proxy.async.shared::cta")]
    [InlineData("gemm", "NO_BARRIER", "__syncthreads()")]
    [InlineData("pipeline", "NO_RELEASE", "memory_order_release")]
    [InlineData("pipeline", "NO_ACQUIRE", "memory_order_acquire")]
    public void Hardening_patches_what_a_fence_or_barrier_cures_and_the_oracle_confirms_none_of_it(
        string app,
        string define,
        string cure
    )
    {
        using var device = DeviceChooser.Open("sim");
        using var target = HardenTarget.Of(Manifest.Read(Repository.PathOf("apps", app, $"{app}.toml")), [define]);
        var settings = new HardenSettings(HuntSettings.Native) { Audit = false, FinalRuns = 20 };
        var harden = new Harden(device, settings, Provenance.Now("test", 1)).Run(target, CancellationToken.None);
        Assert.Equal(HardenVerdict.Cured, harden.Verdict);
        Assert.Contains(cure, harden.Patch);
        Assert.Equal(OracleGround.NoOpinion, Assert.Single(harden.Fences).Oracle!.Ground);
    }

    [Theory]
    [InlineData("sizes = [40, 7], box = [32, 8]", "the tensor ends at byte 1,120")]
    [InlineData("sizes = [30, 6], box = [32, 8]", "each must be a multiple of 16")]
    [InlineData("sizes = [40, 6], box = [3, 8]", "a row of the box has 12 bytes")]
    [InlineData("sizes = [40, 6], box = [32]", "a list of 2")]
    [InlineData("sizes = [40, 6], box = [16, 8], swizzle = 128", "as wide as its swizzle")]
    [InlineData("sizes = [40, 6], box = [32, 8], fill = \"nan\"", "for floats")]
    public void A_bad_tensor_map_is_refused_with_its_cause(string keys, string cause)
    {
        var path = Path.Combine(KernelCase.Folder, "correct", "tensor-copy");
        File.Copy($"{path}.cu", folder.PathOf("tensor-copy.cu"));
        File.WriteAllText(
            folder.PathOf("k.toml"),
            File.ReadAllText($"{path}.toml")
                .Replace("sizes = [40, 6], box = [32, 8], swizzle = 128", keys, StringComparison.Ordinal)
        );
        Assert.Contains(
            cause,
            Assert.Throws<InputException>(() => Manifest.Read(folder.PathOf("k.toml")).Load([])).Message
        );
    }

    private static Application Load(string name) =>
        Manifest.Read(Path.Combine(KernelCase.Folder, "correct", $"{name}.toml")).Load([]);
}

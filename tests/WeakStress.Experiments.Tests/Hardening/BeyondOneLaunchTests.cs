using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening;

namespace WeakStress.Experiments.Tests.Hardening;

/// <summary>Hardening among clusters, dependent launches, several GPUs and the host.</summary>
public sealed class BeyondOneLaunchTests
{
    private const string ClusterFence = "asm volatile(\"fence.acq_rel.cluster;\" ::: \"memory\");";
    private const string ClusterBarrier = "__cluster_barrier_arrive(); __cluster_barrier_wait();";
    private const string SystemAcquire =
        "cuda::atomic_thread_fence(cuda::memory_order_acquire, cuda::thread_scope_system);";

    private static readonly HardenSettings Quick = Workshop.Quick with
    {
        FinalRuns = 16,
        Iterations = 8,
        Audit = false,
    };

    [Theory]
    [InlineData("clustersum", "NO_RELEASE", ClusterFence)]
    [InlineData("clustersum", "BLOCK_SCOPE", "__threadfence_cluster()")]
    [InlineData("clustersum", "NO_BARRIER", ClusterBarrier)]
    [InlineData("dependent", "EARLY_READ", "cudaGridDependencySynchronize();")]
    [InlineData("allreduce", "NO_ACQUIRE", SystemAcquire, "memory_order_acquire")]
    [InlineData("allreduce", "DEVICE_ATOMICS", "thread_scope_system")]
    [InlineData("mailbox", "DEVICE_SCOPE", "__threadfence_system()")]
    public void One_change_cures_it_and_the_model_agrees(string app, string define, params string[] texts)
    {
        var harden = Harden(Quick, [define], "apps", app, app + ".toml");

        var change = Assert.Single(harden.Fences);
        Assert.Equal((HardenVerdict.Cured, OracleGround.ForbidsWitness), (harden.Verdict, change.Oracle.Ground));
        Assert.Contains(texts, text => change.Text.EndsWith(text, StringComparison.Ordinal));
        Assert.NotNull(harden.Patch);
    }

    [Theory]
    [InlineData("cluster-ring-early-exit")]
    [InlineData("cluster-store-before-start")]
    public void A_barrier_keeps_a_block_there_of_which_the_model_knows_nothing(string kernel)
    {
        var change = Assert.Single(Harden(Quick, [], "tests", "kernels", "wrong", kernel + ".toml").Fences);

        Assert.Equal((ClusterBarrier, OracleGround.NoOpinion), (change.Text, change.Oracle.Ground));
    }

    [Theory]
    [InlineData("cluster-flag-ptx-block-fence", "cluster")]
    [InlineData("cluster-fence-other-cluster", "device")]
    [InlineData("peer-device-fence", "system")]
    public void A_fence_is_widened_no_further_than_it_must_be(string kernel, string scope)
    {
        var change = Assert.Single(Harden(Quick, [], "tests", "kernels", "wrong", kernel + ".toml").Fences);

        Assert.Equal((scope, OracleGround.ForbidsWitness), (DocumentJson.Word(change.Scope), change.Oracle.Ground));
    }

    [Fact]
    public void The_published_method_reaches_the_host_too()
    {
        var settings = Quick with { Method = HardenMethod.Paper, StabilitySeconds = 0.2 };
        var harden = Harden(settings, ["NO_RELEASE"], "apps", "mailbox", "mailbox.toml");

        Assert.Equal((HardenVerdict.Cured, StoredScope.System), (harden.Verdict, Assert.Single(harden.Fences).Scope));
    }

    private static HardenDocument Harden(HardenSettings settings, ImmutableArray<string> defines, params string[] path)
    {
        using var target = HardenTarget.Of(Manifest.Read(Repository.PathOf(path)), defines);
        return Workshop.Harden(target, settings);
    }
}

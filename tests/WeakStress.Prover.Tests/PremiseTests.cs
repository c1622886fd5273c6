using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Proving;

namespace WeakStress.Prover.Tests;

/// <summary>What a proof rests on, and where the method ends.</summary>
public sealed class PremiseTests
{
    private const string Buffers = "a = { type = \"i32\", count = 64 }";
    private const string Launch = "grid = 2\nblock = 8\nargs = [\"a\", { any = [0, 8] }]";
    private const string EarlyReturn = "if (T >= n) return; BARRIER; a[B * 8 + T] = 1;";

    [SkippableTheory]
    [InlineData("a[0] = n;", "stores of one value")]
    [InlineData(EarlyReturn, "threads that have returned")]
    public void What_sim_only_warns_of_is_assumed_in_the_open_and_fails_when_strict(string body, string assumption)
    {
        Assert.Contains(Prove(body).Assumptions, line => line.Contains(assumption, StringComparison.Ordinal));
        Assert.Equal(ProofVerdict.Failed, Prove(body, isStrict: true).Verdict);
    }

    [SkippableTheory]
    [InlineData("a[0] = 1; a[0] = 2;")]
    [InlineData("a[0] = 1; a[1 + B * 8 + T] = a[0];")]
    [InlineData("a[0] = n == 7 ? B : 0;")]
    public void Equal_stores_excuse_no_other_race_on_their_word(string body) =>
        Assert.Equal(ProofVerdict.Failed, Prove(body).Verdict);

    [SkippableTheory]
    [InlineData("T < n", true)]
    [InlineData("B < n", false)]
    public void A_shuffle_that_some_lanes_pass_on_their_way_to_a_barrier_is_found(string condition, bool fails) =>
        Assert.Equal(
            fails ? ProofVerdict.Failed : ProofVerdict.Proved,
            Prove($"if ({condition}) a[B * 8 + T] = __shfl_sync(~0u, n, 0); BARRIER;").Verdict
        );

    [SkippableFact]
    public void Equal_stores_are_not_proved_harmless_unless_the_user_says_so() =>
        Assert.Equal(UnknownCause.Warning, Assert.Single(Prove("a[0] = n;", allowsEqualStores: false).Unknowns).Cause);

    [SkippableFact]
    public void OpenCL_does_not_allow_a_return_before_a_barrier()
    {
        using var folder = new TempFolder();
        var source =
            "kernel void k(global int *a, int n) { if (get_local_id(0) >= n) return; barrier(CLK_LOCAL_MEM_FENCE); a[get_global_id(0)] = 1; }";
        var (proof, _) = Proofs
            .Prover()
            .Run(Proofs.Write(folder, source, Buffers, Launch, "cl").Load([]), CancellationToken.None);

        Assert.Equal(UnknownCause.Warning, Assert.Single(proof.Unknowns).Cause);
    }

    [SkippableFact]
    public void A_division_by_zero_may_give_any_value() =>
        Assert.Equal(ProofVerdict.Unknown, Prove("if (T + B == 0) a[8 / n] = 1;").Verdict);

    [SkippableFact]
    public void A_lock_is_outside_the_method_and_is_told_by_its_fences()
    {
        var application = Manifest.Read(Repository.PathOf("apps", "dot", "dot.toml")).Load([]);
        var (proof, _) = Proofs.Prover().Run(application, CancellationToken.None);

        Assert.Equal(ProofVerdict.Unknown, proof.Verdict);
        Assert.Equal(UnknownCause.HandOver, proof.Unknowns[0].Cause);
        Assert.Matches(@"\(dot.cu:\d+, dot.cu:\d+\).*weakstress verify", proof.Unknowns[0].Reason);
    }

    [SkippableFact]
    public void A_hand_over_of_atomic_data_is_not_called_proved()
    {
        var application = Manifest.Read(Repository.PathOf("apps", "seqlock", "seqlock.toml")).Load(["NO_RELEASE"]);
        var (proof, _) = Proofs.Prover().Run(application, CancellationToken.None);

        Assert.Equal(UnknownCause.HandOver, Assert.Single(proof.Unknowns).Cause);
    }

    [SkippableFact]
    public void A_fence_that_hands_nothing_over_is_no_obstacle() =>
        Assert.Equal(ProofVerdict.Proved, Prove("a[B * 8 + T] = n; __threadfence(); atomicAdd(a + 63, 1);").Verdict);

    [SkippableFact]
    public void An_asynchronous_copy_is_named()
    {
        var application = Manifest.Read(Repository.PathOf("apps", "gemm", "gemm.toml")).Load([]);
        var (proof, _) = Proofs.Prover().Run(application, CancellationToken.None);

        Assert.StartsWith("mbarrier.init", Assert.Single(proof.Unknowns).Reason);
    }

    [SkippableFact]
    public void Without_time_nothing_is_proved()
    {
        using var folder = new TempFolder();
        var prove = new Prove(Proofs.Seed()) { SolverProgram = Require.Tool("z3"), Time = TimeSpan.Zero };
        var (proof, _) = prove.Run(Load(folder, "a[B * 8 + T] = n;"), CancellationToken.None);

        Assert.True(
            proof is { Verdict: ProofVerdict.Unknown, OutOfTime: true, Unknowns: [{ Cause: UnknownCause.Undecided }] }
        );
    }

    [Fact]
    public void A_missing_solver_is_told_with_the_way_to_install_it()
    {
        using var folder = new TempFolder();
        var prove = new Prove(Proofs.Seed()) { SolverProgram = folder.PathOf("z3") };

        var error = Assert.Throws<DeviceException>(() => prove.Run(Load(folder, ""), CancellationToken.None));
        Assert.Contains("apt-get install z3", error.Message);
    }

    private static Application Load(TempFolder folder, string body) =>
        Proofs
            .Write(folder, $"__global__ void k(int *a, int n) {{ {body} }}", Buffers, Launch)
            .Load(["T=threadIdx.x", "B=blockIdx.x", "BARRIER=__syncthreads()"]);

    private static ProveDocument Prove(string body, bool isStrict = false, bool allowsEqualStores = true)
    {
        using var folder = new TempFolder();
        return Proofs
            .Prover(isStrict, allowsEqualStores && !isStrict)
            .Run(Load(folder, body), CancellationToken.None)
            .Document;
    }
}

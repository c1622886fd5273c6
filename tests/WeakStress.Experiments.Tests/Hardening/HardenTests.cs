using WeakStress.Devices.Cpu;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening;
using WeakStress.Frontends;

namespace WeakStress.Experiments.Tests.Hardening;

public sealed class HardenTests
{
    private static readonly string[] NoFences = ["NO_RELEASE", "NO_ACQUIRE"];

    [Theory]
    [InlineData("dot", "NO_RELEASE NO_ACQUIRE", "AddAfter Acquire, AddBefore Release")]
    [InlineData("dot", "BLOCK_SCOPE", "ChangeFence SeqCst, ChangeFence SeqCst")]
    [InlineData("dot-cl", "NO_RELEASE NO_ACQUIRE", "ChangeAtomic Acquire, ChangeAtomic Release")]
    [InlineData("bank", "NO_RELEASE NO_ACQUIRE", "AddAfter Acquire, AddBefore Release")]
    [InlineData("peterson", "BLOCK_SCOPE", "ChangeFence SeqCst, ChangeFence SeqCst")]
    [InlineData("seqlock", "NO_RELEASE", "ChangeAtomic Release, ChangeAtomic Release")]
    public void Guided_finds_the_weakest_cure_and_a_witness_for_each_part(string app, string defines, string changes)
    {
        using var target = Stock(app, defines.Split(' '));
        var harden = Workshop.Harden(target, Workshop.Quick with { FinalRuns = 200 });

        Assert.Equal(HardenVerdict.Cured, harden.Verdict);
        Assert.Equal(changes, string.Join(", ", harden.Fences.Select(fence => $"{fence.Action} {fence.Order}")));
        Assert.All(harden.Fences, fence =>
            Assert.Equal((StoredScope.Device, true), (fence.Scope, fence.Witness is not null))
        );
        Assert.Equal((200, true), (Assert.Single(harden.Evidence).Runs, harden.Patch is not null));
    }

    [Fact]
    public void The_papers_method_under_write_buffering_finds_the_fence_before_the_unlock_alone()
    {
        using var target = Stock("dot", NoFences);
        using var device = new CpuDevice();
        var settings = Workshop.Quick with
        {
            Method = HardenMethod.Paper,
            Environment = new HuntSettings(new StressSettings()) { Buffer = 1 },
            StabilitySeconds = 0.2,
            FinalRuns = 32,
        };
        var harden = new Harden(device, settings, Provenance.Now("test", 1)).Run(target, default);

        Assert.Equal((HardenVerdict.Cured, StoredOrder.SeqCst), (harden.Verdict, Assert.Single(harden.Fences).Order));
        Assert.Contains("+        __threadfence();\n         unlock(mutex);", harden.Patch);
    }

    [Theory]
    [InlineData("gridbarrier", "NO_BARRIER", false, "neither block heard")]
    [InlineData("dot", "NO_BARRIER", true, "a barrier between them is missing")]
    [InlineData("taskqueue", "BLOCK_ATOMICS", false, "too narrow")]
    public void What_no_fence_cures_gets_its_cause_and_no_patch(string app, string define, bool byPaper, string cause)
    {
        using var target = Stock(app, define, "NO_RELEASE");
        var harden = Workshop.Harden(
            target,
            Workshop.Quick with
            {
                Method = byPaper ? HardenMethod.Paper : HardenMethod.Guided,
            }
        );

        Assert.Equal(
            (HardenVerdict.Incurable, null, 0, 0),
            (harden.Verdict, harden.Patch, harden.Fences.Length, harden.Evidence.Length)
        );
        Assert.Contains(cause, harden.Bug.Stories[0].ToString());
    }

    [Fact]
    public void The_audit_tells_needed_fences_from_wide_and_idle_ones()
    {
        using var workshop = new Workshop();
        workshop.Write(
            """
            #include <cuda/atomic>
            __global__ void k(int *flag, int *data, int *out) {
              if (blockIdx.x == 0) {
                __threadfence();
                *data = 42;
                __threadfence_system();
                atomicExch(flag, 1);
                return;
              }
              while (atomicAdd(flag, 0) == 0) {}
              cuda::atomic_thread_fence(cuda::memory_order_acquire, cuda::thread_scope_device);
              if ((*out = *data) == 7) __threadfence();
            }
            """
        );
        var harden = workshop.Harden(Workshop.Quick with { Audit = true });

        Assert.Equal((HardenVerdict.NothingSeen, null), (harden.Verdict, harden.Patch));
        Assert.Equal(
            [
                (4, AuditVerdict.NotShownNeeded, false),
                (6, AuditVerdict.WiderThanNeeded, true),
                (11, AuditVerdict.Needed, true),
                (12, AuditVerdict.NeverRan, false),
            ],
            harden.Audit.Select(fence => (fence.Line, fence.Verdict, fence.Witness is not null))
        );
        Assert.Equal(
            (StoredOrder.Release, StoredScope.System, 100),
            (harden.Audit[1].WeakerOrder, harden.Audit[1].WeakerScope, harden.Audit[0].Runs)
        );
    }

    [Fact]
    public void A_source_that_cannot_be_patched_gets_the_lines_and_the_fences_to_write()
    {
        using var target = HardenTarget.Of(
            Manifest.Read(Repository.PathOf("apps", "dot", "dot.toml")).Load([.. NoFences]),
            SourceLanguage.Ptx
        );
        var harden = Workshop.Harden(target, Workshop.Quick);

        Assert.Equal((HardenVerdict.Cured, null), (harden.Verdict, harden.Patch));
        const string Fence = "asm volatile(\"fence.acq_rel.gpu;\" ::: \"memory\");";
        Assert.Equal(
            [(FenceAction.AddAfter, Fence), (FenceAction.AddBefore, Fence)],
            harden.Fences.Select(fence => (fence.Action, fence.Text))
        );
        Assert.Equal(
            ["atomicCAS", "atomicExch"],
            harden.Fences.Select(fence =>
                File.ReadAllLines(fence.File)[fence.Line - 1]
                    .Split('(', ' ')
                    .First(word => word.StartsWith("atomic", StringComparison.Ordinal))
            )
        );
    }

    [Theory]
    [InlineData("adding")]
    [InlineData("reducing")]
    public void An_interrupted_search_gives_a_patch_that_it_has_checked(string stage)
    {
        using var target = Stock("dot", NoFences);
        using var interruption = new CancellationTokenSource();
        var harden = Workshop.Harden(
            target,
            Workshop.Quick with
            {
                FinalRuns = 16,
            },
            InterruptAtStage,
            interruption.Token
        );

        Assert.Equal(
            (HardenVerdict.Unfinished, true, 16),
            (harden.Verdict, harden.Interrupted, Assert.Single(harden.Evidence).Runs)
        );
        Assert.Equal(stage == "adding", harden.Fences.Length > 2);
        Assert.NotNull(harden.Patch);

        void InterruptAtStage(string reached, double share)
        {
            if (reached == stage)
            {
                interruption.Cancel();
            }
        }
    }

    [Fact]
    public void A_job_that_made_no_run_claims_nothing()
    {
        using var target = Stock("dot");
        var harden = Workshop.Harden(target, Workshop.Quick, cancellation: new CancellationToken(canceled: true));

        Assert.Equal((HardenVerdict.Inconclusive, 0, 0), (harden.Verdict, harden.Runs, harden.Evidence.Length));
    }

    private static HardenTarget Stock(string app, params string[] defines) =>
        HardenTarget.Of(Manifest.Read(Repository.PathOf("apps", app, app + ".toml")), [.. defines]);
}

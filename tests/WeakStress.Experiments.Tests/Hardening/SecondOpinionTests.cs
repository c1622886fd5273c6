using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening;
using WeakStress.Experiments.Results;
using WeakStress.Ir;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Reading;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Tests.Hardening;

public sealed class SecondOpinionTests : IDisposable
{
    private static readonly HardenSettings Audited = Workshop.Quick with { Audit = true };

    private readonly Workshop workshop = new();

    [Theory]
    [InlineData("*data = 42; atomicExch(flag, 1);", "while (!atomicAdd(flag, 0)); *out = *data;")]
    [InlineData(
        "atomicAdd(data, 42); atomicExch(flag, 1);",
        "while (!atomicAdd(flag, 0)); *out = atomicExch(data, 0);"
    )]
    public void Each_change_has_a_test_beside_its_witness_that_is_forbidden_only_with_it(string sender, string receiver)
    {
        workshop.Write(TwoBlocks(sender, receiver));
        var harden = HardenAndKeep(Workshop.Quick with { FinalRuns = 300 });

        Assert.Equal([StoredOrder.Release, StoredOrder.Acquire], harden.Fences.Select(fence => fence.Order));
        Assert.All(harden.Fences, fence =>
        {
            Assert.True(fence.Oracle!.Confirmed);
            Assert.Equal(Path.ChangeExtension(fence.Witness!.Finding, ".litmus"), fence.Oracle.Litmus);
            Assert.False(IsReachable(fence.Oracle.Litmus));
            Assert.True(IsReachable(fence.Oracle.LitmusWithout));
        });
    }

    [Fact]
    public void A_new_barrier_is_in_its_test()
    {
        workshop.Write(
            """
            __global__ void k(int *flag, int *data, int *out) {
              if (threadIdx.x == 32) *data = 42;
              if (threadIdx.x == 0) *out = *data;
            }
            """,
            grid: 1,
            block: 64
        );
        var barrier = Assert.Single(HardenAndKeep(Workshop.Quick).Fences);

        Assert.Equal((FenceKind.Barrier, true), (barrier.Kind, barrier.Oracle!.Confirmed));
        Assert.Contains("bar.cta.sync", File.ReadAllText(barrier.Oracle.Litmus!));
        Assert.Equal((false, true), (IsReachable(barrier.Oracle.Litmus), IsReachable(barrier.Oracle.LitmusWithout)));
    }

    [Theory]
    [InlineData(
        "atomicAdd(data, 42); __threadfence(); atomicExch(flag, 1);",
        "while (!atomicAdd(flag, 0)); __threadfence(); *out = atomicExch(data, 0);"
    )]
    [InlineData(
        "volatile int *v = flag; v[0] = 1; __threadfence(); if (v[1]) atomicExch(out, 42);",
        "volatile int *v = flag; v[1] = 1; __threadfence(); if (v[0]) atomicExch(out, 42);"
    )]
    public void A_simulator_that_reorders_nothing_cannot_talk_the_audit_out_of_a_fence(string first, string second)
    {
        workshop.Write(TwoBlocks(first, second));
        using var target = HardenTarget.Of(Manifest.Read(workshop.ManifestPath), []);
        using var blind = new BlindSimulator();
        var harden = new Harden(blind, Audited, Provenance.Now("test", 1)).Run(target, default);

        Assert.Equal(
            Enumerable.Repeat((AuditVerdict.Needed, OracleGround.ForbidsUntried, false), 2),
            harden.Audit.Select(fence => (fence.Verdict, fence.Oracle!.Ground, fence.Witness is not null))
        );
    }

    [Theory]
    [InlineData("__threadfence()", "NotShownNeeded", true)]
    [InlineData("__threadfence_system()", "Undecided", false)]
    public void A_fence_that_orders_nothing_here_is_called_needless_unless_it_reaches_further(
        string fence,
        string verdict,
        bool isConfirmed
    )
    {
        workshop.Write(TwoBlocks($"*out = 42; {fence}; atomicAdd(flag, 1);", "atomicAdd(flag, 1);"));
        var audited = Assert.Single(workshop.Harden(Audited).Audit);

        Assert.Equal((verdict, isConfirmed), ($"{audited.Verdict}", audited.Oracle!.Confirmed));
    }

    [Theory]
    [InlineData("atomicExch_system(flag, 1)", "*(volatile int *)flag", "System")]
    [InlineData("atomicExch(flag, 1)", "*(volatile int *)flag", "Device")]
    [InlineData("atomicExch_block(flag, 1)", "atomicAdd_block(flag, 0)", "Block")]
    [InlineData("atomicExch(&near, 1)", "atomicAdd(&near, 0)", "Block")]
    public void A_new_fence_takes_the_scope_of_the_atomic_that_signals(string signal, string wait, string scope)
    {
        workshop.Write(
            $$"""
            __global__ void k(int *flag, int *data, int *out) {
              __shared__ int near;
              if (threadIdx.x == 0) near = atomicAdd_system(flag + 1, 0);
              __syncthreads();
              if (threadIdx.x == 0) {
                *data = 42;
                {{signal}};
              } else if (threadIdx.x == 32) {
                while (!{{wait}});
                *out = *data;
              }
            }
            """,
            grid: 1,
            block: 64
        );

        Assert.Equal([scope, scope], workshop.Harden().Fences.Select(fence => $"{fence.Scope}"));
    }

    public void Dispose() => workshop.Dispose();

    private static string TwoBlocks(string first, string second) =>
        $$"""
            __global__ void k(int *flag, int *data, int *out) {
              if (blockIdx.x == 0) {
                {{first}}
              } else {
                {{second}}
              }
            }
            """;

    private static bool? IsReachable(string? path)
    {
        var test = LitmusReader.Read(path!);
        return Checker.Check(test, MemoryModel.DefaultFor(test.Dialect)).Reachable;
    }

    private HardenDocument HardenAndKeep(HardenSettings settings)
    {
        using var target = HardenTarget.Of(Manifest.Read(workshop.ManifestPath), []);
        using var device = new SimulatedDevice();
        var provenance = Provenance.Now("test", 1);
        var folder = ResultsFolder.Create(workshop.Folder.PathOf("results"), "harden");
        var files = new WitnessFiles(folder, workshop.ManifestPath, [], target.Application, provenance);
        return new Harden(device, settings, provenance) { Keep = files }.Run(target, default);
    }

    /// <summary>It has every blind spot that a simulator could have.</summary>
    private sealed class BlindSimulator : ISimulator
    {
        private readonly SimulatedDevice device = new();

        public DeviceInfo Info => device.Info;

        public int Jobs => 1;

        public ICompiledKernel Compile(Kernel kernel) => device.Compile(kernel);

        public JobResult Run(Job job, CancellationToken cancellation = default) => device.Run(job, cancellation);

        public Simulation Simulate(Job job, SimulatorOptions options, CancellationToken cancellation = default) =>
            device.Simulate(
                job,
                options with
                {
                    Model = SimulatedModel.SequentiallyConsistent,
                    CheckRaces = false,
                },
                cancellation
            );

        public ISimulator ForJob(int job) => this;

        public void Dispose() => device.Dispose();
    }
}

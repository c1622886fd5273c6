using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Running;

namespace WeakStress.Experiments.Tests.Running;

/// <summary>Tests with one possible outcome, which show that every role of every instance runs once, in its place, on fresh memory.</summary>
public class HarnessTests
{
    // Each thread adds its own digit, so a role that ran twice, never, or on another instance's memory shows in the sums.
    private const string Sums = """
        PTX sums
        { x=5; y=7; P3:r2=9; }
         P0@cta 0,gpu 0                | P1@cta 0,gpu 0                 | P2@cta 1,gpu 0                  | P3@cta 2,gpu 0                   ;
         atom.relaxed.gpu.add r0, x, 1 | atom.relaxed.gpu.add r0, x, 10 | atom.relaxed.gpu.add r0, x, 100 | atom.relaxed.gpu.add r0, x, 1000 ;
         atom.relaxed.gpu.add r1, y, 2 | atom.relaxed.gpu.add r1, z, 20 | atom.relaxed.gpu.add r1, y, 200 | atom.relaxed.gpu.add r1, z, r2   ;
        exists (x == 1116 /\ y == 209 /\ z == 29 /\ P3:r2 == 9)
        """;

    public static TheoryData<string> Devices => ["cpu", "gpu-shaped", "opencl", "vulkan"];

    [SkippableTheory]
    [MemberData(nameof(Devices))]
    public void Every_role_runs_once_under_every_layout_and_stress(string id)
    {
        using var device = TestDevices.Open(id);
        var defaults = RunDefaults.For(device.Info);
        using var compiled = new CompiledTest(device, Runs.Parse(Sums), defaults.Harness.BlockSize);
        var random = new SeededRandom(7);
        int?[] distances = [null, null, 0, 1, 2, 31, 100, 5000];
        for (var trial = 0; trial < 16; trial++)
        {
            var settings = new RunSettings(
                defaults.Harness with
                {
                    Distance = distances[trial % 8],
                    Stride = random.Between(1, 40),
                    Burst = random.Between(1, 20),
                    Scatter = trial % 3 > 0,
                    Weave = trial >= 8,
                    Interleave = trial % 5 > 2,
                    Patience = 8,
                },
                defaults.Stress with
                {
                    Kind = (StressKind)(trial / 4),
                    Shuffle = trial % 2 == 0,
                    PreStressOrder = (PreStressOrder)(trial / 2 % 2),
                    Target = (StressTarget)(trial % 3 % 2),
                }
            );
            var series = new LaunchSeries(compiled, settings, random);
            foreach (var instances in new[] { 700, 3001, 50 })
            {
                var sample = series.Next(instances, default);
                Assert.True(sample.Status == JobStatus.Completed, sample.Message);
                var (outcome, count) = Assert.Single(sample.Counts);
                Assert.Equal(("3:r2=9; x=1116; y=209; z=29;", instances), (outcome.State.ToString(), count));
            }
        }
    }

    [SkippableTheory]
    [MemberData(nameof(Devices))]
    public void Instances_that_run_one_at_a_time_each_start_afresh(string id)
    {
        using var device = TestDevices.Open(id);
        var defaults = RunDefaults.For(device.Info);
        using var compiled = new CompiledTest(device, Runs.Parse(Sums), defaults.Harness.BlockSize);
        var harness = defaults.Harness with { Distance = 40, OneAtATime = true, Patience = 8 };

        var sample = new LaunchSeries(compiled, defaults with { Harness = harness }, new SeededRandom(1)).Next(
            5,
            default
        );

        var (outcome, count) = Assert.Single(sample.Counts);
        Assert.Equal(("3:r2=9; x=1116; y=209; z=29;", 5), (outcome.State.ToString(), count));
    }

    [SkippableTheory]
    [MemberData(nameof(Devices))]
    public void Threads_of_a_block_share_its_memory_and_its_barriers(string id)
    {
        using var device = TestDevices.Open(id);
        var test = Runs.Parse(
            """
            OPENCL exchange
            { [a] = 3; [b] = 4; [g] = 0; }
            P0@wg 0, dev 0 (local int* a, local int* b) { *a = *a + 10; B1: barrier(CLK_LOCAL_MEM_FENCE); int r0 = *b; }
            P1@wg 0, dev 0 (local int* a, local int* b) { *b = *b + 20; B1: barrier(CLK_LOCAL_MEM_FENCE); int r0 = *a; }
            P2@wg 1, dev 0 (global int* g) { *g = 1; }
            exists (0:r0=24 /\ 1:r0=13 /\ a=13 /\ g=1)
            """
        );
        Runs.AssertOnly("0:r0=24; 1:r0=13; a=13; g=1;", 5000, Runs.Run(device, test, 5000));
    }

    [SkippableTheory]
    [MemberData(nameof(Devices))]
    public void Branches_loops_and_exchanges_compute_what_the_file_says(string id)
    {
        using var device = TestDevices.Open(id);
        var test = Runs.Parse(
            """
            C flow
            { [x] = 0; [e] = 5; }
            P0 (atomic_int* x, int* e) {
              int turns = 0;
              while (atomic_fetch_add_explicit(x, 2, memory_order_relaxed) < 6) { turns = turns + 1; }
              int first = atomic_compare_exchange_strong_explicit(x, e, -1, memory_order_acq_rel, memory_order_acquire);
              int second = 7;
              if (first) { second = 9; } else { second = atomic_compare_exchange_strong_explicit(x, e, -2, memory_order_release, memory_order_relaxed); }
            }
            forall (0:turns=3 /\ 0:first=0 /\ 0:second=1 /\ x=-2 /\ e=8)
            """
        );
        Runs.AssertOnly("0:first=0; 0:second=1; 0:turns=3; e=8; x=-2;", 3000, Runs.Run(device, test, 3000));
    }

    [Fact]
    public void An_instance_stuck_in_a_loop_is_no_outcome()
    {
        using var device = new CpuDevice();
        var result = Runs.Run(
            device,
            Runs.Parse(
                "C stuck\n{}\nP0 (atomic_int* x) { int r = 0; while (r == 0) { r = atomic_load(x); } }\nexists (0:r=0)"
            ),
            100
        );
        Assert.Equal((0, 0), (result.Instances, result.Matches));
        Assert.True(result.GaveUp >= 100);
        Assert.Contains(result.Warnings, warning => warning.Contains("still in a loop"));
    }

    [Fact]
    public void The_filter_leaves_instances_out_and_its_observables_are_not_shown()
    {
        using var device = new CpuDevice();
        var test = Runs.Parse(
            "X86 f\n{}\n P0 | P1 ;\n MOV [x],$1 | MOV EAX,[x] ;\n | MOV EBX,[x] ;\nfilter (1:EAX=1)\nexists (1:EBX=0)"
        );
        var result = Runs.Run(device, test, 200_000);
        Assert.Equal(["1:EBX=1;"], result.Outcomes.Select(outcome => outcome.State));
        Assert.True(result.Filtered > 0);
    }

    [Fact]
    public void A_gpu_with_100_multiprocessors_is_filled_but_never_oversubscribed()
    {
        var gpu = TestDevices.AsGpu(CpuDevice.Describe(), multiprocessors: 100);
        var settings = RunDefaults.For(gpu);
        var sizing = new HarnessSizing(
            gpu,
            new HarnessKernels(Runs.Stock("MP"), gpu, settings.Harness.BlockSize),
            resident: 800,
            settings
        );
        Assert.Equal((400, 51_200), (sizing.Largest.Blocks, sizing.Largest.InstancesPerRound));
        var random = new SeededRandom(1);
        Assert.All(Enumerable.Range(0, 100), _ => Assert.InRange(sizing.DrawStress(random).Blocks, 500, 800));
    }

    [Fact]
    public void A_lost_launch_is_not_counted_and_the_run_goes_on()
    {
        var jobs = 0;
        using var device = new AlteredDevice(new CpuDevice())
        {
            Misreport = result => ++jobs == 4 ? new JobResult(JobStatus.CutShort) { Message = "loop limit" } : result,
        };
        var result = Runs.Run(device, Runs.Parse(Sums), 100_000);
        Assert.Equal((TestStatus.Ran, 100_000, 100_000), (result.Status, result.Instances, result.Matches));
        Assert.Equal(new LostLaunches(TestStatus.CutShort, 1, "loop limit"), Assert.Single(result.Lost));
    }

    [Fact]
    public void A_device_that_never_completes_gives_its_status_and_no_counts()
    {
        using var device = new AlteredDevice(new CpuDevice())
        {
            Misreport = _ => new JobResult(JobStatus.TimedOut) { Message = "hung" },
        };
        var result = Runs.Run(device, Runs.Parse(Sums), 100);
        Assert.Equal((TestStatus.TimedOut, "hung", 0), (result.Status, result.Message, result.Instances));
    }

    [Fact]
    public void A_tally_that_does_not_add_up_is_a_driver_error()
    {
        using var device = new AlteredDevice(new CpuDevice())
        {
            Miscompile = kernel => kernel.Name == "tally" ? kernel with { Body = [] } : kernel,
        };
        var result = Runs.Run(device, Runs.Parse(Sums), 100);
        Assert.Equal(
            (TestStatus.DriverError, "the device tallied 0 of 100 instances"),
            (result.Status, result.Message)
        );
    }
}

using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Tests.Applications;
using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Experiments.Tests.Hunting;

public sealed class HuntTests
{
    private const int Blocks = 16;

    private static readonly HuntSettings Buffered = new(new StressSettings { PreStress = 4 }) { Buffer = 1 };

    [SkippableTheory]
    [InlineData("cpu")]
    [InlineData("gpu-shaped")]
    [InlineData("opencl")]
    [InlineData("vulkan")]
    public void A_correct_lock_never_fails(string id)
    {
        using var device = TestDevices.Open(id);
        var hunt = Run(device, LockedCounter(release: true), Buffered, runs: 50);

        Assert.Equal((50, 0), (hunt.Runs, hunt.Failures));
        Assert.True(hunt.StressAccesses > 0);
        Assert.Equal([new FlushCount(StoredSpace.Global, 1, 50 * 2 * Blocks)], hunt.FlushLengths.AsEnumerable());
    }

    [Fact]
    public void A_missing_release_is_traced_to_its_store()
    {
        using var device = new CpuDevice();
        var hunt = Run(device, LockedCounter(release: false), Buffered, runs: 50);

        Assert.InRange(hunt.Failures, 25, 50);
        Assert.Equal(RunOutcome.WrongResult, Assert.Single(hunt.Symptoms).Outcome);
        Assert.Equal(FenceVerdict.CuredByFences, hunt.FenceCheck.Verdict);
        Assert.Equal([BuiltSource.Line(10)], hunt.RootCause.Sites.AsEnumerable());
        Assert.Equal([StoredSpace.Global], hunt.RootCause.Spaces.AsEnumerable());
    }

    [Fact]
    public void A_fence_that_is_switched_on_cures_it_without_compiling_again()
    {
        using var device = new CpuDevice();
        using var prepared = new PreparedApplication(
            device,
            LockedCounter(release: false),
            Buffered,
            Instruments.Guards | Instruments.Fences
        );

        Assert.Equal((1, 0), (Failures(BuiltSource.Line(1)), Failures(BuiltSource.Line(10))));

        long Failures(Site fence) =>
            new RunSeries(new Budget(50, null))
                .UntilFailure(prepared, new RunChoices(1) { Fences = new HashSet<Site> { fence } }, default)
                .Failures;
    }

    [Fact]
    public void A_failure_that_survives_every_fence_is_no_weak_memory_bug()
    {
        using var device = new CpuDevice();
        var hunt = Run(device, LockedCounter(release: true, step: 2), Buffered, runs: 5);

        Assert.Equal((5, FenceVerdict.NotWeakMemory, null), (hunt.Failures, hunt.FenceCheck.Verdict, hunt.RootCause));
        Assert.Equal("the counter is 32", hunt.Symptoms[0].Message);
    }

    [Fact]
    public void Without_a_post_condition_the_reference_is_what_sequential_runs_agree_on()
    {
        using var device = new CpuDevice();
        var hunt = Run(device, LockedCounter(release: false) with { PostCondition = null }, Buffered, runs: 20);

        Assert.Contains("counter", hunt.Reference.Covered);
        Assert.DoesNotContain("order", hunt.Reference.Covered);
        Assert.Matches(@"^counter\[0\] is \d+, not 16$", hunt.Symptoms[0].Message);
    }

    [Theory]
    [InlineData(JobStatus.CutShort)]
    [InlineData(JobStatus.DriverError)]
    internal void A_lost_run_is_neither_a_failure_nor_a_pass(JobStatus status)
    {
        var jobs = 0;
        using var flaky = new AlteredDevice(new CpuDevice())
        {
            Misreport = result => ++jobs % 2 == 1 ? new JobResult(status) : result,
        };
        using var dead = new AlteredDevice(new CpuDevice()) { Misreport = _ => new JobResult(status) };
        var (some, none) = (
            Run(flaky, LockedCounter(release: true), Buffered, runs: 10),
            Run(dead, LockedCounter(release: true), Buffered, runs: 10)
        );

        Assert.Equal((10, 0, 10), (some.Runs, some.Failures, some.Lost.Single().Count));
        Assert.Equal((0, 0), (none.Runs, none.Failures));
        Assert.NotNull(none.GaveUp);
    }

    [Fact]
    public void Cancelling_keeps_the_runs_so_far()
    {
        using var cancellation = new CancellationTokenSource();
        var jobs = 0;
        using var device = new AlteredDevice(new CpuDevice())
        {
            Misreport = result =>
            {
                if (++jobs == 7)
                {
                    cancellation.Cancel();
                }

                return result;
            },
        };
        var hunt = new Hunt(device, Buffered, new Budget(1000, null), Provenance.Now("test", 1)).Run(
            LockedCounter(release: true),
            cancellation.Token
        );

        Assert.Equal((7, true), (hunt.Runs, hunt.Interrupted));
    }

    [SkippableTheory]
    [InlineData("cpu", 1)]
    [InlineData("cpu", -1)]
    [InlineData("cpu", 128)]
    [InlineData("opencl", 400_000_000)]
    [InlineData("vulkan", 400_000_000)]
    public void An_access_out_of_bounds_is_a_finding_at_its_line(string id, int index)
    {
        using var device = TestDevices.Open(id);
        var application = Build(
            (k, p) =>
            {
                k.Site = BuiltSource.Line(7);
                k.Store(p[0] + (index * 4), 1, Access.Global);
            }
        );
        var symptom = Assert.Single(Run(device, application, HuntSettings.Native, runs: 2).Symptoms);

        Assert.Equal((RunOutcome.OutOfBounds, BuiltSource.Line(7), 2), (symptom.Outcome, symptom.Site, symptom.Count));
        Assert.Contains("the buffer passed as p0", symptom.Message);
    }

    [Fact]
    public void A_pointer_may_be_made_from_another_or_loaded_from_memory()
    {
        using var device = new CpuDevice();
        var application = Build(
            (k, p) =>
            {
                k.Store(p[0] + (p[1] - p[0]), Blocks, Access.Global);
                k.Store(p[2] + (Builtin.BlockIndex * 4), p[0], Access.Global);
                var chosen = k.Let("chosen", p[1]);
                k.Set(chosen, k.Load("stored", p[2] + (Builtin.BlockIndex * 4), Access.Global));
                k.Load("value", chosen, Access.Global);
            }
        );

        Assert.Empty(Run(device, application, HuntSettings.Native, runs: 2).Symptoms);
    }

    [Fact]
    public void A_hang_is_a_failure()
    {
        using var device = new CpuDevice();
        var application = Build(
            (k, p) => k.Loop("forever", loop => k.BreakIf(k.Load("flag", p[0], Access.GlobalRelaxed).IsNot(0), loop))
        );
        var hunt = Run(device, application, Buffered with { TimeoutSeconds = 0.1 }, runs: 2);

        Assert.Equal((2, RunOutcome.Hang), (hunt.Failures, hunt.Symptoms[0].Outcome));
    }

    [Theory]
    [InlineData(40, false)]
    [InlineData(100, true)]
    public void Blocks_that_wait_keep_their_order_unless_each_has_a_multiprocessor(int blocks, bool kept) =>
        Assert.Equal(
            kept,
            new HuntSizing(TestDevices.AsGpu(CpuDevice.Describe(), 80) with { Api = "cuda" }, Buffered)
                .DrawLaunch(blocks, new Occupancy(Blocks: 1280, SureBlocks: 80), waits: true, new SeededRandom(1))
                .KeepBlockOrder
        );

    private static HuntDocument Run(IDevice device, Application application, HuntSettings settings, int runs) =>
        new Hunt(device, settings, new Budget(runs, null), Provenance.Now("test", 1))
        {
            DiagnosisTime = TimeSpan.FromMinutes(5),
        }.Run(application, default);

    private static Application LockedCounter(bool release, int step = 1) =>
        Build((k, p) => k.If(Builtin.ThreadIndex.Is(0), () =>
                {
                    k.Loop("lock", loop =>
                        k.BreakIf(
                            k.Atomic(AtomicOp.CompareExchange, p[0], 1, Access.GlobalRelaxed, expected: 0).Is(0),
                            loop
                        )
                    );
                    k.Fence(Order.Acquire, Scope.Device);
                    var count = k.Load("count", p[1], Access.Global);
                    k.Site = BuiltSource.Line(10);
                    k.Store(p[1], count + step, Access.Global);
                    k.Site = BuiltSource.Line(11);
                    k.Atomic(
                        AtomicOp.Exchange,
                        p[0],
                        0,
                        new Access(Space.Global, release ? Order.Release : Order.Relaxed)
                    );
                    k.Site = BuiltSource.Line(12);
                    k.Store(p[2] + (Builtin.BlockIndex * 4), count, Access.Global);
                    k.Fence(Order.Release, Scope.Device);
                }));

    private static Application Build(Action<KernelBuilder, Expr[]> kernel)
    {
        var i32 = new ElementType(NumberKind.Signed, 4);
        ImmutableArray<BufferPlan> buffers = [new("lock", i32, 1), new("counter", i32, 1), new("order", i32, Blocks)];
        var launch = new LaunchPlan(
            BuiltSource.Name,
            new Dim3(Blocks),
            new Dim3(4),
            [.. buffers.Select(buffer => new Entry.Text(buffer.Name))]
        );
        return Application.Build(
            new BuiltSource(buffers.Length, kernel),
            new ApplicationPlan("built", buffers, [launch])
            {
                PostCondition = output =>
                    output.Read<int>("counter")[0] is not Blocks and var count ? $"the counter is {count}" : null,
            }
        );
    }
}

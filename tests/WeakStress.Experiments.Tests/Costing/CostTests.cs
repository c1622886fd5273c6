using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Energy;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Costing;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Tests.Applications;
using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Experiments.Tests.Costing;

public sealed class CostTests
{
    private const int Rounds = 12;

    /// <summary>Three accesses, one of them a release, and one fence. Hardening is taken to add a second.</summary>
    private static readonly Application Written = Build(
        (k, word) =>
        {
            k.Store(word, k.Load("old", word, Access.Global) + 1, Access.Global);
            k.Add(new Fence(Order.SeqCst, Scope.Device));
            k.Atomic(AtomicOp.Add, word, 1, new Access(Space.Global, Order.Release));
        }
    );

    private static readonly Application Hardened = Written.WithKernels(kernel =>
        kernel with
        {
            Body = kernel.Body.Add(new Fence(Order.Acquire, Scope.Device)),
        }
    );

    [Fact]
    public void Each_variant_is_charged_for_its_own_fences_by_the_devices_timer()
    {
        using var chip = new PricedChip();
        var cost = Measure(chip);

        Assert.Equal(
            [(VariantName.None, 0), (VariantName.Empirical, 3), (VariantName.Conservative, 3)],
            cost.Variants.Select(variant => (variant.Name, variant.Fences.Value))
        );
        Assert.Equal([100e-6, 120e-6, 130e-6], cost.Variants.Select(variant => Math.Round(variant.Seconds.Value, 9)));
        Assert.Equal(1.3, cost.Variants[2].TimeRatio.Value, 1e-9);
        Assert.All(cost.Variants, variant => Assert.Equal((Rounds, null), (variant.Runs, variant.Joules)));
        Assert.Contains("energy was not measured: no counter", cost.Notes);
        Assert.Empty(cost.Warnings);
    }

    [Fact]
    public void Keeping_fences_makes_the_source_as_written_the_baseline() =>
        Assert.Equal([2, 3, 3], Variant.Of(Written, Hardened, keepFences: true).Select(variant => variant.Fences));

    [Fact]
    public void Rounds_share_a_seed_and_go_through_every_order()
    {
        using var chip = new PricedChip();
        Measure(chip);

        var rounds = chip.Jobs.TakeLast(3 * Rounds).Chunk(3).ToList();
        Assert.Equal(
            Rounds,
            rounds.Select(round => Assert.Single(round.Select(job => job.Seed).Distinct())).Distinct().Count()
        );
        Assert.Equal(
            [2, 2, 2, 2, 2, 2],
            rounds.CountBy(round => string.Concat(round.Select(job => job.Fences))).Select(order => order.Value)
        );
    }

    [Fact]
    public void A_cold_start_and_failed_runs_are_left_out()
    {
        var (slow, turns) = (ImmutableArray.Create(TimeSpan.FromSeconds(1)), 0);
        using var chip = new PricedChip
        {
            Misreport = (job, fences, result) =>
                fences == 0 && turns++ % 3 > 0
                    ? result with
                    {
                        LaunchTimes = slow,
                        Fault = new Fail(FaultKind.Assertion, "stale"),
                    }
                : job <= 3 ? result with { LaunchTimes = slow }
                : result,
        };
        var cost = Measure(chip, rounds: 18);

        Assert.Equal((6, 18), (cost.Variants[0].Runs, cost.Variants[2].Runs));
        Assert.All(cost.Variants, variant => Assert.Equal(variant.Time.Low, variant.Time.High));
        Assert.Equal(1.3, cost.Variants[2].TimeRatio.High.Value, 1e-9);
        Assert.Matches(@"^none: [\d,]+ failed runs are left out; the first: stale$", Assert.Single(cost.Warnings));
        Assert.Contains(cost.Notes, note => note.Contains("timed with bounds checks"));
    }

    [Fact]
    public void A_variant_that_hangs_has_no_time_and_is_soon_dropped()
    {
        using var chip = new PricedChip
        {
            Misreport = (_, fences, result) => fences == 0 ? new JobResult(JobStatus.TimedOut) : result,
        };
        var cost = Measure(chip);

        Assert.Equal((null, 2), (cost.Variants[0].Seconds, cost.Variants[0].Failures));
        Assert.Equal((Rounds, null), (cost.Variants[2].Runs, cost.Variants[2].TimeRatio));
    }

    [Fact]
    public void Energy_is_the_counters_own_reading_between_two_of_its_steps()
    {
        using var chip = new PricedChip();
        var cost = Measure(chip, meter: new Borrowed(chip), time: TimeSpan.FromSeconds(1));

        Assert.Equal(chip.Name, cost.Meter);
        Assert.All(cost.Variants, variant =>
            Assert.Equal(variant.Seconds.Value * PricedChip.Watts, variant.Joules.Value, 1e-9)
        );
        Assert.Equal(1.2, cost.Variants[1].EnergyRatio.Value, 1e-6);
    }

    [Fact]
    public void A_counter_that_stands_still_gives_no_energy()
    {
        using var chip = new PricedChip();
        using var other = new PricedChip();
        var cost = Measure(chip, meter: new Borrowed(other));

        Assert.All(cost.Variants, variant => Assert.Null(variant.Joules));
        Assert.Null(cost.Meter);
        Assert.Contains(cost.Notes, note => note.EndsWith("stands still", StringComparison.Ordinal));
    }

    [Fact]
    public void Cancelling_keeps_the_rounds_so_far()
    {
        using var chip = new PricedChip();
        using var cancellation = new CancellationTokenSource();
        var cost = new Cost(
            chip,
            new HuntSettings(new StressSettings()),
            new Budget(1000, null),
            Provenance.Now("test", 1)
        )
        {
            OpenMeter = _ => throw new DeviceException("no counter"),
            Progress = (_, share) =>
            {
                if (share >= 0.01)
                {
                    cancellation.Cancel();
                }
            },
        }.Run(Written, Hardened, cancellation.Token);

        Assert.True(cost.Interrupted);
        Assert.All(cost.Variants, variant => Assert.Equal(20, variant.Runs));
        Assert.All(cost.Stressed, variant => Assert.Null(variant.Seconds));
    }

    [SkippableTheory]
    [InlineData("cpu")]
    [InlineData("opencl")]
    [InlineData("vulkan")]
    public void A_real_device_is_timed_idle_and_under_stress(string id)
    {
        using var device = TestDevices.Open(id);
        var cost = new Cost(
            device,
            new HuntSettings(new StressSettings { PreStress = 4 }),
            new Budget(Rounds, null),
            Provenance.Now("test", 1)
        )
        {
            OpenMeter = _ => throw new DeviceException("no counter"),
        }.Run(Written, hardened: null, CancellationToken.None);

        Assert.Equal(
            [Rounds, 0, Rounds, Rounds, 0, Rounds],
            cost.Variants.Concat(cost.Stressed).Select(variant => variant.Runs)
        );
        Assert.Equal([true, false, true], cost.Variants.Select(variant => variant.Seconds > 0));
        Assert.Equal((0, true), (cost.Variants[0].StressAccesses, cost.Stressed[0].StressAccesses > 0));
        Assert.Equal(
            DocumentJson.Write(cost),
            DocumentJson.Write(DocumentJson.Parse<CostDocument>("cost.json", DocumentJson.Write(cost)))
        );
    }

    private static CostDocument Measure(
        PricedChip chip,
        int rounds = Rounds,
        IEnergyMeter? meter = null,
        TimeSpan? time = null
    ) =>
        new Cost(chip, HuntSettings.Native, new Budget(rounds, time), Provenance.Now("test", 1))
        {
            OpenMeter = _ => meter ?? throw new DeviceException("no counter"),
        }.Run(Written, Hardened, CancellationToken.None);

    private static Application Build(Action<KernelBuilder, Expr> build)
    {
        using var source = new BuiltSource(1, (k, pointers) => build(k, pointers[0]));
        var launch = new LaunchPlan(BuiltSource.Name, new Dim3(1), new Dim3(1), [new Entry.Text("word")]);
        return Application.Build(
            source,
            new ApplicationPlan("count", [new BufferPlan("word", new ElementType(NumberKind.Signed, 4), 1)], [launch])
            {
                PostCondition = output => output.Read<int>("word")[0] == 2 ? null : "the count is wrong",
            }
        );
    }

    private sealed class Borrowed(IEnergyMeter meter) : IEnergyMeter
    {
        public string Name => meter.Name;

        public double ReadJoules() => meter.ReadJoules();

        public void Dispose() { }
    }
}

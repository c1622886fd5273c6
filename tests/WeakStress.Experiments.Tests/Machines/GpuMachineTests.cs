using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Running;
using WeakStress.Experiments.Tests.Running;
using WeakStress.Experiments.Tests.Simulating;
using WeakStress.Experiments.Tuning.Paper;
using WeakStress.Simulator;
using WeakStress.Simulator.MemorySystems;

namespace WeakStress.Experiments.Tests.Machines;

/// <summary>The real harness and its real stress, on the machine whose queues they fill.</summary>
public sealed class GpuMachineTests
{
    private static readonly MachineParameters Gpu = new(MachineKind.Gpu);

    [Theory]
    [InlineData("MP")]
    [InlineData("LB")]
    [InlineData("SB")]
    public void Stress_on_a_few_patches_provokes_far_more_than_any_other(string name)
    {
        using var bench = new MachineBench();
        var test = Runs.Stock(name);
        using var compiled = bench.Compile(test);
        var seen = Enum.GetValues<StressKind>()
            .ToDictionary(
                kind => kind,
                kind =>
                    bench
                        .Run(compiled, test, 12_000, settings =>
                            settings with
                            {
                                Stress = settings.Stress with { Kind = kind },
                            }
                        )
                        .Matches
            );
        Assert.InRange(seen[StressKind.Sys], 10 * Math.Max(1, seen[StressKind.None]), long.MaxValue);
        Assert.InRange(Math.Max(seen[StressKind.Rand], seen[StressKind.Cache]), 0, seen[StressKind.Sys] - 1);
    }

    [Theory]
    [InlineData(16)]
    [InlineData(48)]
    public void The_words_whose_stress_shows_a_weak_outcome_are_one_patch(int patchWords)
    {
        const int Step = 8;
        using var bench = new MachineBench();
        var settings = RunDefaults.For(bench.Use(Gpu with { PatchWords = patchWords, Partitions = 4 }).Info);
        var test = Runs.Stock("MP");
        using var compiled = bench.Compile(test);
        var weak = Enumerable
            .Range(0, 8 * patchWords / Step)
            .Select(index =>
                PaperTuning.TrialOf(
                    0,
                    distance: 2 * patchWords,
                    settings,
                    settings.Stress with
                    {
                        Word = index * Step,
                        Sequence = AccessSequence.Parse("st ld"),
                    },
                    0
                )
            )
            .Select(trial => (int)bench.Run(compiled, test, 24, _ => trial.Settings).Matches);
        Assert.Contains(patchWords / Step, Patches.Sizes(weak, threshold: 0));
    }

    [Fact]
    public void Stress_breaks_the_dot_product_and_a_hunt_on_sim_says_so()
    {
        var broken = Manifest.Read(Repository.PathOf("apps", "dot", "dot.toml")).Load(["NO_RELEASE"]);
        using var gpu = new SimulatedDevice { Machine = Gpu };
        using var plain = new SimulatedDevice();
        var hunt = new Hunt(plain, HuntSettings.Native, new Budget(4, null), Provenance.Now("test", seed: 1))
        {
            DiagnosisTime = TimeSpan.Zero,
        }.Run(broken, default);

        var stressed = On(RunDefaults.For(gpu.Info).Stress);
        var idle = On(HuntSettings.Native.Stress);

        Assert.Equal(("gpu", StressKind.Sys, 100), (stressed.Machine, stressed.Stress, stressed.Runs));
        Assert.InRange(stressed.Failures, 10 * Math.Max(1, idle.Failures), 100);

        MachineSighting On(StressSettings stress) =>
            Assert
                .Single(
                    new MachineTrial(gpu, stress) { Budget = new Budget(100, null) }
                        .Complete(hunt, broken, new SeededRandom(1), default)
                        .Symptoms
                )
                .OnMachine;
    }

    [Fact]
    public void Blocks_that_do_not_fit_cannot_meet()
    {
        var meeting = SimulatedHunts.Load("atomicAdd(flag, 1); while (atomicAdd(flag, 0) < 5) { }", grid: 5, block: 1);
        Assert.Equal(
            RunOutcome.Passed,
            OutcomeOn(Gpu with { Multiprocessors = 5, BlocksPerMultiprocessor = 1 }, meeting)
        );
        Assert.Equal(
            RunOutcome.Hang,
            OutcomeOn(Gpu with { Multiprocessors = 2, BlocksPerMultiprocessor = 2 }, meeting)
        );
    }

    // Each waiter's exchange is issued after the store that frees the lock, and may still reach the L2 before it.
    [Fact]
    public void A_store_that_lands_late_wakes_those_who_wait_for_it()
    {
        var locking = SimulatedHunts.Load(
            "while (atomicExch(flag, 1)) { } __threadfence(); data[0]++; __threadfence(); *(volatile int *)flag = 0;",
            grid: 8,
            block: 1
        );
        Assert.Equal(RunOutcome.Passed, OutcomeOn(Gpu with { RetryOdds = 1 }, locking));
        Assert.Equal(RunOutcome.Passed, OutcomeOn(new MachineParameters(MachineKind.Rsp), locking));
    }

    /// <summary>That which all of some runs have.</summary>
    private static RunOutcome OutcomeOn(MachineParameters machine, Application application)
    {
        using var device = new SimulatedDevice { Machine = machine };
        using var prepared = new PreparedApplication(device, application, HuntSettings.Native);
        return new SeededRandom(1)
            .SeedsAhead()
            .Take(20)
            .Select(seed =>
                prepared.Simulate(new RunChoices(seed), prepared.Settings.SimulatorOptions(), default).Result.Outcome
            )
            .Distinct()
            .Single();
    }
}

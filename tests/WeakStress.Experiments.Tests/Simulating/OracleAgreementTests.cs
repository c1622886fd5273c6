using System.Globalization;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Running;
using WeakStress.Experiments.Tests.Running;
using WeakStress.Ir;
using WeakStress.Litmus.Generating;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;
using WeakStress.Simulator;
using Xunit.Abstractions;

namespace WeakStress.Experiments.Tests.Simulating;

/// <summary>The simulator and the ptx model were written apart, so each checks the other.</summary>
public sealed class OracleAgreementTests(ITestOutputHelper output) : IDisposable
{
    private static readonly int RandomTests = int.Parse(
        Environment.GetEnvironmentVariable("WEAKSTRESS_RANDOM_TESTS") ?? "30",
        CultureInfo.InvariantCulture
    );

    private readonly SimulatedDevice device = new();

    public void Dispose() => device.Dispose();

    [Theory]
    [InlineData("MP")]
    [InlineData("LB")]
    [InlineData("SB")]
    [InlineData("IRIW")]
    [InlineData("2+2W")]
    [InlineData("WRC")]
    [InlineData("ISA2")]
    [InlineData("R")]
    [InlineData("S")]
    public void A_classic_shape_shows_unless_fences_or_sequential_consistency_forbid_it(string name)
    {
        using var sequential = new SimulatedDevice
        {
            Options = new SimulatorOptions { Model = SimulatedModel.SequentiallyConsistent },
        };
        Assert.NotEqual(0, Runs.Run(device, Runs.Stock(name), 4000).Matches);
        Assert.Equal((2000, 0), Counts(Runs.Run(device, Runs.Stock(name + "+fences"), 2000)));
        Assert.Equal((2000, 0), Counts(Runs.Run(sequential, Runs.Stock(name), 2000)));

        static (long, long) Counts(TestResult result) => (result.Instances, result.Matches);
    }

    [Fact]
    public void One_seed_gives_one_result()
    {
        Assert.Equal(Outcomes(seed: 5), Outcomes(seed: 5));
        Assert.NotEqual(Outcomes(seed: 5), Outcomes(seed: 6));

        List<(string, long)> Outcomes(ulong seed) =>
            [
                .. Runs.Run(device, Runs.Stock("IRIW"), 1000, seed: seed)
                    .Outcomes.Select(outcome => (outcome.State, outcome.Count)),
            ];
    }

    [SkippableFact]
    public void The_public_tests_show_nothing_forbidden_and_nearly_all_that_is_allowed()
    {
        var run = new LitmusRun(device, RunDefaults.For(device.Info), new RunBudget(null, 4000), seed: 1);
        var files = Directory.GetFiles(Repository.PublicLitmus("PTX"), "*.litmus", SearchOption.AllDirectories);
        AssertSoundAndWeak(
            [.. files.Select(file => run.Run(file)).Where(result => result.Status != TestStatus.Unsupported)],
            leastTests: 163
        );
    }

    [Fact]
    public void So_do_generated_tests()
    {
        var tests = Generator
            .Generate(new GeneratorOptions(Dialect.Ptx))
            .Take(100)
            .Concat(Generator.Generate(new GeneratorOptions(Dialect.Ptx) { Threads = 3 }).Take(30));
        AssertSoundAndWeak([.. tests.Select(RunUntilReached)], leastTests: 130);

        TestResult RunUntilReached(LitmusTest test)
        {
            var quick = Runs.Run(device, test, 1500);
            return quick is { Allowed: true, Matches: 0, Violations: 0 } ? Runs.Run(device, test, 30_000) : quick;
        }
    }

    /// <param name="leastReach">The mean share of a test's allowed outcomes. Some tests have more of those than instances.</param>
    [Theory]
    [InlineData(LitmusFamily.Mixed, 0.8)]
    [InlineData(LitmusFamily.Atomics, 0.8)]
    [InlineData(LitmusFamily.Barriers, 0.8)]
    [InlineData(LitmusFamily.Fences, 0.8)]
    [InlineData(LitmusFamily.Handover, 0.98)]
    public void Random_tests_show_no_forbidden_outcome_and_no_false_race(LitmusFamily family, double leastReach)
    {
        var racy = 0;
        var caught = 0;
        List<double> reach = [];
        for (ulong seed = 0; seed < (ulong)RandomTests; seed++)
        {
            var text = new RandomLitmus(family, seed).Write();
            var test = Runs.Parse(text);
            var verdict = Checker.Check(test, MemoryModel.Load("ptx"));
            var checking = new RaceCheckingDevice(device);
            var result = Runs.Run(checking, test, 2048, seed: seed);
            Assert.True(
                result is { Status: TestStatus.Ran, Model: "ptx", Violations: 0 },
                $"{text}{result.Message}{string.Join('\n', result.Outcomes.Where(outcome => outcome.Violation))}"
            );
            Assert.True(verdict.Racy != false || checking.Race is null, $"{text}{checking.Race}");
            racy += verdict.Racy == true ? 1 : 0;
            caught += checking.Race is null ? 0 : 1;
            reach.Add((double)result.Outcomes.Length / verdict.Allowed.Count);
        }

        output.WriteLine($"{RandomTests} tests: {caught} of {racy} racy ones caught, {reach.Average():P1} reached");
        Assert.InRange(caught, racy * 0.95, racy);
        Assert.InRange(reach.Average(), leastReach, 1);
    }

    private static void AssertSoundAndWeak(List<TestResult> results, int leastTests)
    {
        Assert.InRange(results.Count, leastTests, int.MaxValue);
        Assert.All(results, result =>
            Assert.Equal(
                (result.Test, TestStatus.Ran, "ptx", 0),
                (result.Test, result.Status, result.Model, result.Violations)
            )
        );
        var reachable = results.FindAll(result => result is { Quantifier: "exists", Allowed: true });
        var missed = reachable.FindAll(result => result.Matches == 0);
        Assert.True(missed.Count <= reachable.Count / 100.0, string.Join(", ", missed.Select(result => result.Test)));
    }

    private sealed class RaceCheckingDevice(SimulatedDevice inner) : IDevice
    {
        public Simulator.Findings.Race Race { get; private set; }

        public DeviceInfo Info => inner.Info;

        public ICompiledKernel Compile(Kernel kernel) => inner.Compile(kernel);

        public JobResult Run(Job job, CancellationToken cancellation = default)
        {
            var simulation = inner.Simulate(job, new SimulatorOptions { CheckRaces = true }, cancellation);
            Race ??= simulation.Races.FirstOrDefault(race => race.Kind != Simulator.Findings.RaceKind.VolatileData);
            return simulation.Result;
        }

        public void Dispose() { }
    }
}

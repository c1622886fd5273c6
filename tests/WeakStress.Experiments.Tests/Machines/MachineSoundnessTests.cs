using System.Globalization;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Running.Grading;
using WeakStress.Experiments.Tests.Running;
using WeakStress.Experiments.Tests.Simulating;
using WeakStress.Litmus.Generating;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Reading;
using WeakStress.Litmus.Syntax;
using WeakStress.Simulator.MemorySystems;
using Xunit.Abstractions;

namespace WeakStress.Experiments.Tests.Machines;

/// <summary>No machine knows the PTX model, so each can be checked against it. WEAKSTRESS_MACHINE_SCALE multiplies the sizes.</summary>
public sealed class MachineSoundnessTests(ITestOutputHelper output) : IDisposable
{
    private static readonly int Scale = int.Parse(
        Environment.GetEnvironmentVariable("WEAKSTRESS_MACHINE_SCALE") ?? "1",
        CultureInfo.InvariantCulture
    );

    private readonly MachineBench bench = new() { ChecksRaces = true };

    public void Dispose() => bench.Dispose();

    [Fact]
    public void The_stock_tests_show_nothing_forbidden()
    {
        string[] folders = ["", "narrow-scope", "same-block", "shared-memory", "too-weak"];
        AssertSound(
            folders
                .SelectMany(folder => Directory.GetFiles(Repository.PathOf("litmus", folder), "*.litmus"))
                .Order(StringComparer.Ordinal)
                .Select(file => LitmusReader.Read(file)),
            MachineBench.Sound
        );
    }

    [Fact]
    public void Nor_do_generated_tests()
    {
        var ofTwo = Generator.Generate(
            new GeneratorOptions(Dialect.Ptx) { Extras = Extras.Rmw | Extras.Dependencies | Extras.Shared }
        );
        AssertSound(ofTwo.Take(20 * Scale * Scale), MachineBench.Sound);
    }

    [Fact]
    public void Nor_do_random_tests() =>
        AssertSound(
            Enum.GetValues<LitmusFamily>()
                .SelectMany(
                    _ => Enumerable.Range(0, 4 * Scale * Scale),
                    (family, seed) => Runs.Parse(new RandomLitmus(family, (ulong)seed).Write())
                ),
            MachineBench.Sound
        );

    [Fact]
    public void Nor_do_tests_on_several_gpus()
    {
        var tests = Generator
            .Generate(
                new GeneratorOptions(Dialect.Ptx) { Extras = Extras.Devices | (Scale > 1 ? Extras.Rmw : Extras.None) }
            )
            .Where(test => test.Threads.DistinctBy(thread => thread.Placement.Device).Count() > 1);
        AssertSound(
            tests.Take(20 * Scale * Scale),
            [new MachineParameters(MachineKind.Hmg)],
            checksRaces: false,
            instances: 2048
        );
    }

    [SkippableTheory]
    [MemberData(nameof(SimulatedCaseStudyTests.Apps), MemberType = typeof(SimulatedCaseStudyTests))]
    public void A_correct_case_study_is_silent(string app) => AssertSilent(app);

    [Theory]
    [InlineData("REMOTE")]
    [InlineData("DEVICE_SCOPE")]
    public void So_is_each_way_to_steal_work(string define) => AssertSilent("worksteal", define);

    private void AssertSilent(string app, params ImmutableArray<string> defines)
    {
        if (app.EndsWith("-glsl", StringComparison.Ordinal))
        {
            Require.Tool("glslangValidator");
        }

        var application = Manifest.Read(Repository.PathOf("apps", app, app + ".toml")).Load(defines);
        var settings = HuntSettings.Native with { TimeoutSeconds = 60 };
        using var compiled = new PreparedApplication(bench.Use(MachineBench.Sound[0]), application, settings);
        foreach (var machine in MachineBench.Sound)
        {
            using var prepared = compiled.CopyFor(bench.Use(machine), application);
            foreach (var seed in new SeededRandom(1).SeedsAhead().Take(2 * Scale * Scale))
            {
                var run = prepared.Simulate(new RunChoices(seed), settings.SimulatorOptions(), default);
                var race = run.Simulation.Races.FirstOrDefault(race => !race.IsWarning);
                Assert.True(
                    run.Result.Outcome == RunOutcome.Passed && race is null,
                    $"{machine}, seed {seed}: {run.Result.Message} {race}"
                );
            }
        }
    }

    private void AssertSound(
        IEnumerable<LitmusTest> tests,
        ImmutableArray<MachineParameters> machines,
        bool checksRaces = true,
        int instances = 256
    )
    {
        var weak = machines.ToDictionary(machine => machine, _ => 0);
        var count = 0;
        foreach (var test in tests)
        {
            count++;
            bench.Use(machines[0]);
            using var compiled = bench.Compile(test);
            var ptx = Checker.Check(test, MemoryModel.Load("ptx"));
            var sequential = Checker.Check(test, MemoryModel.Load("sc"));
            foreach (var machine in machines)
            {
                var device = bench.Use(machine).Info;
                bench.Race = null;
                var states = bench.Run(compiled, test, instances * Scale).Counts.Keys.ToList();
                var model = machine is { Kind: MachineKind.Rcc, IsWeak: false } ? sequential : ptx;
                var forbidden = states.Find(state => model.Allows(state) == false);
                Assert.NotEmpty(states);
                Assert.True(
                    forbidden is null || MachinePromise.Excuse(test, device) is not null,
                    $"{test.Name} on {machine}: {forbidden}"
                );
                Assert.True(
                    !checksRaces || ptx.Racy != false || bench.Race is null,
                    $"{test.Name} on {machine}: {bench.Race}"
                );
                weak[machine] += states.Exists(state => sequential.Allows(state) == false) ? 1 : 0;
            }
        }

        output.WriteLine(
            $"Of {count} tests, these were weak: {string.Join(", ", weak.Select(each => $"{each.Key.Kind} {each.Value}"))}"
        );

        // Machines that were never weak would pass with nothing checked.
        Assert.InRange(weak.Values.Max(), 1, count);
    }
}

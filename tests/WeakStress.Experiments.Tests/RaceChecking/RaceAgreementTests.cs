using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.RaceChecking;
using WeakStress.Experiments.Tests.Simulating;
using WeakStress.Ir;
using WeakStress.Simulator;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Tests.RaceChecking;

/// <summary>A device that checks races must give the answers of sim.</summary>
public sealed class RaceAgreementTests
{
    private const int SimulatedRuns = 40;

    public static IEnumerable<object[]> CaseStudies =>
        CheckedHunts.SweptDevices is []
            ?
            [
                ["cpu", "dot-cl", ""],
                ["cpu", "scan", "NO_RELEASE_OF_SUM"],
                ["cpu", "reduction", "NO_ACQUIRE"],
                ["cpu", "peterson", "NO_SC_FENCE"],
                ["cpu", "pipeline", "NO_RELEASE"],
                ["vulkan", "dot", "NO_ACQUIRE"],
            ]
            : SimulatedCaseStudyTests
                .Apps.Cast<object[]>()
                .Select(row => new[] { row[0], "" })
                .Concat(SimulatedCaseStudyTests.Broken)
                .SelectMany(_ => CheckedHunts.SweptDevices, (row, device) => new[] { device, row[0], row[1] });

    public static IEnumerable<object[]> Kernels =>
        CheckedHunts.SweptDevices is []
            ?
            [
                ["cpu", "correct/lock"],
                ["cpu", "wrong/lock-no-release"],
            ]
            : KernelCase.Names.SelectMany(
                _ => CheckedHunts.SweptDevices,
                (name, device) => new object[] { device, name }
            );

    [SkippableTheory]
    [MemberData(nameof(CaseStudies))]
    public void A_case_study_has_a_race_just_if_it_has_on_sim(string device, string app, string define) =>
        Compare(device, CheckedHunts.CaseStudy(app, define));

    [SkippableTheory]
    [MemberData(nameof(Kernels))]
    public void So_has_a_kernel_with_known_findings(string device, string name)
    {
        var path = Path.Combine(KernelCase.Folder, name + ".toml");
        var mayNotEnd = File.ReadAllLines(path)
            .Any(line =>
                line.Contains("hang", StringComparison.Ordinal) && line.StartsWith("#:", StringComparison.Ordinal)
            );
        Skip.If(mayNotEnd, "A run that does not end leaves no shadow to read.");
        Compare(device, Manifest.Read(path).Load([]));
    }

    [SkippableTheory]
    [InlineData("cpu", 60)]
    [InlineData("opencl", 2)]
    public void So_has_a_random_kernel(string id, int usualCount)
    {
        var count = CheckedHunts.SweptDevices.Contains(id) ? 20 * usualCount : usualCount;
        using var device = TestDevices.Open(id);
        using var simulator = new SimulatedDevice();
        var racy = 0;
        foreach (var seed in new SeededRandom(7).SeedsAhead().Take(count))
        {
            var random = new RandomRaces(seed);
            var job = random.JobFor(simulator.Compile(random.Kernel));
            var expected = Enumerable
                .Range(1, 5)
                .SelectMany(run =>
                    simulator.Simulate(job with { Seed = (ulong)run }, new SimulatorOptions { CheckRaces = true }).Races
                )
                .ToList();
            var found = RacesOf(random, device, seed);
            Assert.True(
                HasError(found) == HasError(expected),
                $"seed {seed}: {CheckedHunts.Text(found)}, and on sim {CheckedHunts.Text(expected)}\n{KernelPrinter.Print(random.Kernel)}"
            );
            racy += HasError(found) ? 1 : 0;
        }

        Assert.InRange(racy, count / 5, count - (count / 5));
    }

    private static bool HasError(IEnumerable<Race> races) => races.Any(race => !race.IsWarning);

    private static ImmutableArray<Race> RacesOf(RandomRaces random, IDevice device, ulong seed)
    {
        using var compiled = device.Compile(random.Kernel);
        var job = random.JobFor(compiled) with { Seed = seed };
        var target = RaceTarget.Of(job);
        if (seed % 2 == 0)
        {
            target = target with { Launches = [target.Launches[0] with { Pointers = RandomRaces.Pointers }] };
        }

        using var checker = new RaceChecker(device, new RaceCheckSettings());
        using var check = new JobCheck(checker, target);
        var result = check.Run(job, default);
        Assert.Equal((null, false), (result.Gap, result.WasSimulated));
        return result.Found.Races;
    }

    private static void Compare(string id, Application application)
    {
        using var device = TestDevices.Open(id);
        List<Race> found = [];
        try
        {
            found = CheckedHunts.RacesOn(device, application);
        }
        catch (UnsupportedException error) when (!error.Message.Contains("race check", StringComparison.Ordinal))
        {
            Skip.If(CheckedHunts.SweptDevices is not [], error.Message);
            throw;
        }

        var expected = CheckedHunts.RacesOnSim(application, SimulatedRuns);
        Assert.True(
            HasError(found) == HasError(expected) && (found.Count == 0) == (expected.Count == 0),
            $"{id} has [{CheckedHunts.Text(found)}], and sim [{CheckedHunts.Text(expected)}]"
        );
    }
}

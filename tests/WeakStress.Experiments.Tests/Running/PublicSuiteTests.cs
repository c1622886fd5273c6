using WeakStress.Devices.Cpu;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Running;

namespace WeakStress.Experiments.Tests.Running;

public class PublicSuiteTests
{
    [SkippableFact]
    public void Every_x86_test_runs_and_none_meets_an_unreachable_condition()
    {
        Skip.IfNot(System.Runtime.Intrinsics.X86.X86Base.IsSupported, "The verdicts are for x86 processors.");
        var holds = File.ReadLines(Repository.PublicLitmus("expected.csv"))
            .Select(line => line.Split(','))
            .Where(cells => cells[1] == "tso")
            .ToDictionary(cells => Repository.PublicLitmus(cells[0]), cells => cells[2] == "true");
        Assert.Equal(326, holds.Count);
        Assert.All(RunAll(holds.Keys, 40_000), result =>
        {
            Assert.Equal(
                (TestStatus.Ran, 40_000, "tso", 0),
                (result.Status, result.Instances, result.Model, result.Violations)
            );
            if (holds[result.File] != (result.Quantifier == "exists"))
            {
                Assert.Equal(result.Quantifier == "forall" ? result.Instances : 0, result.Matches);
            }
        });
    }

    [SkippableTheory]
    [InlineData("PTX", 90)]
    [InlineData("OPENCL", 123)]
    [InlineData("C11", 85)]
    [InlineData("VULKAN", 131)]
    public void Every_other_test_runs_or_names_what_it_needs(string folder, int leastThatRun)
    {
        var results = RunAll(
            Directory.GetFiles(Repository.PublicLitmus(folder), "*.litmus", SearchOption.AllDirectories),
            500
        );
        Assert.All(results.Where(result => result.Status != TestStatus.Ran), result =>
        {
            Assert.Equal(TestStatus.Unsupported, result.Status);
            Assert.Matches("proxy|alias|barrier|more than one|by the host|only the host", result.Message);
        });
        Assert.All(results, result => Assert.True(result.Violations == 0, result.File));
        Assert.InRange(results.Count(result => result.Status == TestStatus.Ran), leastThatRun, results.Count);
    }

    private static List<TestResult> RunAll(IEnumerable<string> files, long instances)
    {
        using var device = new CpuDevice();
        var run = new LitmusRun(device, RunDefaults.For(device.Info), new RunBudget(null, instances), seed: 1);
        return [.. files.Select(file => run.Run(file))];
    }
}

using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Running;
using WeakStress.Litmus.Reading;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Experiments.Tests.Running;

internal static class Runs
{
    public static LitmusTest Parse(string text) => LitmusReader.Parse(new SourceText("t.litmus", text));

    public static LitmusTest Stock(string name) => LitmusReader.Read(Repository.PathOf("litmus", name + ".litmus"));

    public static TestResult Run(
        IDevice device,
        LitmusTest test,
        long instances,
        Func<RunSettings, RunSettings> adjust = null,
        ulong seed = 1,
        ResultsFolder folder = null
    )
    {
        var settings = RunDefaults.For(device.Info);
        return new LitmusRun(device, adjust?.Invoke(settings) ?? settings, new RunBudget(null, instances), seed)
        {
            Folder = folder,
        }.Run("t.litmus", test);
    }

    /// <summary>Weak behaviour needs both cores at once, which a busy machine may withhold for a while.</summary>
    public static TestResult Until(
        Func<TestResult, bool> seen,
        IDevice device,
        LitmusTest test,
        ResultsFolder folder = null
    )
    {
        Skip.If(Environment.ProcessorCount < 2, "Weak behaviour needs two cores.");
        var result = Run(device, test, 1_000_000, folder: folder);
        for (ulong attempt = 2; attempt < 200 && !seen(result); attempt++)
        {
            result = Run(device, test, 5_000_000, seed: attempt, folder: folder);
        }

        return result;
    }

    public static void AssertOnly(string state, long instances, TestResult result)
    {
        Assert.True(result.Status == TestStatus.Ran, result.Message);
        Assert.Empty(result.Lost);
        Assert.Equal([(state, instances)], result.Outcomes.Select(outcome => (outcome.State, outcome.Count)));
    }
}

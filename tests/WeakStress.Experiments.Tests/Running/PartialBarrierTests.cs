using WeakStress.Experiments.Documents;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Experiments.Tests.Running;

/// <summary>Barriers that are not for the whole block must keep the waits that the test has, and leave its other outcomes to be seen.</summary>
public class PartialBarrierTests
{
    [Theory]
    [InlineData("st.weak x, 1; bar.sync 1", "bar.sync 1; ld.weak r0, x", "bar.sync 2; ld.weak r0, x", true)]
    [InlineData("st.weak x, 1; bar.arrive 1; st.weak x, 2", "bar.sync 1; ld.weak r0, x", "ld.weak r0, x", true)]
    [InlineData(
        "st.weak x, 1; bar.sync 1, 3",
        "mov r1, 3; bar.sync 1, r1; ld.weak r0, x",
        "bar.sync 1, 4; ld.weak r0, x",
        true
    )]
    [InlineData(
        "st.weak x, 1; bar.sync 1, 0, 2",
        "bar.sync 1, 0, 2; ld.weak r0, x",
        "bar.sync 1, 0, 2; ld.weak r0, x",
        false
    )]
    public void The_simulator_shows_just_the_allowed_states(string first, string second, string third, bool isExact)
    {
        var test = InOneBlock(first, second, third);
        var allowed = Checker
            .Check(test, MemoryModel.DefaultFor(test))
            .Allowed.Select(state => state.ToString())
            .ToList();
        using var simulator = TestDevices.Open("sim");
        var simulated = Runs.Run(simulator, test, 4000);
        Assert.Equal(allowed, simulated.Outcomes.Select(outcome => outcome.State));
        Assert.Equal(isExact, !simulated.Notes.Any(note => note.Contains("whole block", StringComparison.Ordinal)));

        using var processor = TestDevices.Open("cpu");
        var staged = Runs.Run(processor, test, 4000);
        Assert.Equal(4000, staged.Instances);
        Assert.InRange(staged.Outcomes.Length, 2, allowed.Count);
        Assert.Empty(staged.Outcomes.Select(outcome => outcome.State).Except(allowed));
    }

    [Theory]
    [InlineData("bar.sync 1; bar.sync 2", "bar.sync 2; bar.sync 1; ld.weak r0, x")]
    [InlineData("bar.sync 1, 0, 3", "bar.sync 1, 0, 3; ld.weak r0, x")]
    public void Barriers_that_deadlock_are_refused(string first, string second)
    {
        using var simulator = TestDevices.Open("sim");
        var result = Runs.Run(simulator, InOneBlock(first, second, "ld.weak r0, x"), 10);
        Assert.Equal(TestStatus.Unsupported, result.Status);
        Assert.Contains("waits for ever", result.Message);
    }

    private static LitmusTest InOneBlock(params string[] threads)
    {
        var columns = threads.Select((code, number) => $"P{number}@cta 0,gpu 0; {code}".Split("; ")).ToList();
        var rows = Enumerable
            .Range(0, columns.Max(column => column.Length))
            .Select(row => string.Join(" | ", columns.Select(column => column.ElementAtOrDefault(row))) + " ;\n");
        return Runs.Parse($"PTX t\n{{ }}\n{string.Concat(rows)}exists (1:r0=0 /\\ 2:r0=0)");
    }
}

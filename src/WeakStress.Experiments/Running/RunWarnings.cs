using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Experiments.Running;

/// <summary>Says when a run proves less than its counts suggest.</summary>
internal static class RunWarnings
{
    private const double RareOverlap = 0.05;

    public static IEnumerable<string> For(
        LitmusTest test,
        CompiledTest compiled,
        HarnessSizing sizing,
        Evidence evidence
    )
    {
        foreach (var note in test.Notes)
        {
            yield return note;
        }

        var device = compiled.Device.Info;
        var seating = compiled.Kernels.Seating;
        var blocks = compiled.ResidentBlocks;
        if (seating.Groups.Length > blocks)
        {
            yield return $"the test has more threads than can run at once: it needs {seating.Groups.Length} blocks, and {device.Id} runs {blocks}, "
                + "so outcomes that need all of them together cannot show";
        }

        if (device.Kind == DeviceKind.Processor && seating.Groups.Any(group => group.Length > 1))
        {
            yield return $"the test has more threads than can run at once: {device.Id} runs a block on one core, so threads that share a block never reorder";
        }

        if (evidence.Meetings > 0 && evidence.MeetingsKept < evidence.Meetings * RareOverlap)
        {
            yield return evidence.MeetingsKept == 0
                ? "no overlap was seen: the test's blocks never met, so they may have run one after another. Is the device busy?"
                : $"little overlap was seen: the test's blocks kept {evidence.MeetingsKept:N0} of {evidence.Meetings:N0} meetings. Is the device busy?";
        }

        if (evidence.GaveUp > 0)
        {
            yield return $"{evidence.GaveUp:N0} of {evidence.Attempted:N0} instances were still in a loop when their time was up, and are not counted";
        }

        if (evidence is { Instances: 0, Filtered: > 0 })
        {
            yield return "no instance passed the test's filter";
        }

        if (
            sizing.Stress.Kind != StressKind.None
            && evidence is { Launches: > 0, Stress: { Accesses: 0, Overlap: null } }
        )
        {
            yield return "no stress ran: there was no room for stressing blocks, and --pre-stress is 0";
        }

        foreach (var warning in StressWarnings.OfOverlap(evidence.Stress.Overlap))
        {
            yield return warning;
        }

        foreach (var lost in evidence.Lost)
        {
            yield return $"{lost.Count:N0} of {lost.Count + evidence.Launches:N0} launches are not counted ({DocumentJson.Word(lost.Status)}): {lost.Message}";
        }

        if (
            test.Dialect == Dialect.X86
            && !(device.Kind == DeviceKind.Processor && System.Runtime.Intrinsics.X86.X86Base.IsSupported)
        )
        {
            yield return $"{device.Id} is not an x86 processor: the test ran with acquiring loads and releasing stores, which order less than TSO does";
        }
    }
}

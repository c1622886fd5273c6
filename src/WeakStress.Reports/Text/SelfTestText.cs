using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Text;

internal static class SelfTestText
{
    public static IEnumerable<string> Lines(SelfTestDocument selfTest)
    {
        var device = selfTest.Device;
        var ending = selfTest.Interrupted ? ", interrupted" : "";
        yield return $"Self-test of {device.Id}: {device.Name}, {device.Driver} ({selfTest.Seconds:F0} s{ending})";
        if (device.Kind != StoredDeviceKind.Gpu)
        {
            yield return "This device is no GPU, so none of this says what a GPU does. `weakstress devices` lists the others.";
        }

        yield return "";
        foreach (var mechanism in selfTest.Mechanisms)
        {
            yield return $"{Word(mechanism.Status), -10} {mechanism.Name}: {mechanism.Evidence}";
        }

        var troubled = selfTest.Steps.Where(step => step.Problem is not null).ToList();
        if (troubled.Count > 0)
        {
            yield return "";
        }

        foreach (var step in troubled)
        {
            yield return $"The step {step.Name} went wrong: {step.Problem}";
        }
    }

    private static string Word(MechanismStatus status) =>
        status switch
        {
            MechanismStatus.Seen => "seen",
            MechanismStatus.NotSeen => "not seen",
            MechanismStatus.NotTried => "not tried",
            MechanismStatus.Failed => "FAILED",
            MechanismStatus.Finding => "FINDING",
        };
}

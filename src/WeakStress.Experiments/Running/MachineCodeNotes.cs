using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.MachineCode;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Running;

/// <summary>Checks a test's machine code where that can be had: on cuda, with ptxas and nvdisasm.</summary>
internal static class MachineCodeNotes
{
    public static IEnumerable<string> Of(MachineCodeReport check)
    {
        var window = check.Window is { } most
            ? $" Between two that nothing orders, it has at most {most} other instructions"
            : "";
        return check.Faults.IsEmpty
            ?
            [
                $"the machine code has the test's accesses in order, with no wait that the test does not ask for, and its stress.{window}".TrimEnd(
                    '.'
                ),
            ]
            : check.Faults.Select(fault => $"in the machine code, {fault}");
    }

    public static string Unchecked(Exception cause) => $"the machine code was not checked: {cause.Message}";

    public static TestResult AddTo(TestResult result, CompiledTest compiled, SassTools? tools)
    {
        var device = compiled.Device.Info;
        if (device.Api != "cuda" || tools is null)
        {
            return result;
        }

        try
        {
            var check = new SassKernel(tools, compiled.Test.Kernel, device).Check();
            var faults = check.Faults;
            string[] warnings = faults.IsEmpty
                ? []
                :
                [
                    "the machine code is not the test as written (see the notes), so an outcome may be the compiler's doing, or hidden by it",
                ];
            return result with
            {
                MachineCodePassed = faults.IsEmpty,
                Notes = [.. result.Notes, .. faults.IsEmpty ? [] : Of(check)],
                Warnings = [.. result.Warnings, .. warnings],
            };
        }
        catch (Exception error) when (error is UnsupportedException or DeviceException or InputException)
        {
            return result with { Notes = result.Notes.Add(Unchecked(error)) };
        }
    }
}

using WeakStress.Devices;
using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Experiments.Running.Grading;

/// <summary>Where a modelled machine is weaker than the PTX model by design.</summary>
internal static class MachinePromise
{
    /// <returns>Null where the machine must keep the model in this test.</returns>
    public static string? Excuse(LitmusTest test, DeviceInfo device) =>
        device.Machine is { LoadsPassLoads: true } machine && test.Threads.Any(thread => ReadsTwiceInARow(test, thread))
            ? $"{machine.Name} lets two loads of one address pass each other, as its paper does"
            : null;

    private static bool ReadsTwiceInARow(LitmusTest test, LitmusThread thread)
    {
        var steps = thread.Code.Where(step => step is MemoryInstruction or MemoryFence or ControlBarrier).ToList();
        return steps
            .Zip(steps.Skip(1))
            .Any(pair =>
                pair is (Read first, Read second)
                && !first.Semantics.Order.Acquires()
                && test.Resolve(first.Location).Name == test.Resolve(second.Location).Name
            );
    }
}

using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Contract;

/// <summary>A long loop runs to its end, or the launch is known to have been cut short. It finds a limit that the device's description lacks.</summary>
internal static class LoopCheck
{
    private const int Trips = 70_000;
    private const int Counter = ReservedMemory.Bytes;

    /// <summary>What the device got wrong, or null.</summary>
    public static string? Check(IDevice device)
    {
        var k = new KernelBuilder();
        var access = Access.Global with { Volatile = true };
        k.For("trip", 0, k.Parameter("trips"), _ => k.Store(Counter, k.Load("made", Counter, access) + 1, access));
        using var kernel = device.Compile(k.Build("long loop", blockSize: 1));
        var counter = new byte[4];
        var result = device.Run(
            new Job(Counter + 4, [new Launch(kernel, 1, [Constant.Of(Trips)])])
            {
                Clears = [new(Counter, 4)],
                Downloads = [new(Counter, counter)],
            }
        );
        var made = BitConverter.ToInt32(counter);
        return result.Status switch
        {
            JobStatus.Completed => made == Trips
                ? null
                : $"a loop of {Trips:N0} iterations made {made:N0}, and the launch passed for complete",
            JobStatus.CutShort when device.Info.LoopLimit < Trips => null,
            JobStatus.CutShort or JobStatus.TimedOut or JobStatus.DriverError =>
                $"the launch did not complete: {result.Message}",
        };
    }
}

using System.Runtime.InteropServices;

namespace WeakStress.Passes.Races;

/// <summary>
/// One step of one thread, as it lies in the log. Barriers have no records, since any thread may have returned before one.
/// Instead each record tells of those that its thread has passed.
/// </summary>
/// <param name="StepAndThread">The step's number, above the thread's index.</param>
/// <param name="AddressLow">For a warp barrier, the address is that of no memory, and the value has the lanes.</param>
/// <param name="AddressHighAndLaunch">The launch's number, above a bit that says that the step wrote, above the address's high bits.</param>
/// <param name="ValueLow">What an access wrote, or else what it read.</param>
/// <param name="Barriers">How many it has passed.</param>
/// <param name="GlobalBarrier">That count just after the last one that ordered global memory.</param>
/// <param name="BarrierStep">Of the last one.</param>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct LogRecord(
    uint StepAndThread,
    int Block,
    uint AddressLow,
    uint AddressHighAndLaunch,
    uint ValueLow,
    uint ValueHigh,
    uint Barriers,
    uint GlobalBarrier,
    uint SharedBarrier,
    int BarrierStep
)
{
    public const int Bytes = 10 * sizeof(int);
    public const int StepAt = 10;
    public const int MostSteps = 1 << (32 - StepAt);
    public const int WroteAt = 10;
    public const int LaunchAt = WroteAt + 1;
    public const int MostLaunches = 1 << (32 - LaunchAt);

    public int Step => (int)(StepAndThread >> StepAt);

    public int Thread => (int)(StepAndThread & ((1 << StepAt) - 1));

    public int Launch => (int)(AddressHighAndLaunch >> LaunchAt);

    public bool Wrote => (AddressHighAndLaunch & (1 << WroteAt)) != 0;

    public long Address => ((long)(AddressHighAndLaunch & ((1 << WroteAt) - 1)) << 32) | AddressLow;

    public ulong Value => ((ulong)ValueHigh << 32) | ValueLow;
}

/// <summary>The parts of a job's log, by their offsets. All before the records start as zeros.</summary>
internal static class LogLayout
{
    /// <summary>How many records threads have wanted, up to a little over <see cref="MostCount"/>.</summary>
    public const int Count = 0;

    /// <summary>Not zero once a thread has given up on a lock, after which the order of the records may not be that of the steps.</summary>
    public const int Disordered = 4;

    public const int Locks = 256;
    public const int LockBits = 14;
    public const int Records = Locks + (sizeof(int) << LockBits);

    /// <summary>The count stops here, so that it never wraps onto the first records.</summary>
    public const int MostCount = 1 << 30;
}

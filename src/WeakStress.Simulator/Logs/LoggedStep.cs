namespace WeakStress.Simulator.Logs;

/// <summary>An access, fence or warp barrier that a thread made on a real device.</summary>
/// <param name="Step">Its place among the <see cref="LoggedKernel.Steps"/>.</param>
/// <param name="Value">What an access wrote, or else what it read. For a warp barrier, the lanes that took part.</param>
internal readonly record struct LoggedStep(
    int Step,
    int Block,
    short Thread,
    bool Wrote,
    long Address,
    ulong Value,
    PassedBarriers Barriers
);

/// <summary>The barriers that a thread had passed before a step.</summary>
/// <param name="Global">The count just after the last that ordered global memory.</param>
/// <param name="LastStep">Of the last of all.</param>
internal readonly record struct PassedBarriers(uint Count, uint Global, uint Shared, int LastStep);

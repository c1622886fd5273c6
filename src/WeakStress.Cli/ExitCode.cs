namespace WeakStress.Cli;

internal enum ExitCode
{
    Done = 0,
    Finding = 1,
    BadInput = 2,

    /// <summary>There is no evidence: the device is missing or failed, or nothing was tested or judged.</summary>
    DeviceFailed = 3,

    /// <summary>A fault in WeakStress itself; EX_SOFTWARE by convention.</summary>
    InternalError = 70,

    /// <summary>Stopped by a signal with nothing wrong so far; what shells report for Ctrl-C.</summary>
    Interrupted = 130,
}

internal static class ExitCodes
{
    /// <summary>A finding outranks all else, so that no other trouble can hide one.</summary>
    public static ExitCode Of(bool hasFinding, bool lacksEvidence, bool hasBadInput = false) =>
        (hasFinding, lacksEvidence, hasBadInput) switch
        {
            (true, _, _) => ExitCode.Finding,
            (_, true, _) => ExitCode.DeviceFailed,
            (_, _, true) => ExitCode.BadInput,
            _ => ExitCode.Done,
        };
}

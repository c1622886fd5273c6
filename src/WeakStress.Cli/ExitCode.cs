namespace WeakStress.Cli;

internal enum ExitCode
{
    Done = 0,
    Finding = 1,
    BadInput = 2,
    DeviceFailed = 3,

    /// <summary>A fault in WeakStress itself; EX_SOFTWARE by convention.</summary>
    InternalError = 70,

    /// <summary>Stopped by Ctrl-C with nothing wrong so far; what shells report for that signal.</summary>
    Interrupted = 130,
}

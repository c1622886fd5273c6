using WeakStress.Cli.Output;
using WeakStress.Reports.Views;

namespace WeakStress.Cli;

/// <summary>Says in one line what could not be stored or shown, and settles the exit code.</summary>
internal static class Ending
{
    /// <param name="unstored">Why a file could not be written.</param>
    /// <param name="results">The folder that holds the result, if one does.</param>
    public static ExitCode Settle(ExitCode code, string? unstored = null, string? results = null)
    {
        var output = StandardStreams.Output;
        if (output.Failure is not null && code == ExitCode.Finding)
        {
            StandardStreams.Error.Write(output.Unshown);
        }

        // A command that has given its own error has no more to tell than that.
        var isOnlyError = code is ExitCode.BadInput or ExitCode.InternalError && results is null;
        var unshown =
            output.Failure is null || isOnlyError ? null : $"cannot write to standard output: {output.Failure}";
        if (unstored is null && unshown is null)
        {
            return code;
        }

        var where = unstored is null && results is not null ? $"the results are in {results}" : null;
        var line = string.Join("; ", new[] { unstored, unshown, where }.OfType<string>());
        if (unstored is null && output.ReaderLeft)
        {
            Terminal.Warning(line);
            return code;
        }

        Terminal.Error(line);
        return code is ExitCode.Finding or ExitCode.InternalError ? code : ExitCode.BadInput;
    }
}

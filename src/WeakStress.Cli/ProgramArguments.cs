using WeakStress.Experiments;

namespace WeakStress.Cli;

/// <summary>Takes "-- PROGRAM [ARG...]" off a command line before it is parsed, so that no word of the program's is taken for an option of ours.</summary>
internal static class ProgramArguments
{
    /// <returns>The program's words are null where there is none.</returns>
    public static (string[] Own, ImmutableArray<string>? Program) Split(
        string[] arguments,
        IEnumerable<CliCommand> commands
    )
    {
        var mark = Array.IndexOf(arguments, "--");
        var takesProgram = commands.Any(command =>
            command.TakesProgram && command.Command.Name == arguments.FirstOrDefault()
        );
        return mark < 0 || !takesProgram || (arguments[(mark + 1)..] is [var only] && IsApplication(only))
            ? (arguments, null)
            : (arguments[..mark], [.. arguments[(mark + 1)..]]);
    }

    // "--" also ends the options before a manifest whose name starts with a dash.
    private static bool IsApplication(string word)
    {
        if (!File.Exists(word))
        {
            return word.EndsWith(".toml", StringComparison.OrdinalIgnoreCase)
                || StockFiles.Applications.ContainsKey(word);
        }

        return word.EndsWith(".toml", StringComparison.OrdinalIgnoreCase);
    }
}

using System.CommandLine;
using System.CommandLine.Help;

namespace WeakStress.Cli.Output;

/// <summary>The parser wraps help only for a terminal, and in a pipe or a file its lines would have no limit.</summary>
internal static class WrappedHelp
{
    private const int Columns = 120;

    public static Option Option()
    {
        var option = new HelpOption();
        if (Console.IsOutputRedirected && option.Action is HelpAction help)
        {
            help.MaxWidth = Columns;
        }

        return option;
    }
}

using System.Globalization;
using System.Text.RegularExpressions;

namespace WeakStress.Cli.Tests.Manual;

/// <summary>A command of a page's console block, and the lines that it is shown to print.</summary>
internal sealed record ShownCommand(string Command, ImmutableArray<string> Lines)
{
    private const string Gap = "...";

    /// <summary>0, unless a comment gives another.</summary>
    public int ExitCode =>
        Regex.Match(Command, @"# exits with (\d+)") is { Success: true } comment
            ? int.Parse(comment.Groups[1].Value, CultureInfo.InvariantCulture)
            : 0;

    public static IEnumerable<ShownCommand> On(Page page) =>
        page.Blocks("console")
            .SelectMany(block => Regex.Split(block, @"^\$ ", RegexOptions.Multiline).Skip(1))
            .Select(text => text.Split('\n', StringSplitOptions.RemoveEmptyEntries))
            .Select(lines => new ShownCommand(lines[0], [.. lines.Skip(1)]));

    /// <summary>The first shown line that the output lacks in its order; null if it has them all.</summary>
    public string FirstMissingFrom(string output)
    {
        var printed = new Queue<string>(output.Split('\n').Select(WithoutFigures));
        foreach (var line in Lines.Where(line => line.Trim() != Gap))
        {
            var parts = WithoutFigures(line).Split(Gap).Select(Regex.Escape);
            var pattern = $"^{string.Join(".*", parts)}$";
            while (printed.TryPeek(out var next) && !Regex.IsMatch(next, pattern))
            {
                printed.Dequeue();
            }

            if (!printed.TryDequeue(out _))
            {
                return line;
            }
        }

        return null;
    }

    /// <summary>Times, rates, values and the widths of columns vary. A source line, as in sum.cu:20, does not.</summary>
    private static string WithoutFigures(string line)
    {
        var masked = Regex.Replace(line, @"(?<![:\w])[-+]?\d+([.,]\d+)*( [num]?s\b)?", "N");
        return Regex.Replace(masked, @"\s+", " ").Trim();
    }
}

using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Text;

/// <summary>What only the hunt of a program has to say.</summary>
internal static class ProgramText
{
    private const int MostLinesShown = 8;
    private const int LongestLine = 200;

    public static IEnumerable<string> Printed(string? output, string? file, string indent)
    {
        if (string.IsNullOrEmpty(output))
        {
            yield break;
        }

        yield return $"{indent}the program's output{(file is null ? "" : $", all of which is in {file},")} ends:";
        foreach (var line in output.Split('\n').TakeLast(MostLinesShown))
        {
            yield return $"{indent}| {(line.Length <= LongestLine ? line : $"{line[..LongestLine]} ...")}";
        }
    }

    public static IEnumerable<string> Figures(HuntDocument hunt) =>
        hunt is { Runs: > 0, Launches: { } launches }
            ?
            [
                $"{launches:N0} {(launches == 1 ? "launch" : "launches")} in the first run{(hunt.OutputFile is { } file ? $", whose output is in {file}" : "")}",
            ]
            : Printed(hunt.Output, hunt.OutputFile, "");
}

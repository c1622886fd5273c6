using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Merging;

namespace WeakStress.Reports.Page;

/// <summary>The source lines around a finding's sites.</summary>
internal static class SourceExcerpts
{
    private const int Around = 2;

    public static IEnumerable<Html> Of(IEnumerable<Site> sites, ImmutableArray<SourceLine> sources) =>
        sites.GroupBy(site => site.File, site => site.Line).Select(file => Excerpt(file.Key, [.. file], sources));

    private static Html Excerpt(string file, HashSet<int> marked, ImmutableArray<SourceLine> sources)
    {
        var lines = sources
            .Where(line => line.File == file && marked.Any(mark => Math.Abs((long)line.Line - mark) <= Around))
            .ToList();
        return lines.Count == 0
            ? Html.Of(
                $"<p class=\"note\">{Names.OfFile(file)} is not at hand as it then was, so its lines are not shown.</p>"
            )
            : Html.Of($"<pre><span class=\"place\">{Names.OfFile(file)}</span>{lines.Select(Line)}</pre>");

        Html Line(SourceLine line, int index)
        {
            var gap =
                index > 0 && lines[index - 1].Line + 1 < line.Line
                    ? Html.Of($"<span class=\"place\"> ...</span>")
                    : Html.Empty;
            return Html.Of(
                $"{gap}<span class=\"{(marked.Contains(line.Line) ? "here" : "")}\">{$"{line.Line, 4}"}  {line.Text}</span>"
            );
        }
    }
}

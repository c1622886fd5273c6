using WeakStress.Base;
using WeakStress.Reports.Merging;

namespace WeakStress.Reports.Page;

/// <summary>One chip's rates as a table of programs by environments, shaded by decade.</summary>
internal static class RateMatrix
{
    private const int FaintestDecade = 6;
    private const int MostUnfolded = 60;

    /// <param name="aside">A further column after the program's name.</param>
    public static void Write<T>(
        PageWriter page,
        string heading,
        List<IGrouping<string, T>> subjects,
        (string Heading, Func<IEnumerable<T>, string> Text)? aside = null
    )
        where T : Row
    {
        var rows = subjects.SelectMany(subject => subject).ToList();
        var environments = Names.InOrder(rows.Select(row => row.Environment));
        var folded = subjects.Count > MostUnfolded;
        page.Add(
            $"{(folded ? Html.Of($"<details><summary>All {subjects.Count:N0} {heading}s</summary>") : Html.Empty)}<div class=\"wide\"><table class=\"matrix\"{page.Sortable(subjects.Count)}><thead><tr><th>{heading}</th>"
        );
        page.Add(
            $"{(aside is { } column ? Html.Of($"<th>{column.Heading}</th>") : Html.Empty)}{environments.Select(name => Html.Of($"<th class=\"rate\">{name}</th>"))}</tr></thead><tbody>\n"
        );
        foreach (var subject in subjects)
        {
            var cells = subject.ToDictionary(row => row.Environment);
            page.Add(
                $"<tr><th>{subject.Key}</th>{(aside is { } side ? Html.Of($"<td>{side.Text(subject)}</td>") : Html.Empty)}{environments.Select(name => Cell(cells.GetValueOrDefault(name)))}</tr>\n"
            );
        }

        page.Add($"</tbody></table></div>{(folded ? Html.Of($"</details>") : Html.Empty)}\n");
        page.Add($"<p class=\"note\">{string.Join(' ', Environments.Explain(rows))}</p>\n");
    }

    private static Html Cell(Row? row)
    {
        if (row is null)
        {
            return Html.Of($"<td class=\"rate\"></td>");
        }

        var (rate, (faults, noun)) = (row.Rate, row.Faults);
        var (style, text, detail) = rate switch
        {
            { Trials: 0 } => ("absent", row.Status, ""),
            { Hits: 0 } when row is LitmusRow { Standing: Standing.NotGraded } => ("absent", "not graded", ""),
            { Hits: 0 } => ("unseen", "not seen", $"in {Quantities.Short(rate.Trials)}"),
            _ => (
                $"decade{Math.Clamp((int)Math.Ceiling(-Math.Log10(rate.Share)), 1, FaintestDecade)}",
                Quantities.Share(rate.Share),
                $"{Quantities.Share(rate.Interval.Low)} to {Quantities.Share(rate.Interval.High)}{(rate.IsRepeated ? "" : " †")}"
            ),
        };
        var warnings = row.Warnings.ToList();
        var tip = string.Join(
            '\n',
            [$"{rate.Hits:N0} of {rate.Trials:N0}; processes: {rate.Processes:N0}", .. warnings]
        );
        var fault =
            faults > 0 ? Html.Of($"<small class=\"faults\">{Quantities.Counted(faults, noun)}</small>") : Html.Empty;
        return Html.Of(
            $"<td class=\"rate {(faults > 0 && row is LitmusRow ? "fault" : style)}\" data-value=\"{(rate.Trials == 0 ? -1 : rate.Share)}\" title=\"{tip}\">{text}{(warnings.Count > 0 ? "*" : "")}<small>{detail}</small>{fault}</td>"
        );
    }
}

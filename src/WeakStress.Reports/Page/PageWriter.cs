using System.Text;
using WeakStress.Base;
using WeakStress.Experiments.Results;
using WeakStress.Reports.Drawing;

namespace WeakStress.Reports.Page;

/// <summary>Builds the page, and writes each of its tables and plots as a file beside it.</summary>
internal sealed class PageWriter(ResultsFolder folder)
{
    // A browser would labour over more, and the CSV file has them all.
    private const int MostRows = 2000;

    private static readonly string Style = ReadStyle();

    private readonly List<Html> body = [];
    private readonly List<string> sections = [];
    private readonly List<string> files = [];

    private bool hasLongTable;

    public IReadOnlyList<string> Files => files;

    /// <summary>The attribute by which a table of this many rows can be sorted and filtered.</summary>
    public Html Sortable(int rows)
    {
        hasLongTable |= rows >= TableScript.LeastRows;
        return rows >= TableScript.LeastRows ? Html.Of($" data-long") : Html.Empty;
    }

    public void Add(Html.Template markup) => body.Add(Html.Of(markup));

    public void Section(string title, string? introduction = null)
    {
        sections.Add(title);
        Add($"\n<h2 id=\"{Anchor(title)}\">{title}</h2>\n");
        if (introduction is not null)
        {
            Add($"<p class=\"note\">{introduction}</p>\n");
        }
    }

    /// <returns>The file's name.</returns>
    public string File(string name, string extension, string text)
    {
        var file = folder.UniqueName(name) + extension;
        files.Add(folder.Write(file, text));
        return file;
    }

    public void Csv(string name, string text) => Add($"<p class=\"file\">{File(name, ".csv", text)}</p>\n");

    /// <summary>A table that is the same on the page as in its file.</summary>
    /// <param name="name">Of the file, or null if the caller writes a fuller one.</param>
    public void Table(string? name, string[] header, IEnumerable<object?[]> rows, string? style = null)
    {
        var all = rows.ToList();
        Add(
            $"<div class=\"wide\"><table class=\"{style}\"{Sortable(all.Count)}><thead><tr>{header.Select((title, column) => Html.Of($"<th{Alignment(all.Select(row => row[column]).FirstOrDefault(value => value is not null))}>{title}</th>"))}</tr></thead><tbody>\n"
        );
        all.Take(MostRows).ToList().ForEach(row => Add($"<tr>{row.Select(Cell)}</tr>\n"));
        Add($"</tbody></table></div>\n");
        if (all.Count > MostRows)
        {
            Add($"<p class=\"note\">And {all.Count - MostRows:N0} more rows, in the file.</p>\n");
        }

        if (name is not null)
        {
            Csv(name, CsvTable.Write(header.Select(title => title.Replace(' ', '_')), all));
        }
    }

    /// <summary>Each warning once, folded away, with what it is about.</summary>
    public void Warnings(IEnumerable<(string Subject, string Text)> warnings)
    {
        var distinct = warnings
            .GroupBy(warning => warning.Text, warning => warning.Subject)
            .OrderByDescending(subjects => subjects.Count())
            .ToList();
        if (distinct.Count > 0)
        {
            var items = distinct
                .Take(MostRows)
                .Select(subjects => Html.Of($"<li>{subjects.Key} ({Quantities.Some(subjects)})</li>"));
            Add(
                $"<details><summary>* {Quantities.Counted(distinct.Count, "warnings")}</summary><ul class=\"note\">{items}</ul></details>\n"
            );
        }
    }

    /// <summary>As an image of its own, nothing in its SVG can reach the page.</summary>
    public Html Image(string name, Figure? figure)
    {
        if (figure is null)
        {
            return Html.Empty;
        }

        var saved = folder.Plots ? figure.Save(folder, folder.UniqueName(name)) : [];
        files.AddRange(saved);
        var caption = saved is [var png, ..]
            ? Html.Of($"<figcaption class=\"file\">{Path.GetFileName(png)}, .svg, .pdf</figcaption>")
            : Html.Empty;
        var data = Convert.ToBase64String(Encoding.UTF8.GetBytes(figure.Svg));
        return Html.Of(
            $"<figure><img alt=\"{figure.Title}\" width=\"{figure.Width}\" height=\"{figure.Height}\" src=\"data:image/svg+xml;base64,{data}\">{caption}</figure>\n"
        );
    }

    /// <summary>Side by side, as far as the page is wide.</summary>
    public void Plots(params IEnumerable<(string Name, Figure? Figure)> plots) =>
        Add($"<div class=\"plots\">{plots.Select(plot => Image(plot.Name, plot.Figure))}</div>\n");

    /// <returns>The page's path.</returns>
    public string Finish(string title, Html summary) =>
        folder.Write(
            "report.html",
            $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src {TableScript.Hash}">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            {Html.Of($"<title>{title}</title>")}
            <style>
            {Style}</style>
            </head>
            <body>
            {Html.Of(
                $"<h1>{title}</h1>\n{summary}\n<nav>{sections.Select(section => Html.Of($"<a href=\"#{Anchor(section)}\">{section}</a> "))}</nav>\n{body}"
            )}
            {(hasLongTable ? $"<script>{TableScript.Text}</script>" : "")}
            </body>
            </html>

            """
        );

    private static string Anchor(string title) => title.ToLowerInvariant().Replace(' ', '-');

    private static Html Alignment(object? value) =>
        value is long or int or double ? Html.Of($" class=\"number\"") : Html.Empty;

    private static Html Cell(object? value) =>
        value switch
        {
            long or int => Html.Of($"<td{Alignment(value)} data-value=\"{value}\">{value:N0}</td>"),
            double number => Html.Of($"<td{Alignment(value)} data-value=\"{number}\">{Quantities.Short(number)}</td>"),
            _ => Html.Of($"<td>{value}</td>"),
        };

    private static string ReadStyle()
    {
        using var reader = new StreamReader(typeof(PageWriter).Assembly.GetManifestResourceStream("report.css")!);
        return reader.ReadToEnd();
    }
}

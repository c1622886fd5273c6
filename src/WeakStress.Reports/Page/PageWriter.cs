using System.Text;
using WeakStress.Base;
using WeakStress.Experiments.Results;

namespace WeakStress.Reports.Page;

/// <summary>Builds the page, and writes each of its tables and plots as a file beside it.</summary>
internal sealed class PageWriter(ResultsFolder folder)
{
    // A browser would labour over more, and the CSV file has them all.
    private const int MostRows = 500;

    private static readonly string Style = ReadStyle();

    private readonly List<Html> body = [];
    private readonly List<string> sections = [];
    private readonly List<string> files = [];

    public IReadOnlyList<string> Files => files;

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
            $"<div class=\"wide\"><table class=\"{style}\"><thead><tr>{header.Select((title, column) => Html.Of($"<th{Alignment(all.Select(row => row[column]).FirstOrDefault(value => value is not null))}>{title}</th>"))}</tr></thead><tbody>\n"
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

    /// <summary>Disposes of the figure. As an image of its own, nothing in its SVG can reach the page.</summary>
    public void Plot(string name, Figure? figure, string description)
    {
        if (figure is null)
        {
            return;
        }

        using (figure)
        {
            var (svg, file) = (figure.Svg(), folder.UniqueName(name));
            Add(
                $"<img alt=\"{description}\" width=\"{figure.Width}\" height=\"{figure.Height}\" src=\"data:image/svg+xml;base64,{Convert.ToBase64String(Encoding.UTF8.GetBytes(svg))}\">\n"
            );
            if (folder.Plots)
            {
                files.AddRange(folder.Write($"{file}.png", figure.Png()), folder.Write($"{file}.svg", svg));
                Add($"<p class=\"file\">{file}.png, {file}.svg</p>\n");
            }
        }
    }

    /// <returns>The page's path.</returns>
    public string Finish(string title, Html summary) =>
        folder.Write(
            "report.html",
            $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            {Html.Of($"<title>{title}</title>")}
            <style>
            {Style}</style>
            </head>
            <body>
            {Html.Of(
                $"<h1>{title}</h1>\n{summary}\n<nav>{sections.Select(section => Html.Of($"<a href=\"#{Anchor(section)}\">{section}</a> "))}</nav>\n{body}"
            )}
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
            long or int => Html.Of($"<td{Alignment(value)}>{value:N0}</td>"),
            double number => Html.Of($"<td{Alignment(value)}>{Quantities.Short(number)}</td>"),
            _ => Html.Of($"<td>{value}</td>"),
        };

    private static string ReadStyle()
    {
        using var reader = new StreamReader(typeof(PageWriter).Assembly.GetManifestResourceStream("report.css")!);
        return reader.ReadToEnd();
    }
}

using System.Diagnostics;
using Spectre.Console;
using Spectre.Console.Rendering;
using WeakStress.Base;

namespace WeakStress.Reports.Views;

/// <summary>All that is written for people. Text passes through as text: never as markup or control codes.</summary>
internal static class Terminal
{
    private const int UnwrappedWidth = 4000;
    private const int SecondsBetweenLines = 5;

    private static readonly Lazy<IAnsiConsole> Output = new(() => Create(Console.Out, Console.IsOutputRedirected));
    private static readonly Lazy<IAnsiConsole> Diagnostics = new(() =>
        Create(Console.Error, Console.IsErrorRedirected)
    );

    public static void Line(string text = "", Style? style = null)
    {
        if (style is null || Console.IsOutputRedirected)
        {
            Console.Out.WriteLine(Quantities.Printable(text));
        }
        else
        {
            Output.Value.Write(new Spectre.Console.Text(Quantities.Printable(text) + "\n", style));
        }
    }

    public static IRenderable Cell(string text, Style? style = null) =>
        new Spectre.Console.Text(Quantities.Printable(text), style);

    /// <summary>A plain table. A heading that starts with '&gt;' is aligned to the right.</summary>
    public static Table Table(params string[] headings)
    {
        var table = new Table().Border(TableBorder.None);
        foreach (var heading in headings)
        {
            table.AddColumn(
                new TableColumn(Cell(heading.TrimStart('>'), Color.Grey))
                {
                    Alignment = heading.StartsWith('>') ? Justify.Right : Justify.Left,
                    Padding = new Padding(0, 0, 2, 0),
                }
            );
        }

        return table;
    }

    public static void Write(Table table) => Output.Value.Write(table);

    public static void Note(string text) => Console.Error.WriteLine(Quantities.Printable(text));

    public static void Warning(string text) => Note($"warning: {text}");

    public static void Error(string text) => Note($"error: {text}");

    /// <summary>Shows a bar with the time left on standard error while the work runs, if that is a terminal.</summary>
    /// <param name="work">Given a way to report the share that is done.</param>
    public static T WithProgress<T>(string label, Func<Action<double>, T> work) =>
        Console.IsErrorRedirected ? work(_ => { }) : WithBar(label, report => work(share => report(label, share)));

    /// <summary>For one long job: a bar on a terminal, and else a line on standard error every few seconds.</summary>
    /// <param name="work">Given a way to report its stage, and the share of the whole that is done.</param>
    public static T WithStages<T>(Func<Action<string, double>, T> work)
    {
        if (!Console.IsErrorRedirected)
        {
            return WithBar("starting", work);
        }

        var (since, shareThen) = (Stopwatch.StartNew(), (double?)null);
        return work(
            (stage, share) =>
            {
                shareThen ??= share;
                if (since.Elapsed.TotalSeconds >= SecondsBetweenLines && share > shareThen)
                {
                    Note(
                        $"{share * 100:F0}% {stage}, about {(1 - share) * since.Elapsed.TotalSeconds / (share - shareThen):F0} s left"
                    );
                    since.Restart();
                    shareThen = share;
                }
            }
        );
    }

    private static T WithBar<T>(string label, Func<Action<string, double>, T> work) =>
        Diagnostics
            .Value.Progress()
            .AutoClear(true)
            .Columns(
                new TaskDescriptionColumn(),
                new ProgressBarColumn(),
                new PercentageColumn(),
                new RemainingTimeColumn()
            )
            .Start(progress =>
            {
                var task = progress.AddTask(Markup.Escape(Quantities.Printable(label)), maxValue: 1);
                return work(
                    (stage, share) =>
                    {
                        if (stage != label)
                        {
                            task.Description = Markup.Escape(Quantities.Printable(label = stage));
                        }

                        task.Value = share;
                    }
                );
            });

    private static IAnsiConsole Create(TextWriter writer, bool redirected)
    {
        var console = AnsiConsole.Create(
            new AnsiConsoleSettings
            {
                Out = new AnsiConsoleOutput(writer),
                Ansi = redirected ? AnsiSupport.No : AnsiSupport.Detect,
                Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
            }
        );
        if (redirected || console.Profile.Width < 20)
        {
            console.Profile.Width = redirected ? UnwrappedWidth : 100;
        }

        return console;
    }
}

using System.CommandLine;
using WeakStress.Base;
using WeakStress.Reports.Merging;
using WeakStress.Reports.Page;
using WeakStress.Reports.Views;

namespace WeakStress.Cli.Commands;

internal sealed class ReportCommand : CliCommand
{
    private readonly Argument<string[]> folders;
    private readonly Option<string[]> baseline;

    public ReportCommand()
        : base(
            "report",
            "Merge any results into one HTML page, with its tables as CSV and its plots as PNG, SVG and PDF."
        )
    {
        folders = Add(
            new Argument<string[]>("DIR")
            {
                Description = "Folders of results, from any machine, or single result files.",
                Arity = ArgumentArity.OneOrMore,
            }
        );
        baseline = Add(
            new Option<string[]>("--baseline")
            {
                Description = "Earlier results to compare with. May be repeated.",
                HelpName = "DIR",
            }
        );
    }

    protected override ExitCode Execute(CommandContext context)
    {
        var results = Read(context.Get(folders));
        var before = context.Get(baseline) is [_, ..] paths ? Read(paths) : null;
        var report = Report.Write(results, before, context.Folder, context.Provenance);
        context.Publish(report, store: false);
        if (!context.Json)
        {
            Terminal.Line(string.Join('\n', [.. report.Summary, $"Report: {report.Page}"]));
        }

        return report.Damaged.IsEmpty ? ExitCode.Done : ExitCode.BadInput;
    }

    private static ResultSet Read(string[] paths)
    {
        var set = ResultSet.Read(paths);
        foreach (var message in set.Damaged)
        {
            Terminal.Error($"{message.TrimEnd('.')}; it is left out");
        }

        return set.Results.Count + set.Gaps.Count > 0
            ? set
            : throw new InputException($"there are no results in {string.Join(", ", paths)}");
    }
}

using Spectre.Console;
using WeakStress.Experiments.Campaigns;
using WeakStress.Experiments.Campaigns.Slurm;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Reports.Views;

/// <summary>A campaign as people read it on the terminal.</summary>
internal static class CampaignView
{
    private const int MostListed = 20;

    public static void Start(Campaign campaign, bool listCells)
    {
        foreach (
            var damaged in campaign
                .Summary()
                .Cells.Where(cell => cell is { Status: CellStatus.Missing, Message: not null })
        )
        {
            Terminal.Warning($"{damaged.Message}; the cell runs again");
        }

        var left = campaign.Unfinished;
        foreach (var cell in listCells ? left : [])
        {
            Terminal.Line(ShellText.Command(["weakstress", .. cell.Arguments]));
        }

        var time = TimeSpan.FromSeconds(Math.Ceiling(left.Sum(cell => cell.Seconds ?? 0)));
        var budgets =
            time > TimeSpan.Zero ? $", with time budgets of {(long)time.TotalHours}:{time:mm\\:ss} in all" : "";
        Terminal.Note(
            $"{campaign.Plan.Name}: {left.Length:N0} of {campaign.Plan.Cells.Length:N0} cells to run{budgets}"
        );
    }

    public static void Cell(CellState cell, int number, int of) => Terminal.Note($"[{number}/{of}] {Describe(cell)}");

    /// <param name="queued">Jobs are still in Slurm's queue.</param>
    /// <param name="json">Standard output is kept for the document.</param>
    public static void End(
        CampaignDocument campaign,
        CampaignFolder folder,
        string? page,
        SlurmCampaign? cluster,
        bool queued,
        bool json
    )
    {
        void Show(string text, Style? style = null)
        {
            if (json)
            {
                Terminal.Note(text);
            }
            else
            {
                Terminal.Line(text, style);
            }
        }

        var stopped = campaign.Interrupted || queued;
        var notable = campaign
            .Cells.Where(cell =>
                cell.Finding || cell.Status == CellStatus.Failed || (cell.Status == CellStatus.Missing && !stopped)
            )
            .OrderBy(cell =>
                cell is { Finding: true, Place.Job: CellJob.Run } ? 0
                : cell.IsFinished() ? 2
                : 1
            )
            .ToList();
        notable.Take(MostListed).ToList().ForEach(cell => Show(Describe(cell), Color.Red));
        if (notable.Count > MostListed)
        {
            Show($"and {notable.Count - MostListed:N0} more, in {folder.Index}");
        }

        var counts = campaign
            .Cells.CountBy(cell => cell.Status)
            .OrderBy(count => count.Key != CellStatus.Done)
            .Select(count => $"{count.Value:N0} {DocumentJson.Word(count.Key)}");
        Show(
            $"{(campaign.Interrupted ? "Interrupted. " : "")}Cells: {string.Join(", ", counts)}. Findings in {campaign.Cells.Count(cell => cell.Finding):N0}."
        );
        if (!campaign.Complete)
        {
            Show(
                queued
                    ? $"The jobs go on. The same command merges them, and 'scancel --name={cluster?.JobName}' ends them."
                    : $"The same command runs the rest.{(cluster is null ? "" : $" The tasks' logs are in {cluster.Logs}.")}"
            );
        }

        Show(page is null ? $"Results: {folder.Root}" : $"Report: {page}");
    }

    private static string Describe(CellState cell) =>
        $"{cell.Place}: {(!cell.Finding ? DocumentJson.Word(cell.Status) : cell.Place.Job == CellJob.Run ? "VIOLATION" : "finding")}{(cell.Message is null ? "" : $" ({cell.Message})")}";
}

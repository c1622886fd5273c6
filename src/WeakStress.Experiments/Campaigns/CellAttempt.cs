using System.Text.Json;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Experiments.Campaigns;

/// <summary>How a cell's command ended, or all its slices together.</summary>
/// <param name="Result">The document that it printed, if it came so far.</param>
/// <param name="Provenance">The document's, or else that of the start.</param>
internal sealed record CellOutcome(CellExit Exit, JsonElement? Result, Provenance Provenance, bool IsInterrupted)
{
    public const int FindingCode = 1;

    public bool HasFinding => Exit.Code == FindingCode && Result is not null;

    public bool IsDone => Exit is { Code: 0 or FindingCode, Overdue: false } && Result is not null && !IsInterrupted;
}

/// <summary>One try at a cell, a process at a time, so that other cells can run between its slices.</summary>
/// <param name="campaign">Its seed decides each cell's.</param>
internal sealed class CellAttempt(
    Cell cell,
    ImmutableArray<string> tool,
    CampaignFolder folder,
    string planFolder,
    Provenance campaign
)
{
    private const int NoEvidenceCode = 3;

    // A command keeps its own time. This is for one that no longer can, and must leave room for compiling and diagnosis.
    private const double OverrunFactor = 3;
    private static readonly TimeSpan OverrunSlack = TimeSpan.FromMinutes(15);

    private readonly SliceBudget? budget = cell.Slices > 1 ? new SliceBudget(cell) : null;
    private readonly List<CellOutcome> slices = [];

    public bool HasFinding => slices.Exists(slice => slice.HasFinding);

    /// <summary>The first slice with a finding, or else the last. Its files are in the cell's work folder.</summary>
    private CellOutcome Chief => slices.Find(slice => slice.HasFinding) ?? slices[^1];

    /// <returns>Null while slices are left.</returns>
    public CellOutcome? Advance(CancellationToken cancellation)
    {
        var work = folder.Work(cell.Id);
        if (budget is not { Slices: > 1 })
        {
            return Start(cell.Arguments, work, cancellation);
        }

        var output = HasFinding ? Path.Combine(work, $"slice-{slices.Count + 1}") : work;
        var slice = Start(budget.ArgumentsOf(slices.Count, HasFinding), output, cancellation);
        if (slice.IsInterrupted)
        {
            return HasFinding ? Chief with { IsInterrupted = true } : slice;
        }

        if (!slice.IsDone && HasFinding)
        {
            return Sum();
        }

        if (!slice.IsDone)
        {
            // A run may need more time than a slice has.
            var mayBeTooShort = slice is { Exit: { Code: NoEvidenceCode, Overdue: false }, Result: not null };
            return mayBeTooShort ? Start(cell.Arguments, work, cancellation) : slice;
        }

        slices.Add(slice);
        if (DocumentOf(slice) is RunDocument run && run.Results.Any(result => result.Status != TestStatus.Ran))
        {
            return Chief;
        }

        return slices.Count == budget.Slices ? Sum() : null;
    }

    private static Document DocumentOf(CellOutcome slice) =>
        new ResultFile("a slice's output", slice.Exit.Output, slice.Result!.Value).AsResult()!;

    private static (JsonElement? Result, Printed? Header) Parse(string output)
    {
        try
        {
            var json = DocumentJson.Parse<JsonElement>("", output);
            return json.Deserialize<Printed>(DocumentJson.Options) is { Provenance: not null } header
                ? (json, header)
                : (null, null);
        }
        catch (Exception error) when (error is InputException or JsonException)
        {
            return (null, null);
        }
    }

    private CellOutcome Sum()
    {
        var sum = SliceSums.Of(DocumentOf(Chief), slices.ConvertAll(DocumentOf));
        return Chief with { Result = JsonSerializer.SerializeToElement(sum, sum.GetType(), DocumentJson.Options) };
    }

    private CellOutcome Start(IEnumerable<string> words, string output, CancellationToken cancellation)
    {
        string[] later = slices.Count == 0 ? [] : [$"{slices.Count}"];
        var seed = Convert.ToUInt32(Digest.Of([$"{campaign.Seed}", cell.Id, .. later]), 16) >> 1;
        string[] profile = (cell.Place.Job == CellJob.Tune ? cell.Id : cell.Tuning) is { } tuning
            ? ["--profile", FromPlan(folder.Profile(tuning))]
            : [];
        string[] arguments =
        [
            .. words,
            .. profile,
            "--seed",
            $"{seed}",
            "--out",
            FromPlan(output),
            "--json",
            "--no-plots",
        ];
        var started = Provenance.Now(ShellText.Command(["weakstress", .. arguments]), seed);
        var exit = CellProcess.Run(
            [.. tool, .. arguments],
            planFolder,
            cell.Seconds is { } seconds ? TimeSpan.FromSeconds(seconds * OverrunFactor) + OverrunSlack : null,
            cancellation
        );
        var (result, header) = Parse(exit.Output);
        var isInterrupted = !exit.Overdue && (header?.Interrupted ?? cancellation.IsCancellationRequested);
        return new CellOutcome(exit, result, header?.Provenance ?? started, isInterrupted);
    }

    // Results inside the plan's folder say nothing of where that is, so they can be shared and moved with it.
    private string FromPlan(string path) =>
        Path.GetRelativePath(planFolder, path) is not (['.', '.', ..] or ['-', ..]) and var relative
            ? relative
            : Path.GetFullPath(path);

    private sealed record Printed(Provenance? Provenance = null, bool Interrupted = false);
}

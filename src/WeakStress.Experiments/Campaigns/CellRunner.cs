using System.Globalization;
using System.Text.Json;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Experiments.Campaigns;

/// <summary>Runs one cell and stores it, on this machine or in a Slurm task alike.</summary>
/// <param name="tool">The words that start weakstress.</param>
/// <param name="campaign">Its seed decides each cell's.</param>
internal sealed class CellRunner(
    ImmutableArray<string> tool,
    CampaignFolder folder,
    string planFolder,
    Provenance campaign
)
{
    private const int FindingCode = 1;
    private const int BadInputCode = 2;

    // A command keeps its own time. This is for one that no longer can, and must leave room for compiling and diagnosis.
    private const double OverrunFactor = 3;
    private static readonly TimeSpan OverrunSlack = TimeSpan.FromMinutes(15);

    /// <summary>Does nothing if the cell is finished. A cell that cannot run now stays missing, with the reason.</summary>
    /// <exception cref="InputException">The folder cannot be written.</exception>
    public CellState Run(Cell cell, CancellationToken cancellation)
    {
        var missing = new CellState(cell.Id, cell.Place, CellStatus.Missing);
        using var held = FileLock.TryTake(folder.Work(cell.Id) + ".lock");
        return held is null ? missing with { Message = "another process is running it" }
            : folder.StateOf(cell) is var state && state.IsFinished() ? state
            : Obstacle(cell) is { } obstacle ? missing with { Message = obstacle }
            : Attempt(cell, missing, cancellation);
    }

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

    private static string CauseOf(CellExit exit)
    {
        var lines = exit.Errors.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        const string Mark = "error: ";
        return exit.Overdue
            ? "it ran far past its time, and was stopped"
            : lines.LastOrDefault(line => line.StartsWith(Mark, StringComparison.Ordinal))?[Mark.Length..]
                ?? $"its command exited with {exit.Code}{(lines is [.., var last] ? $": {last}" : "")}";
    }

    private static void OnDisk(string path, Action change)
    {
        try
        {
            change();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(new Site(path, 0), $"cannot write there: {error.Message}");
        }
    }

    private string? Obstacle(Cell cell) =>
        cell.Tuning is { } tuning && !File.Exists(folder.Profile(tuning)) ? "its device is not tuned yet"
        : cell.Inputs.FirstOrDefault(input => input.HasChanged(planFolder)) is { } changed
            ? $"{changed.Path} has changed since the campaign started: start it again"
        : null;

    private CellState Attempt(Cell cell, CellState missing, CancellationToken cancellation)
    {
        var work = folder.Work(cell.Id);
        if (Directory.Exists(work))
        {
            OnDisk(work, () => Directory.Delete(work, recursive: true));
        }

        var (seed, arguments) = CommandOf(cell);
        var started = Provenance.Now(ShellText.Command(["weakstress", .. arguments]), seed);
        var exit = CellProcess.Run(
            [.. tool, .. arguments],
            planFolder,
            cell.Seconds is { } budget ? TimeSpan.FromSeconds(budget * OverrunFactor) + OverrunSlack : null,
            cancellation
        );
        var (result, header) = Parse(exit.Output);
        if (!exit.Overdue && (header?.Interrupted ?? cancellation.IsCancellationRequested))
        {
            return missing with
            {
                Message =
                    exit.Code == FindingCode
                        ? $"interrupted after a finding, which is kept in {SetAside(work)}"
                        : "interrupted",
            };
        }

        var cause = CauseOf(exit);
        var status = exit.Code switch
        {
            0 or FindingCode when result is not null && !exit.Overdue => CellStatus.Done,
            BadInputCode when cause.StartsWith("unsupported: ", StringComparison.Ordinal) => CellStatus.Unsupported,

            // No later cell would fare better on this disk.
            BadInputCode when cause.Contains(": cannot write ", StringComparison.Ordinal) => throw new InputException(
                cause
            ),
            _ => CellStatus.Failed,
        };
        var state = missing with
        {
            Status = status,
            Finding = exit.Code == FindingCode && result is not null,
            Message = status == CellStatus.Done ? null : cause,
        };
        if (status == CellStatus.Failed)
        {
            AtomicFile.Replace(Path.Combine(work, "errors.txt"), exit.Errors);
        }

        var sources = result is { } json ? SourceLines.Collect(json, work) : [];
        AtomicFile.Replace(
            folder.CellFile(cell.Id),
            DocumentJson.Write(
                new CellDocument
                {
                    Provenance = header?.Provenance ?? started,
                    Cell = state,
                    Result = result,
                    Sources = sources,
                }
            )
        );

        // Whoever takes the lock from now on finds the cell finished, so the file has done its work.
        if (state.IsFinished())
        {
            OnDisk(work, () => File.Delete(work + ".lock"));
        }

        return state;
    }

    // The cell runs again in full, but what it saw may be too rare to come again.
    private string SetAside(string work)
    {
        var kept = Path.Combine(
            folder.Interrupted,
            $"{Path.GetFileName(work)}.{DateTime.UtcNow.ToString("yyyyMMdd-HHmmssfff", CultureInfo.InvariantCulture)}"
        );
        OnDisk(kept, () =>
        {
            Directory.CreateDirectory(Path.GetDirectoryName(kept)!);
            Directory.Move(work, kept);
        });
        return kept;
    }

    private (ulong Seed, ImmutableArray<string> Arguments) CommandOf(Cell cell)
    {
        var seed = Convert.ToUInt32(Digest.Of([$"{campaign.Seed}", cell.Id]), 16) >> 1;
        string[] profile = (cell.Place.Job == CellJob.Tune ? cell.Id : cell.Tuning) is { } tuning
            ? ["--profile", FromPlan(folder.Profile(tuning))]
            : [];
        return (
            seed,
            [
                .. cell.Arguments,
                .. profile,
                "--seed",
                $"{seed}",
                "--out",
                FromPlan(folder.Work(cell.Id)),
                "--json",
                "--no-plots",
            ]
        );
    }

    // Results inside the plan's folder say nothing of where that is, so they can be shared and moved with it.
    private string FromPlan(string path) =>
        Path.GetRelativePath(planFolder, path) is not (['.', '.', ..] or ['-', ..]) and var relative
            ? relative
            : Path.GetFullPath(path);

    private sealed record Printed(Provenance? Provenance = null, bool Interrupted = false);
}

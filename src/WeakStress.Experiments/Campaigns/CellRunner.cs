using System.Globalization;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Experiments.Campaigns;

/// <summary>Runs cells and stores them, on this machine or in a Slurm task alike.</summary>
/// <param name="tool">The words that start weakstress.</param>
/// <param name="campaign">Its seed decides each cell's.</param>
internal sealed class CellRunner(
    ImmutableArray<string> tool,
    CampaignFolder folder,
    string planFolder,
    Provenance campaign
)
{
    private const int BadInputCode = 2;

    /// <summary>A kill loses the slices of this many cells at most.</summary>
    private const int MostTogether = 16;

    /// <summary>The cells whose slices take turns: those of one program on one device. Each tuning stays before the cells that need it.</summary>
    public static IEnumerable<Cell[]> Together(IEnumerable<Cell> cells) =>
        cells
            .GroupBy(cell => (cell.Place with { Environment = null }, Alone: cell.Slices == 1 ? cell.Id : null))
            .SelectMany(siblings => siblings.Chunk(MostTogether));

    /// <summary>Does nothing for a cell that is finished. One that cannot run now stays missing, with the reason.</summary>
    /// <param name="ended">Told of each cell as it ends.</param>
    /// <exception cref="InputException">The folder cannot be written.</exception>
    public void Run(IEnumerable<Cell> cells, Action<CellState> ended, CancellationToken cancellation)
    {
        var locks = new List<IDisposable>();
        var waiting = new Queue<(Cell Cell, CellAttempt Attempt)>();
        try
        {
            foreach (var cell in cells)
            {
                var held = FileLock.TryTake(folder.Work(cell.Id) + ".lock");
                if (held is null)
                {
                    ended(Missing(cell, "another process is running it"));
                    continue;
                }

                locks.Add(held);
                if (StateWithoutRunning(cell) is { } state)
                {
                    ended(state);
                    continue;
                }

                EmptyWorkFolder(cell);
                waiting.Enqueue((cell, new CellAttempt(cell, tool, folder, planFolder, campaign)));
            }

            while (waiting.TryDequeue(out var next))
            {
                if (cancellation.IsCancellationRequested)
                {
                    ended(Interrupted(next.Cell, next.Attempt.HasFinding));
                }
                else if (next.Attempt.Advance(cancellation) is { } outcome)
                {
                    ended(Store(next.Cell, outcome));
                }
                else
                {
                    waiting.Enqueue(next);
                }
            }
        }
        finally
        {
            locks.ForEach(held => held.Dispose());
        }
    }

    private static CellState Missing(Cell cell, string? why = null) =>
        new(cell.Id, cell.Place, CellStatus.Missing, Message: why);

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

    private CellState? StateWithoutRunning(Cell cell)
    {
        var state = folder.StateOf(cell);
        if (state.IsFinished())
        {
            return state;
        }

        return Obstacle(cell) is { } obstacle ? Missing(cell, obstacle) : null;
    }

    private void EmptyWorkFolder(Cell cell)
    {
        var work = folder.Work(cell.Id);
        if (Directory.Exists(work))
        {
            OnDisk(work, () => Directory.Delete(work, recursive: true));
        }
    }

    private CellState Interrupted(Cell cell, bool hasFinding) =>
        Missing(
            cell,
            hasFinding
                ? $"interrupted after a finding, which is kept in {SetAside(folder.Work(cell.Id))}"
                : "interrupted"
        );

    private CellState Store(Cell cell, CellOutcome outcome)
    {
        var (exit, result, provenance, isInterrupted) = outcome;
        if (isInterrupted)
        {
            return Interrupted(cell, exit.Code == CellOutcome.FindingCode);
        }

        var work = folder.Work(cell.Id);
        var cause = CauseOf(exit);
        var status = exit.Code switch
        {
            _ when outcome.IsDone => CellStatus.Done,
            BadInputCode when cause.StartsWith("unsupported: ", StringComparison.Ordinal) => CellStatus.Unsupported,

            // No later cell would fare better on this disk.
            BadInputCode when cause.Contains(": cannot write ", StringComparison.Ordinal) => throw new InputException(
                cause
            ),
            _ => CellStatus.Failed,
        };
        var state = Missing(cell) with
        {
            Status = status,
            Finding = outcome.HasFinding,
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
                    Provenance = provenance,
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
}

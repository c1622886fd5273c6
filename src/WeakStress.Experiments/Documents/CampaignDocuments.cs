using System.Text.Json;

namespace WeakStress.Experiments.Documents;

internal enum CellStatus
{
    /// <summary>It has not finished yet.</summary>
    Missing,
    Done,

    /// <summary>The device cannot express it, so another try would change nothing.</summary>
    Unsupported,

    /// <summary>The device or the command failed. The next start tries again.</summary>
    Failed,
}

/// <summary>The cells that a plan comes to, and how far they are.</summary>
internal sealed record CampaignDocument() : Document(KindName)
{
    public const string KindName = "campaign";

    public required string Plan { get; init; }

    public bool Interrupted { get; init; }

    public bool Complete => Cells.All(cell => cell.IsFinished());

    /// <summary>Cells that this start finished, as against those that it found so.</summary>
    public int Ran { get; init; }

    public required ImmutableArray<CellState> Cells { get; init; }
}

/// <param name="Finding">Its command saw something wrong, and so exited with 1.</param>
internal sealed record CellState(
    string Id,
    CellPlace Place,
    CellStatus Status,
    bool Finding = false,
    string? Message = null
)
{
    public bool IsFinished() => Status is CellStatus.Done or CellStatus.Unsupported;
}

/// <summary>All that a report needs of one cell. The one atomic write of this file is what finishes the cell.</summary>
internal sealed record CellDocument() : Document(KindName)
{
    public const string KindName = "cell";

    public required CellState Cell { get; init; }

    /// <summary>The document that its command printed, if it came so far.</summary>
    public JsonElement? Result { get; init; }

    /// <summary>The lines that its findings point to, for a report on a machine without the sources.</summary>
    public ImmutableArray<SourceLine> Sources { get; init; } = [];
}

/// <summary>The cells of one Slurm job array, as they were when it was submitted.</summary>
internal sealed record BatchDocument() : Document(KindName)
{
    public const string KindName = "batch";

    /// <summary>The plan's folder, from the campaign's.</summary>
    public required string PlanFolder { get; init; }

    /// <summary>The cells of each of the array's tasks.</summary>
    public required ImmutableArray<ImmutableArray<Cell>> Tasks { get; init; }
}

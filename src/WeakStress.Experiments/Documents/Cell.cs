namespace WeakStress.Experiments.Documents;

/// <summary>The command that a cell runs. Cells of earlier jobs come first on a device.</summary>
internal enum CellJob
{
    Tune,
    Run,
    Hunt,
    Harden,
    Cost,
}

/// <summary>Where a cell stands in its campaign's table.</summary>
/// <param name="Device">The plan's name for the device.</param>
/// <param name="Environment">Null where the command's own defaults hold.</param>
/// <param name="Subject">The test, or the application with its defines.</param>
/// <param name="Repeat">Counted from 1.</param>
internal sealed record CellPlace(CellJob Job, string Device, string? Environment, string Subject, int Repeat)
{
    public override string ToString() =>
        $"{DocumentJson.Word(Job)}{(Subject.Length == 0 ? "" : $" {Subject}")} on {Device}{(Environment is null ? "" : $", {Environment}")}{(Repeat == 1 ? "" : $", repeat {Repeat}")}";
}

/// <summary>One command of a campaign, which is either finished whole or not at all.</summary>
/// <param name="Id">Its file's name. It changes with the arguments and with the contents of the files that they name.</param>
/// <param name="Arguments">For weakstress, with paths from the plan's folder, and without the seed, the output folder and a tuned profile.</param>
internal sealed record Cell(string Id, CellPlace Place, ImmutableArray<string> Arguments)
{
    /// <summary>The user's files as they were when the id was made.</summary>
    public ImmutableArray<FileStamp> Inputs { get; init; } = [];

    /// <summary>The id of the tuning whose profile it runs with.</summary>
    public string? Tuning { get; init; }

    /// <summary>The time that the plan gives it, if any.</summary>
    public double? Seconds { get; init; }

    /// <summary>The processes that share its budget.</summary>
    public int Slices { get; init; } = 1;
}

namespace WeakStress.Experiments.Documents;

internal enum OracleGround
{
    /// <summary>The witness's outcome is forbidden with the fence, and allowed without it.</summary>
    ForbidsWitness,

    /// <summary>The fence forbids an outcome that no run showed, so the runs that passed without it do not clear it.</summary>
    ForbidsUntried,

    /// <summary>Without the fence, the model allows no further outcome of what the threads were seen to share.</summary>
    AllowsNothingNew,

    /// <summary>Without the fence it allows more, but each such outcome occurred in a run that passed.</summary>
    AllowsOnlyWhatPassed,

    /// <summary>The fence forbids some outcome, but none that was found in the witness.</summary>
    ForbidsOther,

    /// <summary>No outcome was found that the fence forbids.</summary>
    ForbidsNothing,

    /// <summary>The question could not be put.</summary>
    NoOpinion,
}

/// <summary>What the ptx model says of a change, or of a line of the audit.</summary>
internal sealed record OracleOpinion(OracleGround Ground)
{
    /// <summary>Whether it bears out what the runs showed.</summary>
    public bool Confirmed =>
        Ground is OracleGround.ForbidsWitness or OracleGround.AllowsNothingNew or OracleGround.AllowsOnlyWhatPassed;

    /// <summary>Why there is no opinion.</summary>
    public string? Obstacle { get; init; }

    /// <summary>The file of the distilled test, with the fence.</summary>
    public string? Litmus { get; init; }

    /// <summary>The same test without it.</summary>
    public string? LitmusWithout { get; init; }
}

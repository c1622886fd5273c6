namespace WeakStress.Devices;

/// <summary>What experiments may rely on in a device. The defaults are those of a chip behind a driver.</summary>
internal sealed record DeviceTraits
{
    public static DeviceTraits OfChip { get; } = new();

    /// <summary>A job's seed decides all that happens, so a run can be made again.</summary>
    public bool RepeatsRuns { get; init; }

    public bool ChecksRaces { get; init; }

    /// <summary>It counts how often each access and fence runs.</summary>
    public bool CountsSites { get; init; }

    /// <summary>
    /// It is as weak as a memory model that the user chooses. So it tells a weak fence from a strong one,
    /// and its rates say nothing of any chip.
    /// </summary>
    public bool FollowsModel { get; init; }

    /// <summary>It is held to the PTX model, whatever its API.</summary>
    public bool PromisesPtx { get; init; }

    /// <summary>Every thread that can go on does in the end, so a hang is the kernel's own.</summary>
    public bool AssuresProgress { get; init; }

    /// <summary>The lanes of a subgroup never run in lockstep.</summary>
    public bool InterleavesLanes { get; init; }

    /// <summary>Launches on other streams and devices run together. Elsewhere all run in turn.</summary>
    public bool OverlapsLaunches { get; init; }

    /// <summary>The user may say how many blocks fit at once.</summary>
    public bool LimitsResidency { get; init; }

    /// <summary>A launch's time says what the kernel costs, and more blocks do a job sooner.</summary>
    public bool KeepsTime { get; init; } = true;

    /// <summary>Stress makes its weak behaviour more frequent.</summary>
    public bool NeedsStress { get; init; } = true;
}

namespace WeakStress.Experiments.Documents;

internal enum SetApartBy
{
    Cccl,
    Suppression,
    Baseline,
}

/// <summary>Something that a hunt saw, and that does not fail it. Exactly one of the three reports is set.</summary>
internal sealed record SetApartFinding(
    SetApartBy By,
    string Reason,
    Symptom? Symptom = null,
    RaceReport? Race = null,
    HazardReport? Hazard = null
)
{
    public Defect AsDefect() => new(Symptom, Race, Hazard);
}

/// <summary>An entry of a baseline, or a suppression, that matched nothing.</summary>
/// <param name="Place">Its file, with the line of a suppression.</param>
internal sealed record StaleEntry(SetApartBy Of, string Place, string Description, string? Fingerprint = null);

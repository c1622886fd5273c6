namespace WeakStress.Experiments.Documents;

/// <summary>Any one thing that a hunt reports. Exactly one of the three is set.</summary>
internal sealed record Defect(Symptom? Symptom = null, RaceReport? Race = null, HazardReport? Hazard = null)
{
    public StoredSeverity Severity =>
        Hazard?.Severity
        ?? (Race is { Kind: not StoredRaceKind.DataRace } ? StoredSeverity.Warning : StoredSeverity.Error);

    /// <summary>The runs that showed it.</summary>
    public long Runs => Symptom?.Count ?? Race?.Runs ?? Hazard!.Runs;

    public GroupMembership? Group => Symptom?.Group ?? Race?.Group ?? Hazard?.Group;

    /// <summary>Null in the results of a release that gave none.</summary>
    public string? Fingerprint => Symptom?.Fingerprint ?? Race?.Fingerprint ?? Hazard?.Fingerprint;

    /// <summary>Null on hardware.</summary>
    public Recipe? Recipe => Symptom?.Account?.Recipe ?? Race?.Recipe ?? Hazard?.Recipe;

    /// <summary>The first says what went wrong, and any others how.</summary>
    public ImmutableArray<StoredStory> Stories =>
        Symptom switch
        {
            null => [Race?.Story ?? Hazard!.Story],
            { Outcome: RunOutcome.Hang or RunOutcome.OutOfBounds, Account.Stories: [var first, ..] stories }
                when first.Site == Symptom.Site => stories,
            _ =>
            [
                new StoredStory(
                    Symptom.Site,
                    $"{DocumentJson.Word(Symptom.Outcome).Replace('_', ' ')}: {Symptom.Message}",
                    []
                ),
                .. Symptom.Account?.Stories ?? [],
            ],
        };

    /// <summary>Gravest first, so that the findings come first, in the order of their files.</summary>
    public static ImmutableArray<Defect> All(HuntDocument hunt) =>
        [
            .. hunt
                .Symptoms.Select(symptom => new Defect(symptom))
                .Concat(hunt.Races.Concat(hunt.RaceWarnings).Select(race => new Defect(Race: race)))
                .Concat(hunt.Hazards.Select(hazard => new Defect(Hazard: hazard)))
                .OrderByDescending(defect => defect.Severity),
        ];

    public Defect WithFingerprint(string fingerprint) =>
        new(
            Symptom is null ? null : Symptom with { Fingerprint = fingerprint },
            Race is null ? null : Race with { Fingerprint = fingerprint },
            Hazard is null ? null : Hazard with { Fingerprint = fingerprint }
        );

    public bool IsFinding(HuntSettings settings) =>
        Severity >= (settings.Strict ? StoredSeverity.Warning : StoredSeverity.Error);
}

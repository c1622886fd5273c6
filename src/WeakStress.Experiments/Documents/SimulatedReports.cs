using System.Text.Json.Serialization;

namespace WeakStress.Experiments.Documents;

/// <summary>With the application and its settings, all that repeats one simulated run.</summary>
/// <param name="TurnLimit">Where the run was ended by the clock, the turn at which that was.</param>
/// <param name="Fingerprint">A hash of the run's schedule.</param>
internal sealed record Recipe(ulong Seed, StoredScript Script, long? TurnLimit, string Fingerprint)
{
    /// <summary>Gives the run's choices as text. They are long, so only a finding's own file holds them.</summary>
    [JsonIgnore]
    public Lazy<string?>? Choices { get; init; }
}

/// <summary>The race between two sites, as one run showed it.</summary>
/// <param name="Runs">All those that showed a race between these sites.</param>
internal sealed record RaceReport(
    StoredRaceKind Kind,
    StoredRaceCause Cause,
    string Kernel,
    string Location,
    StoredParty First,
    StoredParty Second,
    ImmutableArray<StoredRepair> Repairs,
    long Runs,
    StoredStory Story,
    Recipe Recipe
)
{
    /// <summary>Its cause, among the hunt's groups.</summary>
    public GroupMembership? Group { get; init; }

    /// <summary>Names it from hunt to hunt, wherever its lines move.</summary>
    public string? Fingerprint { get; init; }
}

internal sealed record HazardReport(
    StoredHazardKind Kind,
    StoredSeverity Severity,
    string Kernel,
    long Runs,
    StoredStory Story,
    Recipe Recipe
)
{
    /// <summary>Its cause, among the hunt's groups.</summary>
    public GroupMembership? Group { get; init; }

    /// <summary>Names it from hunt to hunt, wherever its lines move.</summary>
    public string? Fingerprint { get; init; }
}

/// <summary>How a simulated run came to fail.</summary>
/// <param name="Stories">Of its hang or bad access, and of its first reorderings.</param>
/// <param name="Reorderings">The fewest with which it was seen to fail.</param>
internal sealed record FailureAccount(ImmutableArray<StoredStory> Stories, int Reorderings, Recipe Recipe)
{
    /// <summary>Further runs under sequential consistency, which end at the first that fails in the same way.</summary>
    public long SequentialRuns { get; init; }

    /// <summary>Null where that was not tried.</summary>
    public bool? FailsSequentially { get; init; }

    /// <summary>For a failure among launches that overlap: the runs that passed with one launch after another, if all did.</summary>
    public long? PassedInTurn { get; init; }
}

/// <param name="Points">The accesses that may be reordered; null for all.</param>
/// <param name="Names">Which of the reorderings that the seed asks for at those accesses are made; null for all.</param>
internal sealed record StoredScript(ImmutableArray<StoredPoint>? Points, ImmutableArray<int>? Names);

/// <summary>One access of one of a run's launches, by their indices.</summary>
internal readonly record struct StoredPoint(int Launch, int Access);

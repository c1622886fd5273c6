namespace WeakStress.Experiments.Documents;

internal sealed record TuneDocument() : Document(KindName)
{
    public const string KindName = "tune";

    public required TuningMethod Method { get; init; }

    public required ImmutableArray<string> Tests { get; init; }

    /// <summary>Tests that look for an outcome which an interleaving gives, so that what was counted is not all weak.</summary>
    public ImmutableArray<string> NotWeak { get; init; } = [];

    public DistanceRange? Distances { get; init; }

    /// <summary>The user stopped it, so there is no profile yet. The same command resumes it.</summary>
    public bool Interrupted { get; init; }

    /// <summary>Steps taken over from an interrupted tuning.</summary>
    public int StepsResumed { get; init; }

    public double Seconds { get; init; }

    public long Launches { get; init; }

    /// <summary>The profile's path.</summary>
    public string? Profile { get; init; }

    /// <summary>The better profile that this one did not replace.</summary>
    public string? Kept { get; init; }

    /// <summary>What the profile holds.</summary>
    public RunSettings? Settings { get; init; }

    /// <summary>For runs that set a distance. The nearest range decides.</summary>
    public ImmutableArray<RangeSettings> Ranges { get; init; } = [];

    /// <summary>The stress for applications, where it is not that of litmus tests.</summary>
    public StressSettings? ApplicationStress { get; init; }

    public Confirmation? Confirmation { get; init; }

    /// <summary>The best settings' score, each time that it was measured.</summary>
    public ImmutableArray<RatePoint> Progress { get; init; } = [];

    /// <summary>The three stages of the paper's method.</summary>
    public PaperStages? Stages { get; init; }

    public ImmutableArray<string> Notes { get; init; } = [];
}

/// <param name="Seconds">Tuning time so far.</param>
/// <param name="Rate">The tuning's score.</param>
internal sealed record RatePoint(double Seconds, double Rate)
{
    /// <summary>Half the width of its 95% interval; null where too little was measured.</summary>
    public double? Margin { get; init; }

    /// <summary>In the paper's method, the default candidate's rate on the same launches.</summary>
    public double? DefaultRate { get; init; }
}

internal enum TuningMethod
{
    Search,
    Paper,
}

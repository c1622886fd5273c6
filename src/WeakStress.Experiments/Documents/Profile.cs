using System.Text.Json.Serialization;

namespace WeakStress.Experiments.Documents;

internal enum ProfileOrigin
{
    Measured,

    /// <summary>Figures from a paper, which this tool has not measured.</summary>
    Published,
}

/// <summary>The settings that suit one chip, and why they are believed to.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record Profile() : Document(KindName)
{
    public const string KindName = "profile";

    public required ProfileOrigin Origin { get; init; }

    /// <summary>Where published figures come from.</summary>
    public string? Source { get; init; }

    public required Chip Chip { get; init; }

    /// <summary>Null leaves the harness to the device's default.</summary>
    public HarnessSettings? Harness { get; init; }

    public required StressSettings Stress { get; init; }

    /// <summary>For runs that set a distance. The nearest range decides.</summary>
    public ImmutableArray<RangeSettings> Ranges { get; init; } = [];

    /// <summary>The stress for applications, where it is not that of litmus tests.</summary>
    public StressSettings? ApplicationStress { get; init; }

    public ProfileEvidence? Evidence { get; init; }

    public static Profile Of(TuneDocument tuning, Chip chip) =>
        new()
        {
            Provenance = tuning.Provenance,
            Origin = ProfileOrigin.Measured,
            Chip = chip,
            Harness = tuning.Settings?.Harness,
            Stress = tuning.Settings?.Stress
                ?? throw new ArgumentException("The tuning did not finish.", nameof(tuning)),
            Ranges = tuning.Ranges,
            ApplicationStress = tuning.ApplicationStress,
            Evidence = new ProfileEvidence(
                tuning.Method,
                tuning.Tests,
                tuning.Distances,
                tuning.Seconds,
                tuning.Launches,
                tuning.Confirmation,
                tuning.Notes
            ),
        };
}

internal sealed record ProfileEvidence(
    TuningMethod Method,
    ImmutableArray<string> Tests,
    DistanceRange? Distances,
    double Seconds,
    long Launches,
    Confirmation? Confirmation,
    ImmutableArray<string> Notes
);

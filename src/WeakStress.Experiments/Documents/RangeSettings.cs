using System.Text.Json.Serialization;

namespace WeakStress.Experiments.Documents;

/// <summary>The settings for runs whose distance between locations lies in a range, and the evidence for them.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record RangeSettings(DistanceRange Distances, HarnessSettings Harness, StressSettings Stress)
{
    public Confirmation? Confirmation { get; init; }
}

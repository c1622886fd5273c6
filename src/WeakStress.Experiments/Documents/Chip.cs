using System.Text.RegularExpressions;

namespace WeakStress.Experiments.Documents;

/// <summary>Which devices a profile is for. What is null matches any.</summary>
/// <param name="Names">What drivers call the chip.</param>
internal sealed partial record Chip(ImmutableArray<string> Names)
{
    public string? Api { get; init; }

    public int? ComputeUnits { get; init; }

    /// <summary>The host's processor, for a driver that runs on it under a name of its own.</summary>
    public string? Processor { get; init; }

    /// <summary>Such as "family 26 model 2". One name, such as "AMD EPYC", may stand for several designs.</summary>
    public string? ProcessorModel { get; init; }

    /// <summary>A name without what varies from driver to driver: the vendor, trade marks, and versions in brackets.</summary>
    public static string Slug(string name) =>
        string.Join('-', Word().Matches(Decoration().Replace(name.ToLowerInvariant(), " ")).Select(word => word.Value));

    public bool Covers(Chip actual) =>
        Names.Select(Slug).Intersect(actual.Names.Select(Slug)).Any()
        && (Api ?? actual.Api) == actual.Api
        && (ComputeUnits ?? actual.ComputeUnits) == actual.ComputeUnits
        && (Processor ?? actual.Processor) == actual.Processor
        && (ProcessorModel ?? actual.ProcessorModel) == actual.ProcessorModel;

    [GeneratedRegex(@"\([^)]*\)|\bnvidia\b")]
    private static partial Regex Decoration();

    [GeneratedRegex("[a-z0-9]+")]
    private static partial Regex Word();
}

using System.Reflection;
using System.Text.Json.Serialization;

namespace WeakStress.Experiments.Documents;

/// <summary>What every JSON document starts with, whether it is printed or stored.</summary>
/// <param name="Kind">The command that wrote it, or the kind of file, such as "run" or "profile".</param>
internal abstract record Document([property: JsonPropertyOrder(-3)] string Kind)
{
    public const int CurrentFormat = 1;

    [JsonPropertyOrder(-4)]
    public int Format { get; init; } = CurrentFormat;

    [JsonPropertyOrder(-2)]
    public required Provenance Provenance { get; init; }

    /// <summary>The name of the modelled memory system that it comes from, if any.</summary>
    [JsonPropertyOrder(-1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Machine => Provenance.Device?.Machine?.Name;

    /// <summary>It was stored while its command was still at work, and no final one has taken its place.</summary>
    [JsonPropertyOrder(-1)]
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Partial { get; init; }
}

/// <summary>Who made a document, and how to make it again.</summary>
internal sealed record Provenance(string Tool, string Command, ulong Seed, DateTimeOffset Started)
{
    public static string ToolVersion { get; } =
        typeof(Provenance).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()?.InformationalVersion
        ?? "unknown";

    /// <summary>Null where no device took part.</summary>
    public DeviceSummary? Device { get; init; }

    public static Provenance Now(string command, ulong seed) => new(ToolVersion, command, seed, DateTimeOffset.UtcNow);
}

internal sealed record DeviceSummary(string Id, string Name, string Driver)
{
    /// <summary>Null but for sim over a modelled memory system.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public StoredMachine? Machine { get; init; }

    /// <summary>For a title, which may be all that a reader sees of where a figure comes from.</summary>
    public string Label() => Machine is null ? Id : $"the {Machine.Name} machine (simulated)";
}

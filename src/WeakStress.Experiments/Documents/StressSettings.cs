using System.Text.Json.Serialization;

namespace WeakStress.Experiments.Documents;

/// <summary>The strategies of Sorensen and Donaldson (PLDI 2016).</summary>
internal enum StressKind
{
    None,

    /// <summary>An access sequence, repeated on the first word of a few patches.</summary>
    Sys,

    /// <summary>A load or a store at random, to a word at random.</summary>
    Rand,

    /// <summary>A load and a store to each word of a scratchpad as large as the cache.</summary>
    Cache,
}

/// <summary>On which side of their meeting the testing threads stress.</summary>
internal enum PreStressOrder
{
    /// <summary>A processor's meeting drains its store buffer, so only stress after it holds the test's stores back.</summary>
    After,

    /// <summary>The threads stay lined up, which suits a GPU.</summary>
    Before,
}

/// <summary>What decides the patch that a thread stresses.</summary>
internal enum StressTarget
{
    Lane,
    Block,
}

/// <summary>
/// Stored settings must give every field of the first release, so that a damaged file never falls back on a default in silence.
/// A later field defaults to what that release did.
/// </summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record StressSettings
{
    public const int MaxPatchWords = 4096;
    public const int MaxPatches = 1024;
    public const int MaxPreStress = 4096;

    [JsonRequired]
    public StressKind Kind { get; init; } = StressKind.Sys;

    /// <summary>Words that are all alike as a target of stress.</summary>
    [JsonRequired]
    public int PatchWords { get; init; } = 32;

    /// <summary>Patches in the scratchpad.</summary>
    [JsonRequired]
    public int Patches { get; init; } = 64;

    [JsonRequired]
    public AccessSequence Sequence { get; init; } = AccessSequence.Parse("ld st st ld");

    /// <summary>Patches stressed at once. Each launch draws them anew.</summary>
    [JsonRequired]
    public int Spread { get; init; } = 2;

    /// <summary>The one scratchpad word to stress instead of drawn patches, for finding the patch size.</summary>
    public int? Word { get; init; }

    /// <summary>Rounds of stress that a testing thread makes itself before its accesses.</summary>
    [JsonRequired]
    public int PreStress { get; init; }

    public PreStressOrder PreStressOrder { get; init; }

    public StressTarget Target { get; init; }

    /// <summary>Whether block and thread ids are shuffled.</summary>
    [JsonRequired]
    public bool Shuffle { get; init; } = true;
}

namespace WeakStress.Passes.Stress;

/// <summary>The strategies of Sorensen and Donaldson (PLDI 2016). A kernel is given the number.</summary>
internal enum StressStrategy
{
    None,

    /// <summary>An access sequence, repeated on the first word of a few patches.</summary>
    Sys,

    /// <summary>A load or a store at random, to a word at random.</summary>
    Rand,

    /// <summary>A load and a store to each word of a scratchpad as large as the cache.</summary>
    Cache,
}

/// <summary>The loads and stores that a stressing thread repeats.</summary>
/// <param name="Stores">Bit n is set where access n is a store.</param>
internal readonly record struct AccessBits(int Length, int Stores);

/// <summary>How one launch is stressed.</summary>
internal sealed record StressPattern
{
    public const int MaxSpread = 256;

    public required StressStrategy Kind { get; init; }

    /// <summary>Words that are all alike as a target of stress.</summary>
    public required int PatchWords { get; init; }

    /// <summary>Patches in the scratchpad.</summary>
    public required int Patches { get; init; }

    public required AccessBits Sequence { get; init; }

    /// <summary>Patches stressed at once.</summary>
    public required int Spread { get; init; }

    /// <summary>The one scratchpad word to stress instead of drawn patches.</summary>
    public int? Word { get; init; }

    /// <summary>Rounds of stress that a testing thread makes itself before its accesses.</summary>
    public int PreStress { get; init; }

    /// <summary>Whether those rounds come before the threads meet, or between the meeting and the accesses.</summary>
    public bool PreStressesBeforeMeeting { get; init; }

    /// <summary>Whether a block's threads all stress one patch, or take the patches in turn.</summary>
    public bool TargetsByBlock { get; init; }

    /// <summary>Whether block and thread ids are shuffled.</summary>
    public required bool Shuffle { get; init; }

    public int ScratchpadWords(int cacheBytes) =>
        Kind switch
        {
            StressStrategy.None => 1,
            StressStrategy.Cache => Math.Max(cacheBytes / 4, 1),
            _ => Math.Max(PatchWords * Math.Max(Patches, Spread), (Word ?? 0) + 1),
        };
}

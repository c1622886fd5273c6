using WeakStress.Ir.Building;

namespace WeakStress.Passes.Stress;

/// <summary>Where stress keeps its control words and its scratchpad, apart from all that is tested.</summary>
/// <param name="Control">The start of the words that <see cref="StressPass.Prepare"/> fills.</param>
internal sealed record StressMemory(long Control, long Scratchpad, int ScratchpadWords)
{
    // Byte offsets from Control. The work's counters and those of stress are hammered, so they have lines of their own.
    public const int AccessCount = 0;
    public const int OverlappedBlocks = 8;
    public const int LoadedSum = 128;
    public const int FinishedThreads = 256;
    public const int StartedBlocks = 260;
    public const int GaveWay = 264;
    public const int StartedStress = 384;
    public const int EndedStress = 388;
    public const int Targets = 512;
    public const int Ids = Targets + (StressPattern.MaxSpread * 4);

    /// <summary>The words that must be zero when a launch starts.</summary>
    public static ImmutableArray<int> LaunchCounters { get; } =
    [FinishedThreads, StartedBlocks, GaveWay, StartedStress, EndedStress];

    /// <summary>Where the bytes of a <see cref="StressTally"/> lie after a launch.</summary>
    public long TallyAddress => Control + AccessCount;

    /// <param name="alignment">Of the scratchpad: at least a page, so that patches line up with the hardware's own units.</param>
    public static StressMemory Plan(
        MemoryPlanner planner,
        StressPattern settings,
        int cacheBytes,
        int blockSize,
        int mostBlocks,
        int alignment = 4096
    )
    {
        var words = settings.ScratchpadWords(cacheBytes);
        var control = planner.Take(Ids + (4L * (blockSize + mostBlocks)));
        return new StressMemory(control, planner.TakeWords(words, alignment), words);
    }
}

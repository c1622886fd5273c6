using WeakStress.Ir.Building;

namespace WeakStress.Passes.Stress;

/// <summary>Where stress keeps its control words and its scratchpad, apart from all that is tested.</summary>
/// <param name="Control">The start of the words that <see cref="StressPass.Prepare"/> fills.</param>
internal sealed record StressMemory(long Control, long Scratchpad, int ScratchpadWords)
{
    // Byte offsets from Control. The counters are hammered, so each has a line of its own.
    public const int AccessCount = 0;
    public const int LoadedSum = 128;
    public const int FinishedThreads = 256;
    public const int Targets = 512;
    public const int Ids = Targets + (StressPattern.MaxSpread * 4);

    public static StressMemory Plan(
        MemoryPlanner planner,
        StressPattern settings,
        int cacheBytes,
        int blockSize,
        int mostBlocks
    )
    {
        var words = settings.ScratchpadWords(cacheBytes);
        var control = planner.Take(Ids + (4L * (blockSize + mostBlocks)));

        // Aligned to a page, so that patches line up with whatever the hardware's own units are.
        return new StressMemory(control, planner.TakeWords(words, alignment: 4096), words);
    }

    /// <summary>Eight bytes that hold, after a launch, the number of stress accesses that really ran.</summary>
    public long AccessCountAddress => Control + AccessCount;
}

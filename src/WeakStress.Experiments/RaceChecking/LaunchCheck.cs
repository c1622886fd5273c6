using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Passes.Races;

namespace WeakStress.Experiments.RaceChecking;

/// <summary>One launch that has something to check, and the words that its earlier runs have left to the second level.</summary>
internal sealed class LaunchCheck
{
    private readonly ImmutableArray<Extent> allocations;

    /// <param name="allocations">Those in which races are sought.</param>
    /// <exception cref="UnsupportedException">The launch is past what a shadow can number.</exception>
    public LaunchCheck(
        int index,
        SourceLaunch source,
        RacePlan plan,
        ImmutableArray<Extent> allocations,
        int maxSharedBytes
    )
    {
        Index = index;
        Source = source;
        Plan = plan;
        this.allocations = allocations;
        Layout = new ShadowLayout(plan);
        RequireAtMost(source.Blocks, GridState.MostBlocks, "blocks");
        RequireAtMost(source.Kernel.BlockSize, BlockState.MostThreads, "threads in a block");
        RequireAtMost(Layout.Cells, ShadowLayout.MostCells, "words of global memory");
        RequireAtMost(plan.Steps.Length, LogRecord.MostSteps, "accesses, fences and barriers");
        RequireAtMost(index + 1, LogRecord.MostLaunches, "launches");
        var sharedCells = RacePass.ShadowFitsInShared(plan, maxSharedBytes)
            ? 0
            : (long)source.Blocks * plan.SharedWords;
        ShadowBytes = GlobalShadowBytes + (sharedCells * ShadowLayout.SharedCellBytes);
        Suspects = new byte[Layout.MarkWords * sizeof(int)];
        Watched = new byte[Suspects.Length];
    }

    public int Index { get; }

    public SourceLaunch Source { get; }

    public RacePlan Plan { get; }

    public ShadowLayout Layout { get; }

    public long GlobalShadowBytes => Layout.Cells * ShadowLayout.GlobalCellBytes;

    /// <summary>With that of shared memory, where that must lie in global memory.</summary>
    public long ShadowBytes { get; }

    /// <summary>The marks that the last run set.</summary>
    public byte[] Suspects { get; }

    /// <summary>The marks of the words whose accesses are logged.</summary>
    public byte[] Watched { get; }

    public bool Logs { get; private set; }

    /// <summary>Watches the last run's suspects from now on.</summary>
    /// <param name="widely">Also the rest of their allocations, for a kernel whose addresses change from run to run.</param>
    /// <returns>Whether some were not watched in that run.</returns>
    public bool WatchSuspects(bool widely)
    {
        var suspects = MemoryMarshal.Cast<byte, uint>(Suspects.AsSpan());
        var watched = MemoryMarshal.Cast<byte, uint>(Watched.AsSpan());
        var hasMissed = false;
        for (var word = 0; word < suspects.Length; word++)
        {
            suspects[word] &= ~watched[word];
            watched[word] |= suspects[word];
            hasMissed |= suspects[word] != 0;
        }

        if (hasMissed && widely)
        {
            foreach (var (first, end) in allocations.SelectMany(Layout.MarksOf).Append((0, Layout.SharedWords)))
            {
                WatchAllIfMissed(Enumerable.Range(first, end - first));
            }
        }

        Logs |= hasMissed;
        return hasMissed;
    }

    private void WatchAllIfMissed(IEnumerable<int> marks)
    {
        if (!marks.Any(mark => (Suspects[mark / 8] & (1 << (mark % 8))) != 0))
        {
            return;
        }

        foreach (var mark in marks)
        {
            Watched[mark / 8] |= (byte)(1 << (mark % 8));
        }
    }

    private void RequireAtMost(long wanted, long limit, string what)
    {
        if (wanted > limit)
        {
            throw new UnsupportedException(
                $"a race check of {Source.Kernel.Name} with {wanted:N0} {what} (the limit is {limit:N0})"
            );
        }
    }
}

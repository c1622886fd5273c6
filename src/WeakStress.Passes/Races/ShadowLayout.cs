namespace WeakStress.Passes.Races;

/// <summary>
/// Numbers the words that one launch checks. Each global word has a cell of shadow. A table of marks has a bit for each shared word,
/// whichever block it is in, and then one for each line of global words.
/// </summary>
internal sealed class ShadowLayout
{
    /// <summary>A <see cref="GridState"/>, then a <see cref="BlockState"/>.</summary>
    public const int GlobalCellBytes = 8;
    public const int SharedCellBytes = 4;
    public const int LineBits = 4;
    public const long MostCells = int.MaxValue;

    private const int LineBytes = sizeof(int) << LineBits;

    private readonly List<(Extent Extent, long FirstCell)> regions = [];

    public ShadowLayout(RacePlan plan)
    {
        SharedWords = plan.SharedWords;
        foreach (var window in plan.Windows.Select(InWholeLines).OrderBy(window => window.Start))
        {
            if (regions is [.., var (last, firstCell)] && window.Start <= last.End)
            {
                regions[^1] = (last with { End = Math.Max(last.End, window.End) }, firstCell);
            }
            else
            {
                regions.Add((window, Cells));
            }
        }
    }

    public int SharedWords { get; }

    public long Cells => regions is [.., var (last, firstCell)] ? firstCell + (last.Bytes / sizeof(int)) : 0;

    /// <summary>The 32-bit words of a table of marks.</summary>
    public int MarkWords => (int)((SharedWords + (Cells >> LineBits) + 31) / 32);

    public static Extent InWholeLines(Extent extent) =>
        new(extent.Start & -LineBytes, (extent.End + LineBytes - 1) & -LineBytes);

    public long CellOf(long address)
    {
        var (extent, firstCell) = regions.First(region => region.Extent.Holds(address));
        return firstCell + ((address - extent.Start) / sizeof(int));
    }

    /// <summary>The marks of the part of an allocation that has a shadow, from the first up to the end.</summary>
    public IEnumerable<(int First, int End)> MarksOf(Extent allocation)
    {
        foreach (var (region, _) in regions)
        {
            var start = Math.Max(region.Start, allocation.Start);
            var end = Math.Min(region.End, allocation.End);
            if (start < end)
            {
                yield return (MarkOf(start), MarkOf(end - 1) + 1);
            }
        }
    }

    private int MarkOf(long address) => SharedWords + (int)(CellOf(address) >> LineBits);
}

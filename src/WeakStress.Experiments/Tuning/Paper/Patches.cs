using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Tuning.Paper;

/// <summary>A patch is a maximal run of stressed words that each give more weak outcomes than the threshold.</summary>
internal static class Patches
{
    private const int LeastPatches = 3;

    /// <summary>
    /// The size that one test's patches most often have. Noise alone makes runs too: mostly of one word, or of
    /// many sizes with few of each. Those are no patch size, and neither is a run over all the words.
    /// </summary>
    public static int? CommonestSize(IEnumerable<LocationCounts> rows, int threshold)
    {
        var sizes = rows.SelectMany(row => Sizes(row.Weak, threshold).Where(size => size < row.Weak.Length)).ToList();
        var (commonest, count) = sizes
            .CountBy(size => size)
            .OrderByDescending(size => size.Value)
            .ThenBy(size => size.Key)
            .FirstOrDefault();
        return commonest > 1 && count >= LeastPatches && count * 4 >= sizes.Count ? commonest : null;
    }

    public static IEnumerable<int> Sizes(IEnumerable<int> weak, int threshold)
    {
        var run = 0;
        foreach (var count in weak.Append(0))
        {
            if (count <= threshold && run > 0)
            {
                yield return run;
            }

            run = count > threshold ? run + 1 : 0;
        }
    }
}

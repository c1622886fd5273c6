using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Tuning.Measuring;

/// <summary>The distances between locations at which settings are scored. Each range has the same say, however wide it is.</summary>
internal sealed record DistanceBands(ImmutableArray<DistanceRange> Ranges)
{
    /// <summary>No distance is imposed, so each candidate keeps its own.</summary>
    public static DistanceBands Free { get; } = new([]);

    /// <summary>Locations that mostly share a cache line, that lie in neighbouring lines, in one page, and pages apart.</summary>
    public static DistanceBands Usual { get; } = new([new(0, 7), new(8, 31), new(32, 255), new(256, 4095)]);

    public DistanceRange Whole => new(Ranges[0].Least, Ranges[^1].Most);

    public static DistanceBands Of(DistanceRange? range) => range is null ? Free : new([range]);

    /// <summary>The rounds of a comparison take the ranges in turn.</summary>
    public int? Draw(int round, SeededRandom random) =>
        Ranges.IsEmpty ? null : Ranges[round % Ranges.Length].Draw(random);

    public DistanceRange? RangeOf(Trial trial) =>
        Ranges.FirstOrDefault(range => trial.Settings.Harness.Distance <= range.Most);
}

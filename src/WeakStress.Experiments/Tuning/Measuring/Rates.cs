using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Statistics;

namespace WeakStress.Experiments.Tuning.Measuring;

internal static class Rates
{
    /// <summary>
    /// Weak outcomes a second, as the geometric mean over tests and ranges of distances, so that no frequent one drowns a rare one.
    /// A test that showed nothing counts as half an outcome, lest it zero the rest.
    /// </summary>
    public static double Score(IEnumerable<Measurement> measurements, DistanceBands? distances = null)
    {
        var tests = measurements
            .GroupBy(measurement => (measurement.Trial.Test, distances?.RangeOf(measurement.Trial)))
            .Select(test =>
                (
                    Weak: test.Sum(launch => (double)launch.Reading.Weak),
                    Seconds: test.Sum(launch => launch.Reading.Seconds)
                )
            )
            .ToList();
        return tests.All(test => test.Weak == 0) || tests.Any(test => test.Seconds <= 0)
            ? 0
            : Math.Exp(tests.Average(test => Math.Log(Math.Max(test.Weak, 0.5) / test.Seconds)));
    }

    /// <summary>Half the width of the 95% interval of the weak outcomes in all these batches of launches, for the time that they took.</summary>
    public static double? Margin(IEnumerable<IEnumerable<Reading>> batches)
    {
        var sums = batches
            .Select(batch =>
                (Weak: batch.Sum(reading => (double)reading.Weak), Seconds: batch.Sum(reading => reading.Seconds))
            )
            .ToList();
        var weak = sums.Sum(sum => sum.Weak);
        var rate = weak / Math.Max(sums.Sum(sum => sum.Seconds), 1e-9);
        return AtLeastPoisson(Repeats.MarginOfSum(sums.ConvertAll(sum => sum.Weak - (rate * sum.Seconds))), weak);
    }

    /// <summary>A few launches may agree by chance, but no count is surer than that of independent events.</summary>
    public static double? AtLeastPoisson(double? margin, double count) =>
        margin is { } known ? Math.Max(known, 2 * Math.Sqrt(count)) : null;

    /// <summary>The tests that have shown weak behaviour, in order.</summary>
    public static ImmutableArray<int> WeakTests(IEnumerable<Measurement> measurements) =>
        [
            .. measurements
                .Where(measurement => measurement.Reading.Weak > 0)
                .Select(measurement => measurement.Trial.Test)
                .Distinct()
                .Order(),
        ];
}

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

using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Tuning.Measuring;

namespace WeakStress.Experiments.Tuning;

/// <summary>The last stage of every tuning.</summary>
internal static class Confirming
{
    public const string Stage = "confirm";

    // Neighbouring launches share the machine's mood, so a whole turn is what gets resampled.
    private const int LaunchesInATurn = 4;
    private const int LeastTurns = 6;
    private const int Resamples = 400;
    private const int MostTurns = 400;

    /// <summary>Sets the winner against the default on fresh launches, since the launches that chose it flatter it.</summary>
    public static Confirmation Run(Lab lab, TuneRequest request, RunSettings defaults, RunSettings winner, double until)
    {
        var weakTests = Rates.WeakTests(lab.Measurements);
        var tests = weakTests.IsEmpty ? [.. Enumerable.Range(0, request.Tests.Length)] : weakTests;
        var sizes = new LaunchSizes();
        sizes.Probe(lab, Stage, new[] { defaults, winner }.Distinct(), tests[0], double.PositiveInfinity);
        List<(ImmutableArray<Measurement> Default, ImmutableArray<Measurement> Winner)> turns = [];
        while (turns.Count < LeastTurns || (lab.Elapsed < until && turns.Count < MostTurns))
        {
            var distance = request.Distances?.Draw(lab.Random);
            if (turns.Count % 2 == 0)
            {
                turns.Add((Turn(defaults, distance), Turn(winner, distance)));
            }
            else
            {
                var first = Turn(winner, distance);
                turns.Add((Turn(defaults, distance), first));
            }
        }

        var scores = Enumerable
            .Range(0, Resamples)
            .Select(_ => Scores([.. turns.Select(_ => turns[lab.Random.Below(turns.Count)])]))
            .ToList();
        var (low, high) = (Resamples / 40, Resamples - 1 - (Resamples / 40));
        var ratios = scores.Select(score => score.Winner / score.Default).Order().ToList();
        var overall = Scores(turns);
        return new Confirmation(
            RatesOf(turns.SelectMany(turn => turn.Default)),
            RatesOf(turns.SelectMany(turn => turn.Winner)),
            ratios.All(double.IsFinite) ? new Gain(overall.Winner / overall.Default, ratios[low], ratios[high]) : null,
            winner != defaults && scores.Select(score => score.Winner - score.Default).Order().ElementAt(low) > 0
        );

        ImmutableArray<Measurement> Turn(RunSettings settings, int? distance)
        {
            var taken = lab.Run(
                Stage,
                [
                    .. tests.SelectMany(test =>
                        Enumerable.Repeat(sizes.TrialOf(test, settings, distance), LaunchesInATurn)
                    ),
                ]
            );
            sizes.Learn(taken);
            return taken;
        }

        ImmutableArray<TestRate> RatesOf(IEnumerable<Measurement> measurements) =>
            [
                .. measurements
                    .GroupBy(measurement => measurement.Trial.Test, measurement => measurement.Reading)
                    .Select(test => new TestRate(
                        request.Tests[test.Key].Name,
                        test.Count(reading => reading.Status == TestStatus.Ran),
                        test.Sum(reading => (long)reading.Instances),
                        test.Sum(reading => (long)reading.Weak),
                        test.Sum(reading => reading.Seconds)
                    )),
            ];
    }

    private static (double Default, double Winner) Scores(
        List<(ImmutableArray<Measurement> Default, ImmutableArray<Measurement> Winner)> turns
    ) => (Rates.Score(turns.SelectMany(turn => turn.Default)), Rates.Score(turns.SelectMany(turn => turn.Winner)));
}

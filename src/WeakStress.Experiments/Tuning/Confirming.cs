using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Tuning.Measuring;

namespace WeakStress.Experiments.Tuning;

/// <summary>The last stage of every tuning. It measures on fresh launches, since those that chose a winner flatter it.</summary>
internal sealed class Confirming(Lab lab, TuneRequest request, RunSettings defaults, DistanceBands distances)
{
    public const string Stage = "confirm";

    /// <summary>Of a tuning's time.</summary>
    public const double Share = 0.12;

    // Neighbouring launches share the machine's mood, so a whole turn is what gets resampled.
    private const int LaunchesInATurn = 2;
    private const int LeastTurns = 6;
    private const int Resamples = 400;
    private const int MostTurns = 400;

    private readonly List<Dictionary<RunSettings, ImmutableArray<Measurement>>> turns = [];

    /// <summary>Sets the winner against the default, whichever is better.</summary>
    public Confirmation Compare(RunSettings winner, double until)
    {
        Measure([defaults, winner], until);
        return Judge(winner);
    }

    /// <summary>Gives the best of the default, of no stress, and of the winner if that is clearly better than the default.</summary>
    public (RunSettings Settings, Confirmation Confirmation) Choose(RunSettings winner, double until)
    {
        Measure([defaults, winner, defaults.WithoutStress(), winner.WithoutStress()], until);
        var unstressed = BestOf(defaults.WithoutStress(), winner.WithoutStress());
        var ofWinner = Judge(winner);
        var best = BestOf(defaults, ofWinner.Better ? winner : defaults, unstressed);
        var confirmation = best == defaults || best == winner ? ofWinner : Judge(best);
        return (best, confirmation with { NoStress = RatesOf(unstressed) });
    }

    // Of equals, the first.
    private RunSettings BestOf(params RunSettings[] candidates) =>
        candidates.OrderByDescending(settings => Score(turns, settings)).First();

    private static double Score(
        IEnumerable<Dictionary<RunSettings, ImmutableArray<Measurement>>> turns,
        RunSettings settings
    ) => Rates.Score(turns.SelectMany(turn => turn[settings]));

    private void Measure(IEnumerable<RunSettings> candidates, double until)
    {
        var weakTests = Rates.WeakTests(lab.Measurements);
        var tests = weakTests.IsEmpty ? [.. Enumerable.Range(0, request.Tests.Length)] : weakTests;
        var runners = candidates.Distinct().ToArray();
        var sizes = new LaunchSizes(lab.Budget);
        sizes.Probe(lab, Stage, runners, tests[0], double.PositiveInfinity);
        while (turns.Count < LeastTurns || (lab.Elapsed < until && turns.Count < MostTurns))
        {
            var distance = distances.Draw(turns.Count, lab.Random);
            lab.Random.Shuffle<RunSettings>(runners);
            turns.Add([]);
            foreach (var settings in runners)
            {
                var trials = tests.SelectMany(test =>
                    Enumerable.Repeat(sizes.TrialOf(test, settings, distance), LaunchesInATurn)
                );
                var taken = lab.Run(Stage, [.. trials]);
                sizes.Learn(taken);
                turns[^1][settings] = taken;
            }
        }
    }

    private Confirmation Judge(RunSettings winner)
    {
        var scores = Enumerable
            .Range(0, Resamples)
            .Select(_ => turns.Select(_ => turns[lab.Random.Below(turns.Count)]).ToList())
            .Select(drawn => (Default: Score(drawn, defaults), Winner: Score(drawn, winner)))
            .ToList();
        var low = Resamples / 40;
        var high = Resamples - 1 - low;
        var ratios = scores.Select(score => score.Winner / score.Default).Order().ToList();
        var gain = ratios.All(double.IsFinite)
            ? new Gain(Score(turns, winner) / Score(turns, defaults), ratios[low], ratios[high])
            : null;
        var better = scores.Select(score => score.Winner - score.Default).Order().ElementAt(low) > 0;
        return new Confirmation(RatesOf(defaults), RatesOf(winner), gain, better);
    }

    private ImmutableArray<TestRate> RatesOf(RunSettings settings) =>
        [
            .. turns
                .SelectMany(turn => turn[settings])
                .GroupBy(measurement => measurement.Trial.Test, measurement => measurement.Reading)
                .Select(test => new TestRate(
                    request.Tests[test.Key].Name,
                    test.Count(reading => reading.Status == TestStatus.Ran),
                    test.Sum(reading => (long)reading.Instances),
                    test.Sum(reading => (long)reading.Weak),
                    test.Sum(reading => reading.Seconds)
                )
                {
                    Margin = Rates.Margin(
                        turns.Select(turn =>
                            turn[settings]
                                .Where(launch => launch.Trial.Test == test.Key)
                                .Select(launch => launch.Reading)
                        )
                    ),
                }),
        ];
}

using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Statistics;
using WeakStress.Experiments.Tuning.Measuring;

namespace WeakStress.Experiments.Tuning.Search;

/// <summary>
/// Sets challengers against the best settings so far. In each round every runner launches each test once, in a random order,
/// and runners are compared only within rounds, since the machine drifts.
/// </summary>
internal sealed class Race(
    Lab lab,
    LaunchSizes sizes,
    DistanceBands distances,
    ImmutableArray<int> tests,
    double deadline
)
{
    private const int MostRounds = 16;
    private const int LeastRoundsToJudge = 3;
    private const double SureEnoughToDrop = 0.95;
    private const double SureEnoughToWin = 0.8;
    private const double SureEnoughToEnd = 0.99;

    private readonly int firstRange = distances.Ranges.Length > 1 ? lab.Random.Below(distances.Ranges.Length) : 0;

    /// <returns>The winner, which is the holder unless a challenger is probably better, and its score with half its 95% interval.</returns>
    public (RunSettings Winner, double Score, double? Margin) Run(
        string stage,
        RunSettings holder,
        IEnumerable<RunSettings> challengers
    )
    {
        var champion = new Runner(holder, distances);
        var field = challengers
            .Distinct()
            .Where(settings => settings != holder)
            .Select(settings => new Runner(settings, distances))
            .ToList();
        sizes.Probe(lab, stage, field.Append(champion).Select(runner => runner.Settings), tests[0], deadline);
        for (var round = 1; round <= MostRounds && field.Count > 0 && RunRound(stage, [champion, .. field]); round++)
        {
            field = [.. field.OrderByDescending(runner => runner.Score)];
            var leader = field[0].Score > champion.Score ? field[0] : champion;
            field.RemoveAll(runner => Confidence(leader, runner) > SureEnoughToDrop);

            // Where noise hides the differences, the field still thins out as the rounds double.
            if (round > 1 && int.IsPow2(round))
            {
                field = field[..((field.Count + 2) / 3)];
            }

            if (field is [var last] && Confidence(last, champion) > SureEnoughToEnd)
            {
                break;
            }
        }

        var winner =
            field.Count > 0 && field[0].Score > champion.Score && Confidence(field[0], champion) > SureEnoughToWin
                ? field[0]
                : champion;
        return (winner.Settings, winner.Score, Repeats.MarginOfSum(winner.Rounds) / winner.Rounds.Count);
    }

    /// <summary>A paired t-test: how sure it is that the first scores higher.</summary>
    private static double Confidence(Runner first, Runner second)
    {
        if (first == second || first.Rounds.Count < LeastRoundsToJudge)
        {
            return 0;
        }

        var (mean, deviation) = first
            .Rounds.Zip(second.Rounds, (ours, theirs) => ours - theirs)
            .MeanStandardDeviation();
        return deviation > 0
                ? StudentT.CDF(0, 1, first.Rounds.Count - 1, mean / deviation * Math.Sqrt(first.Rounds.Count))
            : mean > 0 ? 1
            : 0;
    }

    private bool RunRound(string stage, List<Runner> runners)
    {
        var distance = distances.Draw(firstRange + runners[0].Rounds.Count, lab.Random);
        var trials = new Dictionary<Trial, Runner>(ReferenceEqualityComparer.Instance);
        foreach (var (runner, test) in runners.SelectMany(runner => tests.Select(test => (runner, test))))
        {
            trials[sizes.TrialOf(test, runner.Settings, distance)] = runner;
        }

        var taken = lab.RunShuffled(stage, trials.Keys, deadline);
        if (taken.Length < trials.Count)
        {
            return false;
        }

        sizes.Learn(taken);
        foreach (var launches in taken.GroupBy(measurement => trials[measurement.Trial]))
        {
            launches.Key.Add([.. launches]);
        }

        return true;
    }

    private sealed class Runner(RunSettings settings, DistanceBands distances)
    {
        private readonly List<Measurement> launches = [];

        public RunSettings Settings => settings;

        public List<double> Rounds { get; } = [];

        public double Score { get; private set; }

        public void Add(List<Measurement> round)
        {
            launches.AddRange(round);
            Rounds.Add(Rates.Score(round));
            Score = Rates.Score(launches, distances);
        }
    }
}

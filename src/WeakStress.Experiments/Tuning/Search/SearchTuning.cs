using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Tuning.Measuring;

namespace WeakStress.Experiments.Tuning.Search;

/// <summary>
/// Race after race until the time is spent. A sweep races every value of one parameter, which finds a lone good sequence.
/// A jump changes several at once, which finds those that only help together.
/// Settings may win only because the machine is disturbed for a while, so former winners keep coming back.
/// </summary>
internal sealed class SearchTuning(Lab lab, TuneRequest request, SearchSpace space, DistanceBands distances)
{
    private const int Jumpers = 16;
    private const int Finalists = 8;
    private const double FinalShare = 0.06;

    private readonly LaunchSizes sizes = new(lab.Budget);
    private readonly List<RatePoint> progress = [];
    private readonly ImmutableArray<int> allTests = [.. Enumerable.Range(0, request.Tests.Length)];
    private readonly SortedSet<int> weakTests = [];
    private readonly Dictionary<Dimension, int> idleSweeps = [];
    private readonly OrderedDictionary<RunSettings, double> winningScores = [];
    private RunSettings best = space.Defaults;

    /// <param name="starts">Settings that have won elsewhere.</param>
    public MethodResult Run(ImmutableArray<RunSettings> starts, double deadline)
    {
        weakTests.UnionWith(Rates.WeakTests(lab.Measurements));
        Explore(starts, deadline - ((deadline - lab.Elapsed) * FinalShare));
        if (weakTests.Count > 0)
        {
            Hold("final", [.. weakTests], [.. space.Baselines(best), .. FormerWinners(Finalists)], deadline);
        }

        return new MethodResult(best, [.. progress]);
    }

    private IEnumerable<RunSettings> FormerWinners(int count) =>
        winningScores.OrderByDescending(winner => winner.Value).Take(count).Select(winner => winner.Key);

    private void Explore(ImmutableArray<RunSettings> starts, double deadline)
    {
        // A search that follows others trusts what they found out about the tests.
        var triesAllTests = weakTests.Count == 0;
        Hold(
            "default",
            triesAllTests ? allTests : [.. weakTests],
            [.. space.Baselines(best), .. starts, .. space.Starts],
            deadline
        );
        for (var cycle = 0; lab.Elapsed < deadline; cycle++)
        {
            if (weakTests.Count > 0)
            {
                Sweep(cycle, deadline);
                Hold("jump", [.. weakTests], Jumps(2, 4), deadline);
            }

            // Far jumps run every test, so that one that has shown nothing yet gets another chance.
            Hold("jump", triesAllTests ? allTests : [.. weakTests], Jumps(4, space.Dimensions.Length), deadline);
        }
    }

    // A parameter is swept again until it has twice in a row changed nothing, and from then on only now and then.
    private void Sweep(int cycle, double deadline)
    {
        foreach (var dimension in space.Dimensions.Where(dimension => dimension.Matters(best)))
        {
            if (idleSweeps.GetValueOrDefault(dimension) < 2 || cycle % 2 == 0)
            {
                var before = best;
                Hold(dimension.Name, [.. weakTests], [.. dimension.Values.Select(set => set(best))], deadline);
                idleSweeps[dimension] = best == before ? idleSweeps.GetValueOrDefault(dimension) + 1 : 0;
            }
        }
    }

    private List<RunSettings> Jumps(int least, int most) =>
        [.. Enumerable.Range(0, Jumpers).Select(_ => space.Jump(best, lab.Random.Between(least, most), lab.Random))];

    private void Hold(string stage, ImmutableArray<int> tests, List<RunSettings> challengers, double deadline)
    {
        if (lab.Elapsed >= deadline)
        {
            return;
        }

        var before = lab.Measurements.Count;
        (best, var score, var margin) = new Race(lab, sizes, distances, tests, deadline).Run(
            stage,
            best,
            [.. challengers, .. FormerWinners(1)]
        );
        weakTests.UnionWith(Rates.WeakTests(lab.Measurements.Skip(before)));

        // A score over other tests would not be comparable.
        if (score > 0 && weakTests.SetEquals(tests))
        {
            progress.Add(new RatePoint(lab.Elapsed, score) { Margin = margin });
            winningScores[best] = score;
        }
    }
}

using WeakStress.Experiments.Statistics;
using WeakStress.Reports.Merging;

namespace WeakStress.Cli.Tests.Reports;

public sealed class IntervalTests
{
    // A launch either stalls, and then up to 400 of its 1,000 instances are weak, or shows nothing.
    [Theory]
    [InlineData(20, 0.5)]
    [InlineData(200, 0.05)]
    public void Intervals_cover_the_true_share_although_weak_outcomes_come_in_bursts(int launches, double stalls)
    {
        const int Experiments = 400;
        var (random, truth, covered, naivelyCovered) = (new Random(1), stalls * 0.2, 0, 0);
        for (var experiment = 0; experiment < Experiments; experiment++)
        {
            var (clusters, hits) = (new Clusters(), 0L);
            for (var launch = 0; launch < launches; launch++)
            {
                var weak = random.NextDouble() < stalls ? random.Next(401) : 0;
                clusters.Add(weak, 1000);
                hits += weak;
            }

            covered += Covers(clusters.EffectiveTrials ?? launches);
            naivelyCovered += Covers(launches * 1000);

            int Covers(double effective) =>
                new Rate(hits, launches * 1000, effective).Interval is var interval
                && interval.Low <= truth
                && truth <= interval.High
                    ? 1
                    : 0;
        }

        Assert.InRange(covered, 0.93 * Experiments, 0.995 * Experiments);
        Assert.InRange(naivelyCovered, 0, 0.3 * Experiments);
    }

    [Fact]
    public void Pooling_narrows_the_interval_of_results_that_agree_and_widens_that_of_results_that_do_not()
    {
        Assert.Equal(2000, Rate.Pool([new Rate(100, 1000, 1000), new Rate(100, 1000, 1000)]).Effective, 1e-6);

        var drifting = Rate.Pool([
            new Rate(10_000, 1_000_000, 1_000_000),
            new Rate(100_000, 1_000_000, 1_000_000),
        ]).Interval;
        Assert.True(drifting is { Low: < 0.01, High: > 0.1 }, $"{drifting}");
    }

    [Theory]
    [InlineData(0, 50)]
    [InlineData(3, 1_000_000_000)]
    [InlineData(499, 10_000)]
    [InlineData(501, 10_000)]
    [InlineData(50, 50)]
    public void Independent_trials_get_the_exact_interval(long hits, long trials)
    {
        var (exact, actual) = (Proportions.Of(hits, trials), new Rate(hits, trials, trials).Interval);

        Assert.Equal(exact.Low, actual.Low, exact.Low * 0.002);
        Assert.Equal(exact.High, actual.High, exact.High * 0.002);
    }
}

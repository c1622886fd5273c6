using MathNet.Numerics.Distributions;
using WeakStress.Experiments.Documents;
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
        Assert.Equal(
            2000,
            Rate.Pool([new Slice(100, 1000, 1000, 1), new Slice(100, 1000, 1000, 1)], drifts: true).Effective,
            1e-6
        );

        var drifting = Rate.Pool(
            [new Slice(10_000, 1_000_000, 1_000_000, 1), new Slice(100_000, 1_000_000, 1_000_000, 1)],
            drifts: true
        ).Interval;
        Assert.True(drifting is { Low: < 0.01, High: > 0.1 }, $"{drifting}");
    }

    // Each process has a rate of its own, spread as widely as this many powers of e.
    [Theory]
    [InlineData(0.2)]
    [InlineData(1.0)]
    [InlineData(1.5)]
    public void The_interval_of_five_drifting_processes_holds_what_five_more_give(double spread)
    {
        const int Pairs = 400;
        var random = new Random(2);
        var covered = 0;
        var overlapping = 0;
        for (var pair = 0; pair < Pairs; pair++)
        {
            var one = Cell();
            var other = Cell();
            covered += one.Interval.Low <= other.Share && other.Share <= one.Interval.High ? 1 : 0;
            overlapping += one.Interval.Low <= other.Interval.High && other.Interval.Low <= one.Interval.High ? 1 : 0;
            Assert.Equal(one.Share * 1e7, one.Pace.Estimate, one.Share);
        }

        Assert.InRange(covered, 0.93 * Pairs, Pairs - 1);
        Assert.InRange(overlapping, 0.98 * Pairs, Pairs);

        Rate Cell() => Rate.Pool([.. Enumerable.Range(0, 5).Select(_ => Process())], drifts: true);

        Slice Process() => new((long)(1e4 * Math.Exp(Normal.Sample(random, 0, spread))), 10_000_000, 10_000_000, 1);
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

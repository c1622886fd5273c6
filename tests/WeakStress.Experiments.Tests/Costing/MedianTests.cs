using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Statistics;

namespace WeakStress.Experiments.Tests.Costing;

public sealed class MedianTests
{
    // The ranks are those of the sign test's tables.
    [Theory]
    [InlineData(1, 1.0, null, null)]
    [InlineData(5, 3.0, null, null)]
    [InlineData(6, 3.5, 1.0, 6.0)]
    [InlineData(20, 10.5, 6.0, 15.0)]
    [InlineData(100, 50.5, 40.0, 61.0)]
    [InlineData(1_000_000, 500_000.5, 499_020.0, 500_981.0)]
    public void The_interval_lies_between_the_right_ranks(int count, double median, double? low, double? high) =>
        Assert.Equal(
            new Median(median, low, high),
            Medians.Of(Enumerable.Range(1, count).Reverse().Select(rank => (double)rank))
        );

    [Fact]
    public void Nothing_has_no_median() => Assert.Null(Medians.Of([]));
}

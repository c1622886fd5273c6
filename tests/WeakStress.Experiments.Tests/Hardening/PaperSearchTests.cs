using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening;
using WeakStress.Experiments.Hardening.Fencing;

namespace WeakStress.Experiments.Tests.Hardening;

public sealed class PaperSearchTests
{
    private static readonly FenceSet All = new(
        Enumerable
            .Range(1, 16)
            .Select(line => FenceChange.Full(new Spot(SpotKind.AfterAccess, new Site("app.cu", line))))
    );

    [Theory]
    [InlineData(new int[0], 1 + 4 + 1)]
    [InlineData(new[] { 16 }, 1 + 4 + 1)]
    [InlineData(new[] { 1 }, 1 + 8 + 1)]
    [InlineData(new[] { 1, 16 }, 1 + 2 + 16)]
    public void It_halves_while_it_can_and_then_removes_one_at_a_time(int[] needed, int checks)
    {
        var made = 0;
        var found = new PaperSearch((set, _) => ++made > 0 && Holds(set, needed), set => Holds(set, needed)).Reduce(
            All,
            32
        );

        Assert.Equal(needed, Lines(found));
        Assert.Equal(checks, made);
    }

    [Fact]
    public void An_unstable_answer_doubles_the_iterations_and_starts_again()
    {
        var used = new SortedSet<long>();
        var found = new PaperSearch(Check, set => Holds(set, [3, 12])).Reduce(All, 32);

        Assert.Equal([3, 12], Lines(found));
        Assert.Equal([32, 64, 128], used);

        bool Check(FenceSet set, long runs)
        {
            used.Add(runs);
            return Holds(set, runs < 100 ? [3] : [3, 12]);
        }
    }

    [Fact]
    public void An_error_that_survives_every_fence_ends_the_search() =>
        Assert.Null(new PaperSearch((_, runs) => runs < 100, _ => false).Reduce(All, 32));

    private static int[] Lines(FenceSet set) => [.. set.Changes.Select(change => change.Spot.Line())];

    private static bool Holds(FenceSet set, int[] lines) => !lines.Except(Lines(set)).Any();
}

namespace WeakStress.Experiments.Tuning.Paper;

/// <summary>Chooses among candidates that have a score for each test.</summary>
internal static class Pareto
{
    /// <summary>
    /// A candidate is optimal if no other beats it on every test. Among those, the one that beats most others on
    /// most tests (two of three) is chosen, and after that the one nearest to each test's best.
    /// </summary>
    /// <returns>No choice where nothing scored at all.</returns>
    public static (ImmutableArray<int> Optimal, int? Chosen) Choose(IReadOnlyList<ImmutableArray<long>> scores)
    {
        // Nothing can beat anything on a test that never showed.
        var tests = Enumerable
            .Range(0, scores.Count == 0 ? 0 : scores[0].Length)
            .Where(test => scores.Any(score => score[test] > 0))
            .ToList();
        if (tests.Count == 0)
        {
            return ([], null);
        }

        var all = Enumerable.Range(0, scores.Count).ToList();
        ImmutableArray<int> optimal =
        [
            .. all.Where(candidate => all.All(other => Wins(other, candidate) < tests.Count)),
        ];
        return (
            optimal,
            optimal
                .OrderByDescending(candidate => optimal.Count(other => Wins(candidate, other) * 2 > tests.Count))
                .ThenByDescending(candidate =>
                    tests.Sum(test => (double)scores[candidate][test] / scores.Max(score => score[test]))
                )
                .First()
        );

        int Wins(int candidate, int other) => tests.Count(test => scores[candidate][test] > scores[other][test]);
    }
}

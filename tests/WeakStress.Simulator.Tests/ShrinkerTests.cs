using CsCheck;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Simulator.Exploration;

namespace WeakStress.Simulator.Tests;

/// <summary>A run here asks for reorderings 0 to 59, ten at each of six accesses, and fails if it makes all the needed ones.</summary>
public sealed class ShrinkerTests
{
    private const int Asked = 60;

    private static readonly Gen<int[]> AnyNeeded = Gen.Int[0, Asked - 1].ArrayUnique[0, 5];

    [Fact]
    public void Just_the_needed_reorderings_remain() => Seeded.Check(AnyNeeded, 100, needed =>
        {
            var shrunk = Shrink(needed, jobs: 1, mostRuns: 1500).Witness;
            Assert.Equal(needed.Order(), shrunk.Simulation.ReorderingNames);
            Assert.NotNull(Run(new Attempt(shrunk.Seed, shrunk.Script), needed));
        });

    [Fact]
    public void The_budget_holds_and_working_ahead_changes_nothing() =>
        Seeded.Check(AnyNeeded.Select(Gen.Int[0, 60]), 60, sample =>
        {
            var (needed, mostRuns) = sample;
            var (alone, runs) = Shrink(needed, jobs: 1, mostRuns);
            var (ahead, runsAhead) = Shrink(needed, jobs: 3, mostRuns);

            Assert.InRange(runs, 0, mostRuns);
            Assert.Equal((alone.Seed, runs), (ahead.Seed, runsAhead));
            Assert.Equal<int>(alone.Simulation.ReorderingNames, ahead.Simulation.ReorderingNames);
            Assert.Subset(alone.Simulation.ReorderingNames.ToHashSet(), needed.ToHashSet());
        });

    private static (Witness Witness, int Runs) Shrink(int[] needed, int jobs, int mostRuns)
    {
        var runs = 0;
        var failing = new Witness(0, ReorderingScript.All, Run(new Attempt(0, ReorderingScript.All), needed));
        var shrunk = new Shrinker(Try, mostRuns, () => true).Shrink(failing, otherSeeds: 2);
        return (shrunk, runs);

        IEnumerable<Simulation> Try(IEnumerable<Attempt> attempts)
        {
            foreach (
                var simulation in SideBySide.Select(attempts, jobs, (_, attempt, _) => Run(attempt, needed), default)
            )
            {
                runs++;
                yield return simulation;
            }
        }
    }

    private static Simulation Run(Attempt attempt, int[] needed)
    {
        var made = Enumerable
            .Range(0, Asked)
            .Where(name =>
                attempt.Script.Points?.Contains(PointOf(name)) != false && attempt.Script.Names?.Contains(name) != false
            )
            .ToImmutableArray();
        var simulation = new Simulation(new JobResult(JobStatus.Completed))
        {
            ReorderingCount = made.Length,
            ReorderingNames = made,
            ReorderingPoints = [.. made.Select(PointOf).Distinct()],
        };
        return needed.All(made.Contains) ? simulation : null;
    }

    private static ReorderingPoint PointOf(int name) => new(0, name / 10);
}

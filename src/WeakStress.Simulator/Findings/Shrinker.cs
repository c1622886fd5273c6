using WeakStress.Base;

namespace WeakStress.Simulator.Findings;

/// <summary>A run that fails, and how to repeat it.</summary>
internal sealed record Witness(ulong Seed, ReorderingScript Script, Simulation Simulation)
{
    public int Reorderings => Simulation.ReorderingNames.Length;
}

/// <summary>
/// Takes reorderings out of a failing run by delta debugging: first whole accesses, then single reorderings.
/// Taking one out may shift the schedule, so every step is a real run, and other seeds are tried where that is fair.
/// </summary>
/// <param name="attempt">Runs the job, and gives the simulation if it still fails in the same way.</param>
/// <param name="mayGoOn">Asked before each run. Once it says no, the best witness so far stands.</param>
internal sealed class Shrinker(Func<ulong, ReorderingScript, Simulation?> attempt, Func<bool> mayGoOn)
{
    private const int Restarts = 6;

    /// <param name="seedsToTry">How many other seeds each set of accesses gets; 0 where the seed also decides what must stay the same.</param>
    public Witness Shrink(Witness failing, int seedsToTry)
    {
        var seeds = new SeededRandom(failing.Seed);
        var best = failing;
        Minimise(failing.Simulation.ReorderingPoints, points =>
            Find(new ReorderingScript(points, null), best.Seed) is { } witness
                ? (best = witness).Simulation.ReorderingPoints
                : null
        );

        var atPoints = best;
        best = Thin(best);
        var fewestPossible = atPoints.Simulation.ReorderingPoints.Length;
        for (var restart = 0; restart < Restarts && seedsToTry > 0 && best.Reorderings > fewestPossible; restart++)
        {
            if (
                Find(atPoints.Script, seeds.NextSeed()) is { } other
                && Thin(other) is var thinned
                && thinned.Reorderings < best.Reorderings
            )
            {
                best = thinned;
            }
        }

        return best;

        Witness? Find(ReorderingScript script, ulong firstSeed) =>
            Enumerable
                .Range(0, seedsToTry + 1)
                .Select(index => Try(index == 0 ? firstSeed : seeds.NextSeed(), script))
                .FirstOrDefault(witness => witness is not null);
    }

    /// <param name="test">Gives the part of a subset that a failing run used, or null if none failed.</param>
    private void Minimise<T>(ImmutableArray<T> items, Func<ImmutableArray<T>, ImmutableArray<T>?> test)
    {
        // From the end, since a run stays the same up to the first reordering that is taken out.
        for (
            var chunk = items.Length;
            chunk > 0 && mayGoOn();
            chunk = chunk == 1 ? 0 : (Math.Min(chunk, items.Length) + 1) / 2
        )
        {
            for (var end = items.Length; end > 0 && mayGoOn(); end = Math.Min(end - chunk, items.Length))
            {
                var start = Math.Max(0, end - chunk);
                items = test(items.RemoveRange(start, end - start)) ?? items;
            }
        }
    }

    private Witness Thin(Witness witness)
    {
        Minimise(witness.Simulation.ReorderingNames, names =>
            Try(witness.Seed, witness.Script with { Names = names }) is { } thinner
                ? (witness = thinner).Simulation.ReorderingNames
                : null
        );
        return witness;
    }

    private Witness? Try(ulong seed, ReorderingScript script) =>
        mayGoOn() && attempt(seed, script) is { } simulation ? new Witness(seed, script, simulation) : null;
}

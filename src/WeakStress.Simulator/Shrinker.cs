using WeakStress.Base;
using WeakStress.Simulator.Exploration;

namespace WeakStress.Simulator;

/// <summary>A run that fails, and how to repeat it.</summary>
internal sealed record Witness(ulong Seed, ReorderingScript Script, Simulation Simulation)
{
    public int Reorderings => Simulation.ReorderingCount;
}

/// <summary>A run to try.</summary>
internal readonly record struct Attempt(ulong Seed, ReorderingScript Script);

/// <summary>
/// Takes reorderings out of a failing run by delta debugging: first whole accesses, then single reorderings.
/// Taking one out may shift the schedule, so every step is a real run, and other seeds are tried where that is fair.
/// </summary>
/// <param name="run">Gives each attempt's simulation in order, or null where it did not fail in the same way. It may work ahead.</param>
/// <param name="hasTime">Once it says no, the best witness so far stands.</param>
internal sealed class Shrinker(
    Func<IEnumerable<Attempt>, IEnumerable<Simulation?>> run,
    int mostRuns,
    Func<bool> hasTime
)
{
    private const int Restarts = 6;

    private SeededRandom seeds = null!;
    private int runs;

    private bool MayGoOn => runs < mostRuns && hasTime();

    /// <param name="otherSeeds">How many other seeds each set of accesses gets; 0 where the seed also decides what must stay the same.</param>
    public Witness Shrink(Witness failing, int otherSeeds)
    {
        seeds = new SeededRandom(failing.Seed);
        var atPoints = Minimise(
            failing,
            witness => witness.Simulation.ReorderingPoints,
            (witness, points) => WithSeeds(new ReorderingScript(points, null), witness.Seed, otherSeeds)
        );

        var best = Thin(atPoints);
        var fewestPossible = atPoints.Simulation.ReorderingPoints.Length;
        for (var restart = 0; restart < Restarts && otherSeeds > 0 && best.Reorderings > fewestPossible; restart++)
        {
            var other = FirstFailure(WithSeeds(atPoints.Script, seeds.NextSeed(), otherSeeds))?.Witness;
            var thinned = other is null ? best : Thin(other);
            best = thinned.Reorderings < best.Reorderings ? thinned : best;
        }

        return best;
    }

    private Witness Thin(Witness failing) =>
        Minimise(
            failing,
            witness => witness.Simulation.ReorderingNames,
            (witness, names) => [new Attempt(witness.Seed, witness.Script with { Names = names })]
        );

    // It draws nothing from the shrinker's own seeds, since attempts are listed ahead of need.
    private IEnumerable<Attempt> WithSeeds(ReorderingScript script, ulong first, int others)
    {
        var further = new SeededRandom(first + (ulong)runs);
        return
        [
            new Attempt(first, script),
            .. Enumerable.Range(0, others).Select(_ => new Attempt(further.NextSeed(), script)),
        ];
    }

    /// <param name="itemsOf">Those that a run used.</param>
    /// <param name="attemptsWith">The runs that try a subset of a witness's items.</param>
    private Witness Minimise<T>(
        Witness best,
        Func<Witness, ImmutableArray<T>> itemsOf,
        Func<Witness, ImmutableArray<T>, IEnumerable<Attempt>> attemptsWith
    )
    {
        for (var chunk = itemsOf(best).Length; chunk > 0 && MayGoOn; chunk = NextChunk(chunk, itemsOf(best).Length))
        {
            // From the end, since a run stays the same up to the first reordering that is taken out.
            for (var end = itemsOf(best).Length; end > 0; )
            {
                var items = itemsOf(best);
                var cuts = Cuts(end, chunk)
                    .SelectMany(
                        cut => attemptsWith(best, items.RemoveRange(cut.Start, cut.Length)),
                        (cut, attempt) => (cut.Start, Attempt: attempt)
                    );
                var found = FirstFailure(cuts.Select(cut => cut.Attempt));
                if (found is null)
                {
                    break;
                }

                var start = cuts.ElementAt(found.Index).Start;
                best = found.Witness;
                end = Math.Min(start, itemsOf(best).Length);
            }
        }

        return best;
    }

    private static int NextChunk(int chunk, int items) => chunk == 1 ? 0 : (Math.Min(chunk, items) + 1) / 2;

    private static IEnumerable<(int Start, int Length)> Cuts(int end, int chunk)
    {
        for (; end > 0; end -= chunk)
        {
            var length = Math.Min(chunk, end);
            yield return (end - length, length);
        }
    }

    private Failure? FirstFailure(IEnumerable<Attempt> attempts)
    {
        if (!MayGoOn)
        {
            return null;
        }

        // The count of runs stays as it is meanwhile, so that the attempts are the same however far ahead they are listed.
        var made = 0;
        Failure? failure = null;
        foreach (var (simulation, attempt) in run(attempts.Take(mostRuns - runs)).Zip(attempts))
        {
            failure = simulation is null
                ? null
                : new Failure(made, new Witness(attempt.Seed, attempt.Script, simulation));
            made++;
            if (failure is not null || !hasTime())
            {
                break;
            }
        }

        runs += made;
        return failure;
    }

    /// <param name="Index">Its place among the attempts.</param>
    private sealed record Failure(int Index, Witness Witness);
}

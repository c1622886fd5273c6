using WeakStress.Experiments.Documents;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Advising;

/// <summary>Finds repairs that end a race. It starts from the race checker's guess, and goes on to barriers.</summary>
internal sealed class RaceAdviser(RepairTrials trials, BarrierAdviser barriers)
{
    private const int MostSteps = 6;

    /// <summary>Other causes lie in the accesses themselves, so no ordering is sought for them.</summary>
    public static bool IsAboutOrder(Explanation explanation) =>
        !explanation.Repairs.IsEmpty
        || explanation.Cause
            is RaceCause.NoBarrier
                or RaceCause.NoClusterBarrier
                or RaceCause.WarpLockstep
                or RaceCause.NoWaitForPhase
                or RaceCause.NoSynchronization
                or RaceCause.NoSeqCstFence;

    /// <returns>Null where none was found.</returns>
    public ImmutableArray<Remedy>? For(RaceProblem problem)
    {
        var race = problem.Race;
        if (!IsAboutOrder(race.Explanation))
        {
            return null;
        }

        var guess = Remedy.Union(Remedy.Of(race.Repairs), []);
        if (HasTellingGuess(race) && Complete(guess, problem) is { } completed)
        {
            return completed.Length == guess.Length ? completed : trials.Prune(completed, problem);
        }

        return WithBarriers(problem) ?? (IsLastResort(race) && Cures(guess, problem) ? guess : null);
    }

    /// <summary>Other faults may keep a race from showing its own cause, until they are repaired.</summary>
    public ImmutableArray<Remedy>? After(ImmutableArray<Remedy> others, RaceProblem problem) =>
        IsAboutOrder(problem.Race.Explanation) && Complete(others, problem) is { } completed
            ? trials.Prune([.. completed.Except(others), .. completed.Intersect(others)], problem)
            : null;

    /// <summary>A load by the read-only path races whatever the order, so barriers are tried with it made ordinary.</summary>
    public ImmutableArray<Remedy>? WithBarriers(RaceProblem problem)
    {
        var needed = Remedy.Of(problem.Race.Repairs.Where(repair => repair.Kind == RepairKind.MakeOrdinary));
        return barriers.For(problem, start => Complete([.. needed, .. start], problem));
    }

    // Two atomics never race, so this ends any race, whatever order the program lacks.
    private static bool IsLastResort(Race race) =>
        race
            is {
                Kind: not RaceKind.FirstGuess,
                Cause: RaceCause.PlainAccessToAtomic,
                Explanation.Handover: null,
                Repairs.IsEmpty: false
            };

    private static bool HasTellingGuess(Race race) => !race.Repairs.IsEmpty && !IsLastResort(race);

    /// <summary>It ends the race, and does not merely take away the last sign of why runs fail.</summary>
    private bool Cures(ImmutableArray<Remedy> remedies, RaceProblem problem) =>
        trials.Try(remedies, problem) is { } trial
        && !problem.ShowsIn(trial)
        && (
            trial.Failures.TrueForAll(failure =>
                failure.Outcome is not (RunOutcome.WrongResult or RunOutcome.Assertion)
            ) || trial.Log.Races.Any(other => !other.Defect.IsWarning)
        );

    // One pair of sites may race by several routes, and each shows once those before it are repaired.
    private ImmutableArray<Remedy>? Complete(ImmutableArray<Remedy> remedies, RaceProblem problem)
    {
        for (var step = 0; step < MostSteps && trials.Try(remedies, problem) is { } trial; step++)
        {
            if (problem.In(trial) is not { } left)
            {
                return remedies;
            }

            var grown = Remedy.Union(remedies, HasTellingGuess(left) ? Remedy.Of(left.Repairs) : []);
            if (grown.SequenceEqual(remedies))
            {
                break;
            }

            remedies = grown;
        }

        return null;
    }
}

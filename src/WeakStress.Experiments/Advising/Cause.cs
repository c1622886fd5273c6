using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Advising;

/// <summary>Findings that one set of repairs ends. Where none was found, they are races that look alike, or one finding alone.</summary>
internal sealed class Cause(Problem lead, ImmutableArray<Remedy> remedies, Standing standing)
{
    /// <summary>The first is the one for which the repairs were sought.</summary>
    public List<Problem> Problems { get; } = [lead];

    /// <summary>Failures that end only once the other causes are repaired too.</summary>
    public List<Problem> Shared { get; } = [];

    public ImmutableArray<Remedy> Remedies { get; set; } = remedies;

    public Standing Standing => standing;

    /// <summary>Those of the repaired kernel, in which none of its findings showed.</summary>
    public int CleanRuns { get; set; }

    /// <summary>A race tells most, but a warning does not lead a failure.</summary>
    public Problem Lead =>
        Problems.Find(problem => problem is RaceProblem { Race.IsWarning: false })
        ?? Problems.Find(problem => problem is FailureProblem)
        ?? Problems[0];

    public ImmutableArray<Repair> Repairs => [.. Remedies.Select(remedy => remedy.Repair).Distinct()];

    /// <summary>One of its races, with the tested repairs in place of the race checker's guess.</summary>
    public Race Explained(Race race)
    {
        // Such an access is at fault whatever else is.
        if (Repairs.IsEmpty && race.Cause is RaceCause.ReadOnlyLoad or RaceCause.ReductionAcquiresNothing)
        {
            return race with { Explanation = race.Explanation.WithoutAdvice() };
        }

        if (Repairs.IsEmpty && !RaceAdviser.IsAboutOrder(race.Explanation))
        {
            return race;
        }

        var explanation = standing switch
        {
            Standing.Tested => new Explanation(Repairs[0].Cause, Repairs),
            Standing.Refuted
                when race.Cause
                    is RaceCause.NoWaitForPhase
                        or RaceCause.NoWaitForPrimary
                        or RaceCause.NoWaitForCopy
                        or RaceCause.SourceOverwritten
                        or RaceCause.ArrivedEarly => new Explanation(race.Cause, []),
            Standing.Refuted => Explanation.Unordered(race.Distance),
            Standing.OutOfTime or Standing.Guessed => new Explanation(race.Cause, []),
        };

        // The signal that was seen to pass may have been an accident, if the cause is another.
        var isAccident = standing == Standing.Tested && !race.Repairs.Any(Repairs.Contains);
        var handover = isAccident ? null : race.Explanation.Handover;
        return race with { Explanation = explanation with { Handover = handover, Standing = standing } };
    }

    /// <summary>The same for the reorderings of one of its failures. The last bears the repairs.</summary>
    public IEnumerable<Reordering> Explained(ImmutableArray<Reordering> reorderings) =>
        reorderings.Select(
            (reordering, index) =>
            {
                var guess = reordering.Explanation ?? new Explanation(RaceCause.NoSeqCstFence, []);
                var repairs = index == reorderings.Length - 1 ? Repairs : [];
                return RaceAdviser.IsAboutOrder(guess)
                    ? reordering with
                    {
                        Explanation = new Explanation(RaceCause.NoSeqCstFence, repairs, guess.Handover),
                    }
                    : reordering;
            }
        );
}

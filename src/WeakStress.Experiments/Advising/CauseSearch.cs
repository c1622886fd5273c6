using WeakStress.Base;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Advising;

/// <summary>Finds tested repairs for a hunt's findings, and puts together the findings that the same repairs end.</summary>
internal sealed class CauseSearch
{
    private readonly RepairTrials trials;
    private readonly BarrierAdviser barriers;
    private readonly RaceAdviser races;
    private readonly FailureAdviser failures;
    private readonly List<Cause> repaired = [];

    public CauseSearch(RepairTrials trials, WarpBarriers warpBarriers = WarpBarriers.WhereEnough)
    {
        this.trials = trials;
        barriers = new BarrierAdviser(trials) { AllowsReturns = true, WarpBarriers = warpBarriers };
        races = new RaceAdviser(trials, barriers);
        failures = new FailureAdviser(trials, barriers);
    }

    /// <returns>Each problem is in just one. An interruption leaves the rest without repairs.</returns>
    public List<Cause> Run(IReadOnlyList<Problem> problems, CancellationToken cancellation)
    {
        var standings = new Dictionary<Problem, Standing>();
        try
        {
            foreach (var problem in problems.OrderBy(Priority))
            {
                cancellation.ThrowIfCancellationRequested();
                var unanswered = trials.Unanswered;
                var isSettled = Fold(problem) || Advise(problem) || trials.Unanswered == unanswered;
                standings[problem] = isSettled ? Standing.Refuted : Standing.OutOfTime;
            }

            foreach (var problem in Unexplained(problems))
            {
                Fold(problem);
            }

            Absorb();
            foreach (var cause in repaired)
            {
                cause.Remedies = barriers.Narrow(cause.Remedies, narrower => EndsAll(narrower, cause));
            }
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            // What has been tested stands.
        }

        repaired.ForEach(cause => cause.CleanRuns = trials.Find(cause.Remedies)!.Runs);
        var unrepaired = Unexplained(problems)
            .GroupBy(problem =>
                (Standing: standings.GetValueOrDefault(problem, Standing.OutOfTime), Look: LookOf(problem))
            )
            .Select(alike => Together([.. alike], alike.Key.Standing));
        return [.. repaired.GroupBy(Wording).Select(Joined), .. unrepaired];
    }

    // The commonest race with a seen hand-over is the likeliest root. Of two barriers, the earlier serves the more readers.
    private static (int Kind, bool HasNoGuess, double Rarity, int Line) Priority(Problem problem) =>
        problem switch
        {
            RaceProblem { Race: var race } => (
                (int)race.Kind,
                race.Explanation.Handover is null,
                -Math.Round(problem.Rate, 1),
                Math.Max(race.First.Site.Own().Line, race.Second.Site.Own().Line)
            ),
            _ => (int.MaxValue, false, -problem.Rate, 0),
        };

    /// <summary>Races on one array for one reason look alike.</summary>
    private static object LookOf(Problem problem) =>
        problem is RaceProblem { Race: var race }
            ? (
                race.Kind,
                race.Kernel,
                ReasonOf(race),
                Array: string.Concat(race.Location.Where(letter => !char.IsDigit(letter)))
            )
            : problem;

    private static RaceCause ReasonOf(Race race) =>
        RaceAdviser.IsAboutOrder(race.Explanation) ? Explanation.Unordered(race.Distance).Cause : race.Cause;

    private static Cause Together(List<Problem> problems, Standing standing)
    {
        var cause = new Cause(problems[0], [], standing);
        cause.Problems.AddRange(problems.Skip(1));
        return cause;
    }

    private static string Wording(Cause cause) => string.Join('\n', Advice.Of(cause.Repairs).Select(line => line.Text));

    // Each inlined copy of a line has its own barrier, and the user makes them all by one edit.
    private static Cause Joined(IEnumerable<Cause> alike) =>
        alike.Aggregate(
            (joined, other) =>
            {
                joined.Problems.AddRange(other.Problems);
                joined.Shared.AddRange(other.Shared);
                joined.Remedies = Remedy.Union(joined.Remedies, other.Remedies);
                joined.CleanRuns = Math.Min(joined.CleanRuns, other.CleanRuns);
                return joined;
            }
        );

    private List<Problem> Unexplained(IEnumerable<Problem> problems) =>
        [.. problems.Except(repaired.SelectMany(cause => cause.Problems.Concat(cause.Shared)))];

    private bool EndsAll(ImmutableArray<Remedy> remedies, Cause cause) =>
        cause.Problems.TrueForAll(problem => trials.Ends(remedies, problem));

    private bool Fold(Problem problem)
    {
        var cause = repaired.Find(known => trials.Ends(known.Remedies, problem))
            ?? repaired.Find(known => Fits(known, problem));
        cause?.Problems.Add(problem);
        return cause is not null;
    }

    // A finding may be too rare for the time to tell. Its own run then has to call for the same repairs.
    private bool Fits(Cause cause, Problem problem) =>
        !problem.ShowsIn(trials.Find(cause.Remedies)!)
        && problem.Guess.Any(repair =>
            Remedy.Union(cause.Remedies, [new Remedy(repair)]).SequenceEqual(cause.Remedies)
        );

    private bool Advise(Problem problem)
    {
        var all = Remedy.Union(repaired.SelectMany(cause => cause.Remedies), []);
        if (problem is FailureProblem && repaired.Count > 1 && trials.Ends(all, problem))
        {
            repaired[0].Shared.Add(problem);
            return true;
        }

        var remedies = problem switch
        {
            RaceProblem race => races.For(race) ?? (all.IsEmpty ? null : races.After(all, race)),
            FailureProblem { IsDiagnosed: true } failure => failures.For(failure),
            HazardProblem hazard => barriers.For(hazard),
            _ => null,
        };
        if (remedies is not null)
        {
            repaired.Add(new Cause(problem, remedies.Value, Standing.Tested));
        }

        return remedies is not null;
    }

    // A repair that was found later may end all that an earlier one does, and more. One that builds on it is another fault.
    private void Absorb()
    {
        foreach (var cause in repaired.ToList())
        {
            var deeper = repaired
                .SkipWhile(other => other != cause)
                .Skip(1)
                .Where(other => !cause.Remedies.All(other.Remedies.Contains))
                .FirstOrDefault(other => EndsAll(other.Remedies, cause));
            if (deeper is not null)
            {
                deeper.Problems.AddRange(cause.Problems);
                deeper.Shared.AddRange(cause.Shared);
                repaired.Remove(cause);
            }
        }
    }
}

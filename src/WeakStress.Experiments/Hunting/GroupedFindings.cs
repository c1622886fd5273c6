using WeakStress.Experiments.Advising;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Storing;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Hunting;

/// <summary>Stores a hunt's findings with what the search for their causes has established.</summary>
internal sealed class GroupedFindings(List<Cause> causes, long runs, Func<ulong, Recipe> recipeOf)
{
    public ImmutableArray<FindingGroup> Groups =>
        [
            .. causes.Select(cause => new FindingGroup(
                [.. cause.Repairs.Select(repair => repair.ToStored())],
                cause.CleanRuns
            )),
        ];

    public RaceReport Store(RaceProblem problem)
    {
        var (cause, membership) = GroupOf(problem);
        return cause.Explained(problem.Race).ToStored(RunsOf(problem), recipeOf(problem.Seed)) with
        {
            Group = membership,
        };
    }

    public HazardReport Store(HazardProblem problem)
    {
        var (cause, membership) = GroupOf(problem);
        var story = problem.Hazard.Story;
        var advice = membership.Role == GroupRole.Lead ? Advice.Of(cause.Repairs) : [];
        var advised = problem.Hazard with { Story = story with { Lines = [.. story.Lines, .. advice] } };
        return advised.ToStored(RunsOf(problem), recipeOf(problem.Seed)) with { Group = membership };
    }

    /// <param name="simulation">The run that the symptom's account is of.</param>
    public Symptom Store(FailureProblem problem, Symptom symptom, Simulator.Simulation simulation)
    {
        var (cause, membership) = GroupOf(problem);
        var teller = membership.Role == GroupRole.SharedConsequence ? new Cause(problem, [], Standing.Refuted) : cause;
        var account = symptom.Account!;
        var stories = (simulation with { Reorderings = [.. teller.Explained(problem.Reorderings)] })
            .ToAccount(account.Recipe)
            .Stories;
        if (problem.Reorderings.IsEmpty && membership.Role == GroupRole.Lead && cause.Repairs is [var first, ..])
        {
            stories = stories.Add(new Story(first.Site, "its cause", [.. Advice.Of(cause.Repairs)]).ToStored());
        }

        return symptom with
        {
            Account = account with { Stories = stories },
            Group = membership,
        };
    }

    private long RunsOf(Problem problem) => (long)Math.Round(problem.Rate * runs);

    private (Cause Cause, GroupMembership Membership) GroupOf(Problem problem)
    {
        var index = causes.FindIndex(cause => cause.Problems.Contains(problem) || cause.Shared.Contains(problem));
        var cause = causes[index];
        var role = problem switch
        {
            _ when problem == cause.Lead => GroupRole.Lead,
            _ when cause.Shared.Contains(problem) => GroupRole.SharedConsequence,
            _ when cause.Remedies.IsEmpty => GroupRole.Alike,
            _ => GroupRole.Consequence,
        };
        return (cause, new GroupMembership(index, role));
    }
}

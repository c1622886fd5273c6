using WeakStress.Ir;
using WeakStress.Litmus.Cat;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

/// <summary>Works out the ways in which threads can meet at their barriers.</summary>
internal static class BarrierMeetings
{
    /// <summary>The skeleton once for each way. Those that deadlock are left out, as they have no final state.</summary>
    public static IEnumerable<Skeleton> Arrange(Skeleton skeleton, Deadline deadline)
    {
        MemoryEvent[] barriers = [.. skeleton.Events.Where(barrier => barrier.Kind == EventKind.Barrier)];
        if (barriers.Length == 0)
        {
            yield return skeleton;
            yield break;
        }

        var places = barriers.GroupBy(barrier =>
            (((ControlBarrier)barrier.Source!).Instance, Group: GroupOf(skeleton, barrier))
        );
        foreach (var splits in Combinations.Product(places.Select(place => SplitById([.. place], new Split([], [])))))
        {
            deadline.Tick();
            var rounds = splits.SelectMany(split => split.Classes).SelectMany(Rounds).ToList();
            foreach (
                var firstComers in Combinations.Product(
                    rounds.Select(round => Combinations.Subsets(round, QuorumOf(skeleton, round)))
                )
            )
            {
                deadline.Tick();
                var meetings = BitMatrix.Relation(skeleton.Events.Length);
                foreach (var (round, arrivals) in rounds.Zip(firstComers))
                {
                    foreach (
                        var (arrival, waiter) in arrivals.SelectMany(
                            arrival => round.Where(other => other.Waits && other.Thread != arrival.Thread),
                            (a, b) => (a, b)
                        )
                    )
                    {
                        meetings.Add(skeleton.IndexOf(arrival), skeleton.IndexOf(waiter));
                    }
                }

                if (!Deadlocks(skeleton, meetings))
                {
                    yield return skeleton with
                    {
                        Meetings = meetings,
                        Assumptions = [.. skeleton.Assumptions, .. splits.SelectMany(split => split.Assumptions)],
                    };
                }
            }
        }
    }

    private static Placement? GroupOf(Skeleton skeleton, MemoryEvent barrier)
    {
        if (barrier.Source is ControlBarrier { SpansBlocks: true })
        {
            return null;
        }

        var placement = skeleton.PlacementOf(barrier);
        var isForSubgroup = skeleton.Test.Dialect == Dialect.Vulkan && barrier.Semantics.Scope == Scope.Subgroup;
        return isForSubgroup ? placement : placement with { Subgroup = -1 };
    }

    // An id may be read from memory, so each barrier is tried with each class so far, and in a class of its own.
    private static IEnumerable<Split> SplitById(MemoryEvent[] barriers, Split sofar)
    {
        if (barriers is not [var barrier, .. var rest])
        {
            return [sofar];
        }

        Assumption[] differs =
        [
            .. sofar.Classes.Select(members => new Assumption(
                Term.Of(CompareOp.Equal, members[0].Value!, barrier.Value!),
                IsTrue: false
            )),
        ];
        return sofar
            .Classes.Select(
                (members, index) =>
                    new Split(
                        sofar.Classes.SetItem(index, [.. members, barrier]),
                        [.. sofar.Assumptions, differs[index] with { IsTrue = true }]
                    )
            )
            .Append(new Split(sofar.Classes.Add([barrier]), [.. sofar.Assumptions, .. differs]))
            .Where(split =>
                !split.Assumptions.Any(assumed =>
                    assumed.Condition is Known known && (known.Value != 0) != assumed.IsTrue
                )
            )
            .SelectMany(split => SplitById(rest, split));
    }

    // A thread's second visit to a barrier meets the others' second.
    private static IEnumerable<MemoryEvent[]> Rounds(MemoryEvent[] members) =>
        members
            .GroupBy(barrier =>
                members.Count(other => other.Thread == barrier.Thread && other.Position < barrier.Position)
            )
            .Select(round => round.ToArray());

    // A thread that has not finished may yet have come, so a missing quorum is then no deadlock.
    private static int QuorumOf(Skeleton skeleton, MemoryEvent[] round)
    {
        var quorum = round.Max(barrier => barrier.Quorum) ?? round.Length;
        return round.Any(barrier => barrier.Waits) && skeleton.Paths.All(path => path.End == PathEnd.Finished)
            ? quorum
            : Math.Min(quorum, round.Length);
    }

    // Each arrival comes before the next step of every thread that waits for it.
    private static bool Deadlocks(Skeleton skeleton, BitMatrix meetings)
    {
        var (programOrder, waits) = (
            BitMatrix.Relation(skeleton.Events.Length),
            BitMatrix.Relation(skeleton.Events.Length)
        );
        Vocabulary.Fill(skeleton, "po", programOrder);
        waits.Sequence(meetings, programOrder);
        return !waits.IsAcyclic();
    }

    private sealed record Split(ImmutableList<MemoryEvent[]> Classes, Assumption[] Assumptions);
}

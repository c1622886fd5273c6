using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Harness;

internal enum BarrierForm
{
    /// <summary>Every thread waits for every other at each barrier, if there is any, as at the device's own.</summary>
    WholeBlock,
    Named,

    /// <summary>The only one that is stronger than the test.</summary>
    Staged,
}

/// <summary>
/// Plays barriers for a part of a block, with a quorum, or that do not wait. PTX's named barriers do some of that exactly.
/// Otherwise the block goes through stages, with its own barrier between them. A timetable puts each stretch of a thread's code in a later
/// stage than the arrivals that it waits for. That also orders what the test leaves free, so instances follow different timetables.
/// </summary>
internal sealed class BarrierPlan
{
    public const int MostStages = 16;
    public const int MostTimetables = 32;

    private const int Draws = 512;
    private const int SpareStages = 2;

    private readonly Visit[][] visits;
    private readonly List<List<Visit>> meetings;

    /// <exception cref="UnsupportedException">The barriers deadlock, or are past the limit.</exception>
    public BarrierPlan(LitmusTest test, ImmutableArray<Role> group, bool hasNamedBarriers)
    {
        visits = [.. group.Select((role, player) => VisitsOf(test, role, player))];
        var all = visits.SelectMany(own => own).ToList();
        var uncertain = all.Where(visit => visit.Id is null).Select(visit => visit.Barrier.Instance).ToHashSet();
        RequireMergeable(all.FindAll(visit => uncertain.Contains(visit.Barrier.Instance)));
        var places = all.GroupBy(visit =>
            (visit.Barrier.Instance, visit.Subgroup, Id: uncertain.Contains(visit.Barrier.Instance) ? null : visit.Id)
        );

        // A thread's second visit to a barrier meets the others' second.
        foreach (var place in places)
        {
            foreach (
                var round in place.GroupBy(visit =>
                    place.Count(other => other.Player == visit.Player && other.Number < visit.Number)
                )
            )
            {
                List<Visit> members = [.. round];
                members.ForEach(visit => visit.Round = members);
            }
        }

        meetings =
        [
            .. all.Select(visit => visit.Round)
                .Distinct()
                .Where(round => round.Count > 1 && round.Exists(visit => visit.Barrier.Waits)),
        ];
        if (uncertain.Count == 0 && all.TrueForAll(visit => IsForAll(visit, group.Length)))
        {
            Form = BarrierForm.WholeBlock;
            return;
        }

        // Drawing them finds a deadlock, which named barriers would turn into a hang. Those count whole warps, and the block's own is the first.
        Timetables = DrawTimetables();
        var fitsNames =
            test.Dialect == Dialect.Ptx
            && test.Threads.DistinctBy(thread => thread.Placement).Count() == test.Threads.Length
            && meetings.Count < AsyncOps.Barriers
            && all.TrueForAll(visit =>
                visit.Id is not null && (visit.Quorum ?? visit.Round.Count) == visit.Round.Count
            );
        Form = hasNamedBarriers && fitsNames ? BarrierForm.Named : BarrierForm.Staged;
    }

    public BarrierForm Form { get; }

    /// <summary>Each gives a stage for each of the group's threads, and each stretch of its code between barriers.</summary>
    public ImmutableArray<int[][]> Timetables { get; } = [];

    public int Stages => Timetables.Max(StagesOf);

    /// <summary>The named barrier at the end of a stretch, and how many of the test's threads come to it. Null where it orders nothing.</summary>
    public (int Name, int Threads)? NamedBarrierAfter(int player, int stretch)
    {
        var round = visits[player][stretch].Round;
        return meetings.Contains(round) ? (meetings.IndexOf(round) + 1, round.Count) : null;
    }

    private static int StagesOf(int[][] timetable) => timetable.Max(stages => stages[^1]) + 1;

    private static bool IsForAll(Visit visit, int threads) =>
        visit.Barrier.Waits
        && visit.Round.Count == threads
        && (visit.Quorum ?? threads) == threads
        && visit.Round.TrueForAll(other => other.Number == visit.Number);

    private static Visit[] VisitsOf(LitmusTest test, Role role, int player)
    {
        var thread = test.Threads[role.Thread];
        var found = new List<Visit>();
        foreach (var (position, instruction) in thread.Code.Index())
        {
            if (instruction is not ControlBarrier barrier)
            {
                continue;
            }

            var known = new KnownValues(test, thread, position);
            var isForSubgroup = test.Dialect == Dialect.Vulkan && barrier.Semantics.Scope == Scope.Subgroup;
            found.Add(
                new Visit(player, found.Count, barrier)
                {
                    Subgroup = isForSubgroup ? role.Subgroup : null,
                    Id = barrier.Id is null ? 0 : known.Of(barrier.Id),
                    Quorum = barrier.Quorum is null
                        ? null
                        : known.Of(barrier.Quorum)
                            ?? throw new UnsupportedException(
                                "a barrier whose quorum is read from memory",
                                barrier.Site
                            ),
                }
            );
        }

        return [.. found];
    }

    // Barriers whose ids are open all meet, which keeps every wait that the real ids could ask for.
    private static void RequireMergeable(List<Visit> uncertain)
    {
        foreach (var own in uncertain.GroupBy(visit => (visit.Player, visit.Barrier.Instance)))
        {
            if (own.Count() > 1 || own.First().Quorum is not null)
            {
                throw new UnsupportedException(
                    "a barrier whose id is read from memory, and that has a quorum or is used twice",
                    own.First().Barrier.Site
                );
            }
        }
    }

    private ImmutableArray<int[][]> DrawTimetables()
    {
        var eager = Play(() => true);
        if (StagesOf(eager) > MostStages)
        {
            throw new UnsupportedException($"barriers for parts of a block that need more than {MostStages} stages");
        }

        // The kernel must not change from run to run.
        var random = new SeededRandom(1);
        var longest = Math.Min(StagesOf(eager) + SpareStages, MostStages);
        return
        [
            .. Enumerable
                .Range(0, Draws)
                .Select(_ => Play(() => random.Below(3) > 0))
                .Where(timetable => StagesOf(timetable) <= longest)
                .Prepend(eager)
                .DistinctBy(timetable => string.Join(',', timetable.SelectMany(stages => stages)))
                .OrderBy(StagesOf)
                .Take(MostTimetables),
        ];
    }

    /// <param name="goesOn">Asked whenever a thread could run its next stretch in this stage.</param>
    private int[][] Play(Func<bool> goesOn)
    {
        var stages = visits.Select(_ => new List<int>()).ToArray();
        var players = Enumerable.Range(0, visits.Length).ToList();
        var stage = 0;
        while (players.Exists(IsUnfinished))
        {
            if (!players.Exists(CanRun))
            {
                var stuck = players.Find(IsUnfinished);
                throw new UnsupportedException(
                    "a barrier at which a thread waits for ever, so that the test has no outcome",
                    visits[stuck][stages[stuck].Count - 1].Barrier.Site
                );
            }

            var hasRun = false;
            foreach (var player in players)
            {
                while (CanRun(player) && goesOn())
                {
                    stages[player].Add(stage);
                    hasRun = true;
                }
            }

            stage += hasRun ? 1 : 0;
        }

        return [.. stages.Select(own => own.ToArray())];

        bool IsUnfinished(int player) => stages[player].Count <= visits[player].Length;

        bool CanRun(int player) =>
            IsUnfinished(player) && (stages[player].Count == 0 || IsOpen(visits[player][stages[player].Count - 1]));

        bool HasArrived(Visit visit) =>
            stages[visit.Player].Count > visit.Number && stages[visit.Player][visit.Number] < stage;

        bool IsOpen(Visit visit)
        {
            if (!visit.Barrier.Waits)
            {
                return true;
            }

            return visit.Round.Max(member => member.Quorum) is { } quorum
                ? visit.Round.Count(HasArrived) >= quorum
                : visit.Round.TrueForAll(member => member == visit || HasArrived(member));
        }
    }

    /// <summary>A thread's coming to a barrier, which ends its stretch of that number.</summary>
    private sealed class Visit(int player, int number, ControlBarrier barrier)
    {
        public int Player => player;

        public int Number => number;

        public ControlBarrier Barrier => barrier;

        /// <summary>Null where the barrier is not for a subgroup.</summary>
        public int? Subgroup { get; init; }

        /// <summary>Null where it depends on what is read.</summary>
        public int? Id { get; init; }

        public int? Quorum { get; init; }

        /// <summary>The visits that meet, this one among them.</summary>
        public List<Visit> Round { get; set; } = [];
    }
}

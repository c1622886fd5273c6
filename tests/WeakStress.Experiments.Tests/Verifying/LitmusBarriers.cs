using WeakStress.Ir;
using WeakStress.Litmus.Harness;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Experiments.Tests.Verifying;

/// <summary>
/// A litmus test's barriers as PTX's named ones, with a warp for each of its threads. A quorum lets latecomers pass, which no
/// barrier of PTX does. So there is one way to play the test for each choice of first comers, and together they give its states.
/// </summary>
internal sealed class LitmusBarriers(ILookup<(int Thread, int Line), Statement> statements)
{
    public static bool HasOpenId(LitmusTest test) => VisitsOf(test).Exists(visit => visit.Id is null);

    /// <summary>Whether the block's own barrier will do.</summary>
    public static bool AreForWholeBlocks(LitmusTest test) =>
        RoundsOf(test)
            .TrueForAll(round =>
                round.Length == test.Threads.Count(thread => thread.Placement.SharesBlockWith(round[0].Block))
                && Array.TrueForAll(round, visit =>
                    visit.Barrier.Waits
                    && visit.Number == round[0].Number
                    && (visit.Quorum ?? round.Length) == round.Length
                )
            );

    public static IEnumerable<LitmusBarriers> Ways(LitmusTest test)
    {
        var rounds = RoundsOf(test);
        var choices = rounds.Select(round =>
            Combinations.Subsets(round, round.Max(visit => visit.Quorum) ?? round.Length)
        );
        foreach (var firstComers in Combinations.Product(choices))
        {
            // A latecomer meets the first comers at a barrier of its own, at which they only arrive.
            List<(Visit Visit, Statement Statement)> played = [];
            var name = 0;
            foreach (var (round, first) in rounds.Zip(firstComers))
            {
                foreach (var late in round.Except(first).Where(visit => visit.Barrier.Waits))
                {
                    Meet([.. first, late], visit => visit == late);
                }

                Meet([.. first], visit => visit.Barrier.Waits);
            }

            yield return new LitmusBarriers(
                played.ToLookup(each => (each.Visit.Thread, each.Visit.Line), each => each.Statement)
            );

            void Meet(Visit[] visits, Func<Visit, bool> waits)
            {
                name++;
                foreach (var visit in visits)
                {
                    var op = waits(visit) ? PrimitiveOp.BarrierSync : PrimitiveOp.BarrierArrive;
                    played.Add((visit, new Primitive(op, [name, visits.Length * Kernel.WarpSize])));
                }
            }
        }
    }

    public IEnumerable<Statement> At(int thread, int line) => statements[(thread, line)];

    // A thread's second visit to a barrier meets the others' second.
    private static List<Visit[]> RoundsOf(LitmusTest test) =>
        [
            .. VisitsOf(test)
                .GroupBy(visit => (visit.Block, visit.Barrier.Instance, visit.Id))
                .SelectMany(place =>
                    place.GroupBy(visit =>
                        place.Count(other => other.Thread == visit.Thread && other.Line < visit.Line)
                    )
                )
                .Select(round => round.ToArray()),
        ];

    private static List<Visit> VisitsOf(LitmusTest test)
    {
        List<Visit> visits = [];
        foreach (var (index, thread) in test.Threads.Index())
        {
            foreach (var (line, instruction) in thread.Code.Index())
            {
                if (instruction is ControlBarrier barrier)
                {
                    var known = new KnownValues(test, thread, line);
                    visits.Add(
                        new Visit(index, line, barrier)
                        {
                            Block = thread.Placement with { Subgroup = 0 },
                            Number = visits.Count(visit => visit.Thread == index),
                            Id = barrier.Id is null ? 0 : known.Of(barrier.Id),
                            Quorum = barrier.Quorum is null ? null : known.Of(barrier.Quorum),
                        }
                    );
                }
            }
        }

        return visits;
    }

    private sealed record Visit(int Thread, int Line, ControlBarrier Barrier)
    {
        public Placement Block { get; init; }

        /// <summary>Among its thread's barriers.</summary>
        public int Number { get; init; }

        public int? Id { get; init; }

        public int? Quorum { get; init; }
    }
}

using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Harness;

/// <summary>A <see cref="BarrierPlan"/> in the kernel language, with named barriers or in stages.</summary>
/// <param name="lanes">The instances that a block runs side by side.</param>
/// <param name="end">The first instance that is not run.</param>
internal sealed class PartialBarrierPlay(KernelBuilder k, BarrierPlan plan, int lanes, Expr end)
{
    private const int StageBits = 4;
    private const int StagesPerWord = 32 / StageBits;

    /// <summary>Runs one instance in each lane.</summary>
    public void Step(List<Player> players, Expr step)
    {
        if (plan.Form == BarrierForm.Named)
        {
            foreach (var (number, player) in players.Index())
            {
                player.As(() => RunWithNames(number, player, step));
            }

            // Or a thread that only arrives could come to its barrier again before the others have left it.
            k.Barrier(Spaces.None);
            return;
        }

        var barriers = players.SelectMany(player => player.Barriers).ToList();
        var spaces = barriers
            .Where(barrier => barrier.Semantics.Order > Order.Relaxed)
            .Aggregate(Spaces.None, (all, barrier) => all | barrier.Semantics.Spaces);
        k.For("stage", 0, plan.Stages, stage =>
        {
            foreach (var (number, player) in players.Index())
            {
                player.As(() => k.If(player.First < end, () => RunStage(number, player, step, stage)));
            }

            k.Add(new Ir.Barrier(spaces) { Site = barriers[0].Site });
        });
    }

    private void RunWithNames(int number, Player player, Expr step)
    {
        foreach (var stretch in Enumerable.Range(0, player.Barriers.Length + 1))
        {
            k.If(player.First < end, () => player.Run(player.First + (step * lanes), stretch));
            if (stretch < player.Barriers.Length && plan.NamedBarrierAfter(number, stretch) is var (name, threads))
            {
                var barrier = player.Barriers[stretch];
                var op = barrier.Waits ? PrimitiveOp.BarrierSync : PrimitiveOp.BarrierArrive;
                k.Add(new Primitive(op, [name, threads * lanes]) { Site = barrier.Site });
            }
        }
    }

    private void RunStage(int number, Player player, Expr step, Expr stage)
    {
        // A hash picks the timetable, so that it has nothing to do with where the instance lies.
        const int Odd = -0x61C8_864F;
        var instance = k.Let("instance", player.First + (step * lanes));
        var timetable = k.Let("timetable", ((instance * Odd) >>> 16).RemUnsigned(plan.Timetables.Length));
        foreach (var stretch in Enumerable.Range(0, player.Barriers.Length + 1))
        {
            k.If(stage.Is(StageOf(timetable, number, stretch)), () => player.Run(instance, stretch));
        }
    }

    /// <summary>The stage in which a thread runs one stretch of its code. The table is packed into constants.</summary>
    private Expr StageOf(Variable timetable, int player, int stretch)
    {
        var stages = plan.Timetables.Select(table => table[player][stretch]).ToList();
        if (stages.TrueForAll(stage => stage == stages[0]))
        {
            return stages[0];
        }

        var words = stages
            .Chunk(StagesPerWord)
            .Select(chunk => chunk.Reverse().Aggregate(0, (word, stage) => (word << StageBits) | stage))
            .ToList();
        Expr chosen = words[0];
        for (var index = 1; index < words.Count; index++)
        {
            chosen = (timetable >= index * StagesPerWord).Choose(words[index], chosen);
        }

        return (chosen >>> ((timetable & (StagesPerWord - 1)) * StageBits)) & (BarrierPlan.MostStages - 1);
    }

    /// <summary>One of the test's threads.</summary>
    /// <param name="First">Its instance in the first step.</param>
    /// <param name="As">Builds code that only the threads with this role run.</param>
    /// <param name="Run">Builds one stretch of its code, for an instance.</param>
    internal sealed record Player(
        Variable First,
        ImmutableArray<ControlBarrier> Barriers,
        Action<Action> As,
        Action<Expr, int> Run
    );
}

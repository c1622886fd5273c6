using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Litmus.Harness;

/// <summary>The timetables of a <see cref="BarrierPlan"/> in the kernel language.</summary>
internal static class StagedPlay
{
    private const int StageBits = 4;
    private const int StagesPerWord = 32 / StageBits;

    /// <summary>Which timetable an instance follows. A hash, so that it has nothing to do with where the instance lies.</summary>
    public static Variable TimetableOf(KernelBuilder k, BarrierPlan plan, Expr instance)
    {
        const int Odd = -0x61C8_864F;
        return k.Let("timetable", ((instance * Odd) >>> 16).RemUnsigned(plan.Timetables.Length));
    }

    /// <summary>The stage in which a thread runs one stretch of its code. The table is packed into constants.</summary>
    public static Expr StageOf(BarrierPlan plan, Variable timetable, int player, int stretch)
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
}

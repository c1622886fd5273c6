using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Reports.Costing;

internal static class CostFiles
{
    public static void Write(IReadOnlyList<CostDocument> costs, ResultsFolder folder)
    {
        folder.Write("cost.csv", CostTable.Csv(costs));
        using var time = CostPlot.Time(costs);
        time?.Save(folder, "cost-time");
        using var energy = CostPlot.Energy(costs);
        energy?.Save(folder, "cost-energy");
    }
}

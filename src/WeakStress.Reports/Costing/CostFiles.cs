using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Reports.Costing;

internal static class CostFiles
{
    public static void Write(IReadOnlyList<CostDocument> costs, ResultsFolder folder)
    {
        if (costs is [{ Machines.IsEmpty: false } modelled])
        {
            folder.Write("cost.csv", MachineCostTable.Csv(costs));
            using var machines = MachineCostPlot.Of(modelled);
            machines?.Save(folder, "cost-machines");
            return;
        }

        folder.Write("cost.csv", CostTable.Csv(costs));
        using var time = CostPlot.Time(costs);
        time?.Save(folder, "cost-time");
        using var energy = CostPlot.Energy(costs);
        energy?.Save(folder, "cost-energy");
    }
}

using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Reports.Costing;

internal static class CostFiles
{
    public static void Write(IReadOnlyList<CostDocument> costs, ResultsFolder folder)
    {
        var modelled = costs is [{ Machines.IsEmpty: false } only] ? only : null;
        folder.Write("cost.csv", modelled is null ? CostTable.Csv(costs) : MachineCostTable.Csv(costs));
        if (!folder.Plots)
        {
            return;
        }

        foreach (var (name, figure) in modelled is null ? CostPlot.All(costs) : MachineCostPlot.All(modelled))
        {
            figure.Save(folder, name);
        }
    }
}

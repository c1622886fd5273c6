using WeakStress.Base;
using WeakStress.Experiments.Campaigns.Plans;
using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Merging;

/// <summary>What an environment's name stands for, told from the settings that its results were made with.</summary>
internal static class Environments
{
    public static string MeaningOf(StressSettings stress, double buffer = 0)
    {
        var kind = stress.Kind switch
        {
            StressKind.None => "no stress",
            StressKind.Sys => "stress on chosen words",
            StressKind.Rand => "stress on random words",
            StressKind.Cache => "stress across the cache",
        };
        var buffered = buffer > 0 ? $", {Quantities.Share(buffer)} of stores delayed" : "";
        return $"{kind}, thread ids {(stress.Shuffle ? "shuffled" : "in order")}{buffered}";
    }

    /// <summary>A sentence for each meaning, with the environments that have it.</summary>
    public static IEnumerable<string> Explain(IEnumerable<Row> rows)
    {
        var meanings = rows.Where(row => row.EnvironmentMeaning is not null)
            .ToLookup(
                row => row.Environment,
                row =>
                    row.Environment == PlanEnvironment.TunedName
                        ? $"the chip's profile, which has {row.EnvironmentMeaning}"
                        : row.EnvironmentMeaning
            );
        return Names
            .InOrder(meanings.Select(environment => environment.Key))
            .GroupBy(name => Quantities.Some(meanings[name].OfType<string>(), 2, "; or "))
            .Select(alike => $"{Quantities.Some(alike, 12)}: {alike.Key}.");
    }
}

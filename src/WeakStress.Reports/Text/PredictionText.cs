using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Text;

/// <summary>The cycles of a predictive hunt, in source lines.</summary>
internal static class PredictionText
{
    private const int MostHarmfulShown = 4;
    private const int MostOthersShown = 6;

    public static IEnumerable<string> Of(PredictionSummary prediction)
    {
        var cycles = prediction.Cycles;
        var harmful = cycles.Where(cycle => cycle.Verdict == CycleVerdict.Harmful).Take(MostHarmfulShown).ToList();
        var others = cycles.Where(cycle => cycle.Verdict != CycleVerdict.Harmful).Take(MostOthersShown).ToList();
        foreach (var cycle in harmful)
        {
            var place = cycle.FailureSite is { } site ? $" at {site.Own().Brief()}" : "";
            yield return $"{Title(cycle)}: {Words(cycle.Outcome!.Value)}{place}";
            foreach (var (index, access) in cycle.Accesses.Index())
            {
                var closes = cycle.Kind == CycleKind.Reordering && index == cycle.Accesses.Length - 1;
                yield return $"  {Tell(access)}{(closes ? ", as if before the first of these" : "")}";
            }
        }

        foreach (var cycle in others)
        {
            yield return $"{Title(cycle)}: {string.Join(", ", cycle.Accesses.Select(access => access.Site.Own().Brief()))}";
        }

        if (cycles.Length - harmful.Count - others.Count is > 0 and var hidden)
        {
            yield return $"and {hidden:N0} more in hunt.json";
        }

        var counts = cycles.CountBy(cycle => cycle.Verdict).Select(count => $"{count.Value:N0} {Words(count.Key)}");
        yield return $"cycles predicted from {prediction.Traces:N0} traces{(prediction.IsComplete ? "" : ", which were cut short")}: "
            + string.Join(", ", counts.DefaultIfEmpty("none"))
            + (prediction.Fenced > 0 ? $"; fences forbid {prediction.Fenced:N0} more" : "");
        yield return $"{prediction.SteeredRuns:N0} of the runs were steered, so the rates below are not those of random runs";
    }

    private static string Words<T>(T value)
        where T : struct, Enum => DocumentJson.Word(value).Replace('_', ' ');

    private static string Title(PredictedCycle cycle) =>
        $"{Words(cycle.Verdict)} {Words(cycle.Kind)} "
        + cycle.Scope switch
        {
            StoredScope.Subgroup => "within a warp",
            StoredScope.Block => "within a block",
            StoredScope.Cluster => "within a cluster",
            StoredScope.Device => "between blocks",
            StoredScope.System => "between devices",
        };

    private static string Tell(CycleAccess access)
    {
        var verb = (access.Reads, access.Writes) switch
        {
            (true, true) => "updates",
            (false, _) => "stores to",
            (true, false) => "loads",
        };
        return $"{access.Site.Own().Brief()}  block {access.Block}, thread {access.Thread} {verb} {access.Location ?? "memory"}";
    }
}

using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Text;

/// <summary>What a hunt set apart, and the entries that matched nothing.</summary>
internal static class TriageText
{
    private const int MostListed = 5;

    public static string Why(SetApartFinding apart) =>
        apart.By switch
        {
            SetApartBy.Cccl => $"inside CCCL: {apart.Reason}; --count-cccl counts these",
            SetApartBy.Suppression => $"suppressed: {apart.Reason}",
            SetApartBy.Baseline => apart.Reason.Length == 0 ? "in the baseline" : $"in the baseline: {apart.Reason}",
        };

    public static IEnumerable<string> SetApart(HuntDocument hunt)
    {
        foreach (var alike in hunt.SetApart.GroupBy(Why))
        {
            yield return $"{alike.Count():N0} set apart, {alike.Key}";
            var lines = alike.Select(apart => Headline(apart.AsDefect())).Distinct().ToList();
            foreach (var line in lines.Take(MostListed))
            {
                yield return $"  {line}";
            }

            if (lines.Count > MostListed)
            {
                yield return "  and more, which hunt.json lists";
            }
        }
    }

    public static string Headline(Defect defect) =>
        defect.Stories[0].Text().First() + (defect.Race is { } race ? $", with {race.First.Site.Own().Brief()}" : "");

    public static IEnumerable<string> Stale(HuntDocument hunt) =>
        hunt.Stale.Select(entry =>
            entry.Fingerprint is null
                ? $"stale suppression at {entry.Place}: {entry.Description}"
                : $"stale entry {entry.Fingerprint} of {entry.Place}, not seen in {hunt.Runs:N0} runs: {entry.Description}"
        );
}

using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Drawing;
using WeakStress.Reports.Merging;
using WeakStress.Reports.Tuning;

namespace WeakStress.Reports.Page;

internal static class TuningSection
{
    private const int MostPlots = 48;

    public static void Write(PageWriter page, Merged merged)
    {
        var tunings = merged.Set.OfKind<TuneDocument>().Where(tuning => !tuning.Value.Interrupted).ToList();
        if (tunings.Count == 0)
        {
            return;
        }

        page.Section(
            "Tuning",
            "The gain is the winner's rate of weak outcomes over that of the untuned defaults, on fresh launches, with its 95% interval. "
                + "It is blank where the defaults showed too little to divide by, or the time allowed too few launches."
        );
        page.Table(
            "tuning",
            [
                "chip",
                "method",
                "tests",
                "seconds",
                "stress",
                "patch words",
                "sequence",
                "spread",
                "clearly better",
                "gain",
                "gain low",
                "gain high",
            ],
            tunings.Select(stored =>
            {
                var (tuning, stress, gain) = (
                    stored.Value,
                    stored.Value.Settings?.Stress,
                    stored.Value.Confirmation?.Gain
                );
                return new object?[]
                {
                    merged.NameOf(stored.Chip),
                    DocumentJson.Word(tuning.Method),
                    Quantities.Some(tuning.Tests),
                    tuning.Seconds,
                    Names.OfEnvironment(null, stress),
                    stress?.PatchWords,
                    stress?.Sequence.ToString(),
                    stress?.Spread,
                    tuning.Confirmation?.Better == true ? "yes" : "no",
                    gain?.Ratio,
                    gain?.Low,
                    gain?.High,
                };
            }),
            "brief"
        );
        page.Warnings(
            tunings.SelectMany(stored => stored.Value.Notes, (stored, note) => (merged.NameOf(stored.Chip), note))
        );
        var room = MostPlots;
        foreach (var stored in tunings.TakeWhile(_ => room > 0))
        {
            var chip = merged.NameOf(stored.Chip);
            page.Add($"<h3>{chip}, by {DocumentJson.Word(stored.Value.Method)}</h3>\n");
            try
            {
                var plots = TuneFiles.Figures(stored.Value).Take(room).ToList();
                page.Plots(plots.Select(plot => ($"tuning-{Chip.Slug(chip)}-{plot.Name}", (Figure?)plot.Figure)));
                room -= plots.Count;
            }
            catch (Exception error)
                when (error is ArgumentException or InvalidOperationException or IndexOutOfRangeException)
            {
                page.Add(
                    $"<p class=\"alarm\">The measurements in {stored.Path} do not fit together, so they cannot be plotted.</p>\n"
                );
            }
        }

        if (room == 0)
        {
            page.Add(
                $"<p class=\"note\">A report holds {MostPlots} tuning plots at most. For others, report on their own folder.</p>\n"
            );
        }
    }
}

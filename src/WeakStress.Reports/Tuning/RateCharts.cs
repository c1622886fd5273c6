using ScottPlot;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Drawing;

namespace WeakStress.Reports.Tuning;

/// <summary>A tuning's rates, beside those of the default.</summary>
internal static class RateCharts
{
    private const int MostTests = 12;
    private const int MostPoints = 40;

    private static readonly Mark Tuned = new("best so far", MarkerShape.FilledCircle, Ink.Data, 7);
    private static readonly Mark Default = new("default", MarkerShape.OpenSquare, Ink.Faint, 8);
    private static readonly Mark Unstressed = new("no stress", MarkerShape.OpenTriangleUp, Ink.Second, 9);

    /// <summary>What was counted, which is weak only if no interleaving gives it.</summary>
    public static string Counted(TuneDocument tuning) => tuning.NotWeak.IsEmpty ? "weak outcomes" : "matches";

    public static Figure Confirmed(TuneDocument tuning, Confirmation confirmation, string chip)
    {
        var dots = new List<Dot>();
        foreach (var (index, test) in confirmation.Default.Take(MostTests).Index())
        {
            (string Label, Mark Mark, TestRate? Rate)[] rows =
            [
                ("default", Default, test),
                (
                    confirmation.Better ? "tuned" : "best candidate",
                    Tuned,
                    confirmation.Winner.ElementAtOrDefault(index)
                ),
                ("no stress", Unstressed, confirmation.NoStress.ElementAtOrDefault(index)),
            ];
            dots.Add(new Dot(test.Test) { StartsGroup = true });
            dots.AddRange(
                rows.Where(row => row.Rate is not null)
                    .Select(row => new Dot(
                        row.Label,
                        row.Mark,
                        PaceOf(row.Rate!),
                        Quantities.Short(row.Rate!.WeakPerSecond)
                    )
                    {
                        Baseline = PaceOf(test),
                    })
            );
        }

        var figure = new Figure($"Tuning of {chip}, on fresh launches");
        figure.AddDots(
            dots,
            Scale.Logarithmic($"{Counted(tuning)} a second", dots.SelectMany(dot => dot.Estimate.Extent))
        );
        figure.AddNotes(
            Verdict(confirmation),
            confirmation.Default[0].Margin is null
                ? "This result holds no intervals."
                : "Lines are 95% intervals over turns within one process. The band is the default's."
        );
        return figure;
    }

    public static Figure BestRate(TuneDocument tuning, string chip)
    {
        var points = tuning
            .Progress.Where(point => point.Rate > 0)
            .GroupBy(point => Math.Floor(MostPoints * point.Seconds / tuning.Seconds))
            .Select(close => close.Last())
            .ToList();
        var baseline = tuning.Method == TuningMethod.Search ? ScoreOf(tuning.Confirmation?.Default ?? []) : null;
        var defaults = points.Where(point => point.DefaultRate > 0).ToList();
        var values = points
            .SelectMany(point => Estimate.Around(point.Rate, point.Margin).Extent)
            .Concat(defaults.Select(point => point.DefaultRate!.Value))
            .Concat(baseline?.Extent ?? []);
        var up = Scale.Logarithmic($"{Counted(tuning)} a second", values);
        var across = Scale.Linear("seconds of tuning", [tuning.Seconds]);
        var figure = new Figure($"Tuning of {chip} for {Quantities.Some(tuning.Tests, 4)}");
        figure.Add(Panel.Of(figure.InnerWidth, 280, Panel.Usual, plot =>
            {
                plot.SetScales(across, up);
                if (baseline is { } band)
                {
                    var at = up.PositionOf(band.Value);
                    var box = new CoordinateRect(
                        0,
                        across.Most,
                        up.PositionOf(band.Low ?? band.Value),
                        up.PositionOf(band.High ?? band.Value)
                    );
                    plot.AddBox(box, Ink.Rule.WithAlpha(0.6));
                    plot.AddLine(new Coordinates(0, at), new Coordinates(across.Most, at), Ink.Faint);
                }

                defaults.ForEach(point => Default.AddTo(plot, point.Seconds, up.PositionOf(point.DefaultRate!.Value)));
                points.ForEach(point =>
                    plot.AddPoint(point.Seconds, Estimate.Around(point.Rate, point.Margin), up, Tuned)
                );
            }));
        figure.AddLegend([
            Tuned,
            .. defaults.Count > 0 ? [Default] : Array.Empty<Mark>(),
            .. baseline is null ? Array.Empty<Mark>() : [Default with { Shape = MarkerShape.HorizontalBar, Size = 14 }],
        ]);
        figure.AddNotes(
            points.Count == 0 ? "Nothing was seen." : null,
            points.Exists(point => point.Margin is not null) ? "Lines are 95% intervals within one process." : null,
            "The best of many noisy measurements flatters, so only fresh launches decide.",
            tuning.Confirmation is { } confirmation ? Verdict(confirmation) : null
        );
        return figure;
    }

    private static string Verdict(Confirmation confirmation) =>
        confirmation switch
        {
            { Better: false } => "No winner: on fresh launches nothing was clearly better than the default.",
            { Gain: { } gain } =>
                $"On fresh launches the tuned settings gave {Quantities.Short(gain.Ratio)} times the default's rate in the same turns ({Quantities.Short(gain.Low)} to {Quantities.Short(gain.High)}).",
            _ => "On fresh launches the tuned settings were clearly better than the default.",
        };

    private static Estimate PaceOf(TestRate test) =>
        Estimate.Around(test.WeakPerSecond, test.Seconds > 0 ? test.Margin / test.Seconds : null);

    /// <summary>The geometric mean over tests, as the search scores. Their errors are taken to go together.</summary>
    private static Estimate? ScoreOf(ImmutableArray<TestRate> tests)
    {
        if (tests.All(test => test.Weak <= 0) || tests.Any(test => test.Seconds <= 0))
        {
            return null;
        }

        var score = Math.Exp(tests.Average(test => Math.Log(Math.Max(test.Weak, 0.5) / test.Seconds)));
        return Estimate.Around(score, score * tests.Average(test => test.Margin / Math.Max(test.Weak, 0.5)));
    }
}

using ScottPlot;
using WeakStress.Base;
using WeakStress.Reports.Drawing;
using WeakStress.Reports.Merging;

namespace WeakStress.Reports.Plotting;

/// <summary>One chip's rates by program and environment, as points with intervals on a log axis.</summary>
internal static class RatePlots
{
    /// <summary>As many as a page is high.</summary>
    private const int MostRows = 56;

    private static readonly Mark Failed = new("runs failed", MarkerShape.FilledCircle, Ink.Data);
    private static readonly Mark Raced = new(
        "no run failed, but a race was seen",
        MarkerShape.OpenTriangleUp,
        Ink.Alarm,
        10
    );
    private static readonly Mark Passed = new("no run failed", MarkerShape.OpenCircle, Ink.Data);

    public static Mark MarkOf(Standing standing) =>
        standing switch
        {
            Standing.Violation => new(standing.Words(), MarkerShape.Eks, Ink.Alarm, 11),
            Standing.Excused => new(standing.Words(), MarkerShape.FilledTriangleUp, Ink.Second, 10),
            Standing.AllowedAndSeen => new(standing.Words(), MarkerShape.FilledCircle, Ink.Data),
            Standing.AllowedNotSeen => new(standing.Words(), MarkerShape.OpenCircle, Ink.Data),
            Standing.NotGraded => new(standing.Words(), MarkerShape.OpenDiamond, Ink.Second),
            Standing.ForbiddenNotSeen => new(standing.Words(), MarkerShape.FilledSquare, Ink.Faint, 7),
            Standing.NothingWeak => new(standing.Words(), MarkerShape.HorizontalBar, Ink.Faint),
        };

    /// <returns>Null where no test ran.</returns>
    public static Figure? WeakShare(IEnumerable<LitmusRow> rows, string chip) =>
        Litmus(rows, $"Weak outcomes on {chip}", Measure.Share("share of instances that are weak"));

    /// <returns>Null where nothing weak was seen.</returns>
    public static Figure? WeakPace(IReadOnlyCollection<LitmusRow> rows, string chip)
    {
        var seen = rows.Where(row => row.Rate.Hits > 0).Select(row => row.Subject).ToHashSet();
        return Litmus(rows.Where(row => seen.Contains(row.Subject)), $"Weak outcomes a second on {chip}", Measure.Pace);
    }

    /// <returns>Null where no run was judged.</returns>
    public static Figure? Failures(IEnumerable<HuntRow> rows, string chip)
    {
        var ran = rows.Where(row => row.Rate.Trials > 0).ToList();
        var applications = ran.GroupBy(row => row.Subject)
            .OrderByDescending(one => one.Max(row => row.Rate.Share))
            .ToList();
        var room = Math.Max(1, MostRows / (1 + ran.DistinctBy(row => row.Environment).Count()));
        var title = applications is [var only] ? $"Failing runs of {only.Key} on {chip}" : $"Failing runs on {chip}";
        var groups = applications
            .Take(room)
            .Select(application => new List<IGrouping<string, HuntRow>> { application });
        return Of(
            title,
            [.. groups],
            applications.Count,
            Measure.Share("share of runs that failed"),
            MarkOf,
            "applications"
        );
    }

    private static Mark MarkOf(HuntRow row) =>
        row switch
        {
            { Rate.Hits: > 0 } => Failed,
            { Faults.Count: > 0 } => Raced,
            _ => Passed,
        };

    private static Figure? Litmus(IEnumerable<LitmusRow> rows, string title, Measure measure)
    {
        var ran = rows.Where(row => row.Rate.Trials > 0).ToList();
        var hasHeadings = ran.DistinctBy(row => row.Environment).Count() > 1;
        var shown = Twins.Foremost(ran, MostRows, test =>
            !hasHeadings ? 1 : 1 + (IsFolded([.. test], MarkOfRow) ? 1 : test.Count())
        );
        return Of(
            title,
            Twins.Families(shown),
            ran.DistinctBy(row => row.Subject).Count(),
            measure,
            MarkOfRow,
            "tests"
        );

        static Mark MarkOfRow(LitmusRow row) => MarkOf(row.Standing);
    }

    /// <summary>A program that showed nothing anywhere needs one row only.</summary>
    private static bool IsFolded<T>(List<T> rows, Func<T, Mark> markOf)
        where T : Row =>
        rows.Count > 1 && rows.TrueForAll(row => row.Rate.Hits == 0) && rows.DistinctBy(markOf).Count() == 1;

    private static Figure? Of<T>(
        string title,
        List<List<IGrouping<string, T>>> families,
        int programs,
        Measure measure,
        Func<T, Mark> markOf,
        string noun
    )
        where T : Row
    {
        var rows = families.SelectMany(family => family).SelectMany(program => program).ToList();
        if (rows.Count == 0)
        {
            return null;
        }

        var environments = Names.InOrder(rows.Select(row => row.Environment));
        var dots = families
            .SelectMany(family =>
                family.SelectMany(DotsOf).Select((dot, index) => dot with { StartsGroup = index == 0 })
            )
            .ToList();
        var values = dots.Where(dot => dot.Estimate.Value > 0).SelectMany(dot => dot.Estimate.Extent);
        var figure = new Figure(title);
        figure.AddDots(dots, Scale.Logarithmic(measure.Axis, values.Concat(measure.Span)));
        figure.AddLegend(rows.OrderByDescending(row => row.Rate.Hits > 0).Select(markOf));
        var shown = families.Sum(family => family.Count);
        figure.AddNotes([
            .. IntervalNotes(rows),
            .. Environments.Explain(rows),
            shown < programs ? $"These are {shown} of {programs:N0} {noun}: the gravest and the most frequent." : null,
        ]);
        return figure;

        IEnumerable<Dot> DotsOf(IGrouping<string, T> program)
        {
            var own = program.OrderBy(row => environments.IndexOf(row.Environment)).Take(MostRows).ToList();
            if (environments.Count == 1)
            {
                return [DotOf(program.Key, own[0], own[0].Rate)];
            }

            IEnumerable<Dot> under = IsFolded(own, markOf)
                ?
                [
                    DotOf(
                        own.Count == 2 ? "both" : $"all {own.Count}",
                        own[0],
                        Rate.Pool(own.ConvertAll(row => row.Rate))
                    ),
                ]
                : own.Select(row => DotOf(row.Environment, row, row.Rate));
            return programs == 1 && title.Contains(program.Key, StringComparison.Ordinal)
                ? under
                : under.Prepend(new Dot(program.Key));
        }

        Dot DotOf(string label, T row, Rate rate)
        {
            var (value, low, high) = measure.Of(rate);
            var figures = row is LitmusRow { Standing: Standing.NotGraded }
                ? $"? of {Quantities.Short(rate.Trials)}"
                : measure.Words(rate);
            return new Dot(label, markOf(row), new Estimate(value, low, high), figures)
            {
                IsTentative = !rate.IsRepeated,
            };
        }
    }

    private static IEnumerable<string> IntervalNotes(IEnumerable<Row> rows)
    {
        var seen = rows.Select(row => row.Rate).Where(rate => rate.Hits > 0).ToList();
        if (seen.Exists(rate => !rate.Drifts))
        {
            yield return "Lines are 95% intervals. A simulator's rates say nothing of any chip.";
        }

        if (
            seen.Where(rate => rate is { Drifts: true, IsRepeated: true }).Select(rate => rate.Processes).ToList()
            is [_, ..] counts
        )
        {
            var processes = counts.Min() == counts.Max() ? $"{counts.Min()}" : $"{counts.Min()} to {counts.Max()}";
            yield return $"Lines are 95% intervals for a repeat, from {processes} processes.";
        }

        if (seen.Exists(rate => !rate.IsRepeated))
        {
            yield return "Dashed lines are 95% intervals without repeats. Another process may differ tenfold or more.";
        }
    }

    /// <param name="Span">What its axis always holds.</param>
    private sealed record Measure(
        string Axis,
        Func<Rate, Experiments.Documents.Proportion> Of,
        Func<Rate, string> Words,
        double[] Span
    )
    {
        public static Measure Pace { get; } =
            new("weak outcomes a second", rate => rate.Pace, rate => Quantities.Short(rate.Pace.Estimate), []);

        public static Measure Share(string axis) =>
            new(
                axis,
                rate => rate.Interval,
                rate => $"{Quantities.Short(rate.Hits)} of {Quantities.Short(rate.Trials)}",
                [0.01, 1]
            );
    }
}

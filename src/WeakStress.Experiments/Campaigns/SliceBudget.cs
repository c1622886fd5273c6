using System.Globalization;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Running;

namespace WeakStress.Experiments.Campaigns;

/// <summary>Shares a cell's time and count among its slices.</summary>
internal sealed class SliceBudget
{
    private const string Time = "--time";
    private const double LeastSeconds = 0.001;

    /// <summary>These ask for one list of findings, which slices could only give in pieces.</summary>
    private static readonly string[] WholeHunts =
    [
        "--races",
        "--baseline",
        "--write-baseline",
        "--suppressions",
        "--junit",
    ];

    private readonly ImmutableArray<string> others;
    private readonly string countOption;
    private readonly double? seconds;
    private readonly long? count;
    private readonly bool isHunt;

    public SliceBudget(Cell cell)
    {
        isHunt = cell.Place.Job == CellJob.Hunt;
        countOption = isHunt ? "--runs" : "--instances";
        others = cell.Arguments;
        seconds = cell.Seconds;
        if (seconds is not null)
        {
            others = others.RemoveRange(others.LastIndexOf(Time), 2);
        }

        if (others.LastIndexOf(countOption) is >= 0 and var at && at + 1 < others.Length)
        {
            count = Counts.Parse(others[at + 1], 1, long.MaxValue);
            others = others.RemoveRange(at, 2);
        }

        if (seconds is null && count is null)
        {
            seconds = (isHunt ? Hunt.UsualBudget.Time : RunBudget.Default.Time)?.TotalSeconds;
            count = isHunt ? Hunt.UsualBudget.Runs : null;
        }

        // An environment's own options may hold a budget, in any spelling.
        var canBeShared = !Mentions(Time) && !Mentions(countOption) && !WholeHunts.Any(Mentions);
        Slices = canBeShared ? (int)Math.Min(cell.Slices, count ?? int.MaxValue) : 1;
    }

    public int Slices { get; }

    /// <param name="hasFinding">An earlier slice has one, and has looked for its cause.</param>
    public IEnumerable<string> ArgumentsOf(int slice, bool hasFinding)
    {
        var words = others.ToList();
        if (seconds is { } whole)
        {
            words.AddRange(Time, Spelt(whole / Slices));
        }

        if (count is { } all)
        {
            words.AddRange(countOption, $"{(all / Slices) + (slice < all % Slices ? 1 : 0)}");
        }

        if (!isHunt || Mentions("--no-diagnosis"))
        {
            return words;
        }

        if (hasFinding)
        {
            words.Add("--no-diagnosis");
        }
        else if (!Mentions("--diagnosis-time"))
        {
            var time = Hunt.DiagnosisTimeFor(seconds is null ? null : TimeSpan.FromSeconds(seconds.Value));
            words.AddRange("--diagnosis-time", Spelt(time.TotalSeconds));
        }

        return words;
    }

    private static string Spelt(double seconds) =>
        string.Create(CultureInfo.InvariantCulture, $"{Math.Max(seconds, LeastSeconds):0.###}s");

    private bool Mentions(string option) => others.Any(word => word.Split('=', ':')[0] == option);
}

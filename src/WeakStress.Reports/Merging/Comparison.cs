using WeakStress.Base;

namespace WeakStress.Reports.Merging;

/// <summary>From the gravest. Those before <see cref="Shifted"/> count as changes.</summary>
internal enum ChangeKind
{
    /// <summary>Violations or races, where the baseline had none.</summary>
    NewFault,
    FaultGone,

    /// <summary>One side has evidence and the other none, as when a test became unsupported.</summary>
    Status,
    Appeared,
    Vanished,
    Rose,
    Fell,

    /// <summary>The intervals are apart, but by no more than an unchanged machine drifts.</summary>
    Shifted,

    /// <summary>The rates differ, but a side has too few processes to say what its repeat would give.</summary>
    Unrepeated,

    /// <summary>Seen on one side only, too rarely to expect it on the other.</summary>
    TooRare,
    Same,
    OnlyNow,
    OnlyBefore,
}

/// <param name="Job">"run" or "hunt".</param>
internal sealed record Change(
    ChangeKind Kind,
    string Job,
    string Subject,
    string Chip,
    string Environment,
    Side? Before,
    Side? Now
)
{
    public bool Counts => Kind < ChangeKind.Shifted;
}

internal sealed record Side(Rate Rate, long Faults, string Noun, string Status)
{
    public override string ToString() =>
        Rate.Trials == 0 ? Status
        : Faults > 0 ? $"{Rate}, {Quantities.Counted(Faults, Noun)}"
        : Rate.ToString();
}

/// <summary>Sets results beside a baseline. A chip is matched by its API and name, whatever its driver.</summary>
internal static class Comparison
{
    /// <summary>Rates on one machine swing this much from one campaign to the next, so less says nothing about a driver.</summary>
    public const double Drift = 10;

    // So many sightings, where they were due, would all be missed once in a thousand times.
    private const double SightingsDue = 6.9;

    public static ImmutableArray<Change> Of(Merged before, Merged now)
    {
        // With one chip on each side, the user can only mean those two.
        var lone =
            before.Chips.Keys.DistinctBy(chip => chip.Hardware).Count() == 1
            && now.Chips.Keys.DistinctBy(chip => chip.Hardware).Count() == 1;
        return
        [
            .. Pair("run", before.Litmus, now.Litmus)
                .Concat(Pair("hunt", before.Hunts, now.Hunts))
                .OrderBy(change => change.Kind),
        ];

        IEnumerable<Change> Pair(string job, IEnumerable<Row> earlier, IEnumerable<Row> later)
        {
            // An edited program is matched by its name, unless that is shared.
            var shared = earlier
                .Concat(later)
                .Where(row => row.Subject != row.Name)
                .Select(row => row.Name)
                .ToHashSet();
            var (old, current) = (earlier.ToLookup(KeyOf), later.ToLookup(KeyOf));
            return current
                .Select(rows => rows.Key)
                .Union(old.Select(rows => rows.Key))
                .Select(key =>
                {
                    var (was, @is) = (SideOf(old[key]), SideOf(current[key]));
                    var chip = @is is null
                        ? before.NameOf(old[key].First().Chip)
                        : now.NameOf(current[key].First().Chip);
                    var subject = current[key].Concat(old[key]).First().Subject;
                    return new Change(Judge(was, @is), job, subject, chip, key.Environment, was, @is);
                });

            (string Subject, string Chip, string Environment) KeyOf(Row row) =>
                (
                    shared.Contains(row.Name) && row.Digest is { } digest ? $"{row.Name} [{digest}]" : row.Name,
                    lone ? "" : row.Chip.Hardware,
                    row.Environment
                );
        }
    }

    public static ChangeKind Judge(Side? before, Side? now) =>
        (before, now) switch
        {
            (null, _) => ChangeKind.OnlyNow,
            (_, null) => ChangeKind.OnlyBefore,
            ({ Faults: 0 }, { Faults: > 0 }) => ChangeKind.NewFault,
            _ when before.Status != now.Status => ChangeKind.Status,
            ({ Faults: > 0 }, { Faults: 0 }) => ChangeKind.FaultGone,
            _ => Judge(before.Rate, now.Rate) switch
            {
                <= ChangeKind.Shifted when !before.Rate.IsRepeated || !now.Rate.IsRepeated => ChangeKind.Unrepeated,
                var kind => kind,
            },
        };

    private static ChangeKind Judge(Rate before, Rate now) =>
        (before.Hits, now.Hits) switch
        {
            (0, 0) => ChangeKind.Same,
            (0, _) => IsDue(now, before) ? ChangeKind.Appeared : ChangeKind.TooRare,
            (_, 0) => IsDue(before, now) ? ChangeKind.Vanished : ChangeKind.TooRare,
            _ when now.Interval.Low > Drift * before.Interval.High => ChangeKind.Rose,
            _ when before.Interval.Low > Drift * now.Interval.High => ChangeKind.Fell,
            _ when now.Interval.Low > before.Interval.High || before.Interval.Low > now.Interval.High =>
                ChangeKind.Shifted,
            _ => ChangeKind.Same,
        };

    // Whether the other side would have seen it too, even at the low end of the interval and after drifting. Its trials are taken to bunch as these did.
    private static bool IsDue(Rate seen, Rate unseen) =>
        seen.Interval.Low / Drift * unseen.Trials * (seen.Effective / seen.Trials) >= SightingsDue;

    private static Side? SideOf(IEnumerable<Row> rows) =>
        rows.MaxBy(row => row.Rate.Trials) is { } most
            ? new Side(
                Rate.Pool([.. rows.Select(row => row.Rate)]),
                rows.Sum(row => row.Faults.Count),
                most.Faults.Noun,
                most.Status
            )
            : null;
}

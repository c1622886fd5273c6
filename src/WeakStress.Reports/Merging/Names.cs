using System.Globalization;
using System.Text.RegularExpressions;
using WeakStress.Experiments;
using WeakStress.Experiments.Campaigns.Plans;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Drawing;

namespace WeakStress.Reports.Merging;

/// <summary>Short names for what a report's rows and columns stand for. Different things never get one name.</summary>
internal static partial class Names
{
    private const int LongestChip = 36;

    public static Dictionary<ChipKey, string> OfChips(IEnumerable<ChipKey> chips) =>
        Distinct(
            chips
                .Distinct()
                .OrderBy(chip => DeviceChooser.Apis.IndexOf(chip.Api))
                .ThenBy(chip => chip.Name, StringComparer.Ordinal)
                .ThenBy(chip => chip.Driver, StringComparer.Ordinal),
            OfChip
        );

    public static string OfChip(ChipKey chip) =>
        chip.IsPlainSimulator
            ? chip.Api
            : $"{chip.Api}: {Figure.Label(Spaces().Replace(Decoration().Replace(chip.Name, ""), " ").Trim(), LongestChip)}";

    /// <summary>The second of two things with one name gets "#2" after it.</summary>
    public static Dictionary<T, string> Distinct<T>(IEnumerable<T> things, Func<T, string> nameOf)
        where T : notnull
    {
        var taken = new HashSet<string>();
        return things.ToDictionary(
            thing => thing,
            thing =>
                Enumerable
                    .Range(1, int.MaxValue)
                    .Select(number => number == 1 ? nameOf(thing) : $"{nameOf(thing)} #{number}")
                    .First(taken.Add)
        );
    }

    public static string OfApplication(string name, ImmutableArray<string> defines, string? arch) =>
        string.Join(" -D ", [name, .. defines]) + (arch is null ? "" : $" --arch {arch}");

    /// <summary>The last part of a path from any system.</summary>
    public static string OfFile(string path) => path[(path.LastIndexOfAny(['/', '\\']) + 1)..];

    /// <summary>For each path, what tells it from the others: its file's name, or the nearest folders. Null where nothing does.</summary>
    public static IEnumerable<string?> Tails(List<string> paths)
    {
        var steps = paths.ConvertAll(path => path.Split(['/', '\\'], StringSplitOptions.RemoveEmptyEntries));
        var deepest = steps.Select(path => path.Length).DefaultIfEmpty().Max();
        var byDepth = Enumerable.Range(1, deepest).Select(depth => steps.ToLookup(path => Tail(path, depth))).ToList();
        return steps.Select(path =>
            Enumerable
                .Range(1, path.Length)
                .Where(depth => byDepth[depth - 1][Tail(path, depth)].Count() == 1)
                .Select(depth => Tail(path, depth))
                .FirstOrDefault()
        );

        static string Tail(string[] path, int depth) => string.Join('/', path.TakeLast(depth));
    }

    /// <summary>The folders of the machine that ran it mean nothing to a report's reader.</summary>
    public static string WithoutFolders(string text, IEnumerable<string> paths) =>
        paths
            .Where(path => path.Length > 0)
            .Distinct()
            .OrderByDescending(path => path.Length)
            .Aggregate(text, (soFar, path) => soFar.Replace(path, OfFile(path), StringComparison.Ordinal));

    /// <summary>The plan's name for it, or else the paper's.</summary>
    public static string OfEnvironment(CellPlace? place, StressSettings? stress, double buffer = 0) =>
        place?.Environment
        ?? (
            stress is null
                ? "default"
                : PlanEnvironment.PaperName(stress.Kind, stress.Shuffle)
                    + (buffer > 0 ? string.Create(CultureInfo.InvariantCulture, $" buffer {buffer}") : "")
        );

    /// <summary>The paper's come first, in its order.</summary>
    public static List<string> InOrder(IEnumerable<string> environments) =>
        [
            .. environments
                .Distinct()
                .OrderBy(name => PlanEnvironment.Stock.TakeWhile(stock => stock.Name != name).Count())
                .ThenBy(name => name, StringComparer.Ordinal),
        ];

    // Trade marks, clock speeds, and the versions that drivers put in brackets.
    [GeneratedRegex(@"\([^)]*\)|@.*|^(pthread|cpu)-([a-z0-9]+-)*|\bNVIDIA\b")]
    private static partial Regex Decoration();

    [GeneratedRegex(@"\s+")]
    private static partial Regex Spaces();
}

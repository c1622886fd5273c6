using System.Text.RegularExpressions;

namespace WeakStress.Reports.Merging;

/// <summary>Orders tests so that each stands beside its fenced twin, and those of one shape stay together.</summary>
internal static partial class Twins
{
    /// <returns>For each shape, such as MP, its tests. Shapes with violations come first, and then the weakest.</returns>
    public static List<List<IGrouping<string, LitmusRow>>> Families(IEnumerable<LitmusRow> rows) =>
        [
            .. rows.GroupBy(row => row.Subject)
                .GroupBy(test => Shape().Match(StemOf(test.First())).Value)
                .OrderByDescending(family => Weight(family.SelectMany(test => test)))
                .ThenBy(family => family.Key, StringComparer.Ordinal)
                .Select(family =>
                    family
                        .GroupBy(test => StemOf(test.First()))
                        .OrderByDescending(twins => Weight(twins.SelectMany(test => test)).IsViolated)
                        .ThenBy(twins => twins.Key, StringComparer.Ordinal)
                        .SelectMany(twins =>
                            twins
                                .OrderBy(test => test.First().TwinOf is null)
                                .ThenBy(test => test.Key, StringComparer.Ordinal)
                        )
                        .ToList()
                ),
        ];

    /// <summary>The rows of the gravest and weakest tests and of their twins, as far as there is room.</summary>
    /// <param name="sizeOf">The room that one test takes.</param>
    public static List<LitmusRow> Foremost(
        IEnumerable<LitmusRow> rows,
        int room,
        Func<IEnumerable<LitmusRow>, int> sizeOf
    )
    {
        var tests = rows.GroupBy(StemOf)
            .OrderByDescending(Weight)
            .SelectMany(twins => twins.GroupBy(row => row.Subject).OrderByDescending(Weight));
        List<LitmusRow> kept = [];
        foreach (var test in tests)
        {
            room -= sizeOf(test);
            if (room < 0 && kept.Count > 0)
            {
                break;
            }

            kept.AddRange(test);
        }

        return kept;
    }

    private static (bool IsViolated, double Share) Weight(IEnumerable<LitmusRow> rows) =>
        (rows.Any(row => row.Faults.Count > 0), rows.Max(row => row.Rate.Share));

    private static string StemOf(LitmusRow row) => Fences().Replace(row.TwinOf ?? row.Name, "");

    [GeneratedRegex(@"^(?:\d+\+\d+\w*|[^+_-]*)")]
    private static partial Regex Shape();

    [GeneratedRegex(@"\+(?:m?fences|membars?(?:\.\w+)?|syncs|dmbs)$")]
    private static partial Regex Fences();
}

using System.Text.Json;
using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Applications;

/// <summary>Finds the source text that a result points to.</summary>
internal static class SourceLines
{
    private const int Around = 2;
    private const int LongestLine = 240;
    private const int MostBytes = 64 << 20;

    /// <summary>
    /// The lines around every site in a result. They come only from files that the findings beside it name, and whose hash is unchanged:
    /// an edited file would show the wrong line, and a result from elsewhere must not draw any other file into a report.
    /// </summary>
    public static ImmutableArray<SourceLine> Collect(JsonElement result, string folder)
    {
        var stamps = new Lazy<List<FileStamp>>(() => StampsIn(folder));
        return LinesAround(SitesIn(result), file => TextOf(file, stamps.Value, folder));
    }

    /// <summary>For a program, whose sources are known only by its line information. One edited since the build would show the wrong line.</summary>
    public static ImmutableArray<SourceLine> Read(IEnumerable<Site> sites, DateTime builtUtc) =>
        LinesAround(sites.Where(site => site.Line is > 0 and < MostBytes), file =>
        {
            try
            {
                var isAsBuilt =
                    FileStatus.Of(file) is { Kind: FileKind.Regular } && File.GetLastWriteTimeUtc(file) <= builtUtc;
                return isAsBuilt ? SourceText.Read(file, MostBytes).Text.Split('\n') : [];
            }
            catch (InputException)
            {
                return [];
            }
        });

    private static ImmutableArray<SourceLine> LinesAround(IEnumerable<Site> sites, Func<string, string[]> linesOf) =>
        [
            .. sites
                .GroupBy(site => site.File, site => site.Line)
                .SelectMany(file =>
                {
                    var lines = linesOf(file.Key);
                    return file.SelectMany(line => Enumerable.Range(line - Around, (2 * Around) + 1))
                        .Where(line => line >= 1 && line <= lines.Length)
                        .Distinct()
                        .Order()
                        .Select(line => new SourceLine(
                            file.Key,
                            line,
                            string.Concat(lines[line - 1].TrimEnd().EnumerateRunes().Take(LongestLine))
                        ));
                }),
        ];

    private static IEnumerable<Site> SitesIn(JsonElement element) =>
        element.ValueKind switch
        {
            JsonValueKind.Array => element.EnumerateArray().SelectMany(SitesIn),
            JsonValueKind.Object => element
                .EnumerateObject()
                .SelectMany(field => SitesIn(field.Value))
                .Concat(
                    element.TryGetProperty("file", out var file)
                    && file.ValueKind == JsonValueKind.String
                    && element.TryGetProperty("line", out var line)
                    && line.ValueKind == JsonValueKind.Number
                    && line.TryGetInt32(out var number)
                    && number is > 0 and < MostBytes
                        ? [new Site(file.GetString()!, number)]
                        : []
                ),
            _ => [],
        };

    private static List<FileStamp> StampsIn(string folder)
    {
        try
        {
            var first = Path.Combine(folder, "finding-1.json");
            return
            [
                .. DocumentJson.Parse<Stamped>(first, SourceText.Read(first, MostBytes).Text).Files.OfType<FileStamp>(),
            ];
        }
        catch (InputException)
        {
            return [];
        }
    }

    // Sites are spelt from a working folder that is no longer known, so the file is the one whose path ends most like the site's.
    private static string[] TextOf(string file, List<FileStamp> stamps, string folder)
    {
        var best = stamps
            .GroupBy(stamp => SharedEnd(stamp.Path, file))
            .Where(group => group.Key > 0)
            .MaxBy(group => group.Key)
            ?.ToList();
        try
        {
            return
                best is [{ Sha256.Length: > 0 } stamp]
                && new FileInfo(FileStamps.Resolve(stamp.Path, folder)) is { Exists: true, Length: > 0 } source
                && !stamp.HasChanged(folder)
                ? SourceText.Read(source.FullName, MostBytes).Text.Split('\n')
                : [];
        }
        catch (Exception error) when (error is InputException or ArgumentException)
        {
            return [];
        }
    }

    private static int SharedEnd(string one, string other) =>
        Enumerable
            .Reverse(one.Split('/', '\\'))
            .Zip(Enumerable.Reverse(other.Split('/', '\\')))
            .TakeWhile(parts => parts.First == parts.Second)
            .Count();

    private sealed record Stamped(ImmutableArray<FileStamp> Files);
}

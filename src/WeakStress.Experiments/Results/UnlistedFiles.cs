using System.Text.Json;

namespace WeakStress.Experiments.Results;

/// <summary>Knows WeakStress's files where no list names them: in the folders of release 0.1.0, and in copies that lack the hidden files.</summary>
internal static class UnlistedFiles
{
    /// <summary>What each command writes beside its document under a fixed name.</summary>
    private static readonly Dictionary<string, string[]> Companions = new()
    {
        ["check"] = [],
        ["run"] = ["tests.csv", "outcomes.csv", .. Plots("frequency")],
        ["hunt"] = ["hunt.sarif", "hunt.csv", "flushes.csv"],
        ["prove"] = ["prove.sarif", "counterexample.toml"],
        ["harden"] = ["harden.patch", "fences.csv", "audit.csv"],
        ["cost"] = ["cost.csv", .. Plots("cost-time", "cost-energy")],
        ["tune"] = ["measurements.csv", "sequences.csv", "spreads.csv", .. Plots("best-rate", "sequences", "spreads")],
        ["report"] = ["report.html"],
    };

    private static readonly (string Command, string Pattern)[] Numbered =
    [
        ("hunt", "finding-*.json"),
        ("harden", "witness-*.json"),
    ];

    public static IEnumerable<string> CompanionsOf(string command) => Companions.GetValueOrDefault(command) ?? [];

    /// <param name="listed">The commands that have a list there.</param>
    /// <returns>Names within the folder, some of which may not exist.</returns>
    public static IEnumerable<(string Command, string Name)> In(string root, IReadOnlySet<string> listed)
    {
        var named =
            from command in Companions.Keys
            where !listed.Contains(command)
            let document = DocumentIn(Path.Combine(root, $"{command}.json"), command)
            where document is not null
            from name in Companions[command].Concat(NamedBy(document.Value, command, root))
            select (command, name);
        var findings =
            from kind in Numbered
            where !listed.Contains(kind.Command)
            from file in Directory.GetFiles(root, kind.Pattern)
            where Path.GetFileNameWithoutExtension(file).Split('-', 2)[1].All(char.IsAsciiDigit)
            where DocumentIn(file, "finding") is not null
            select (kind.Command, Path.GetFileName(file));
        return named.Concat(findings);
    }

    /// <summary>Emitted kernels have no document beside them.</summary>
    public static bool IsKnownByContent(string path) => ProtectedFiles.IsEmittedKernel(path);

    /// <returns>Null unless the file is a document of that kind.</returns>
    public static JsonElement? DocumentIn(string path, string kind)
    {
        try
        {
            return
                AtomicFile.TryRead(path) is { } bytes
                && JsonSerializer.Deserialize<JsonElement>(bytes) is var json
                && Texts(json, "kind").Contains(kind)
                && json.TryGetProperty("format", out _)
                ? json
                : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private static IEnumerable<string> Plots(params string[] names) =>
        names.SelectMany(name => (string[])[$"{name}.png", $"{name}.svg"]);

    private static IEnumerable<string> NamedBy(JsonElement document, string command, string root) =>
        command switch
        {
            "check" =>
            [
                .. Texts(document, "results", "witness").Select(file => $"witnesses/{Path.GetFileName(file)}"),
                .. Texts(document, "results", "race_witness")
                    .Select(file => $"witnesses/races/{Path.GetFileName(file)}"),
            ],
            "run" =>
            [
                .. Texts(document, "results", "kernel"),
                .. Texts(document, "results", "violation_folder")
                    .Where(folder => folder.StartsWith("violations/", StringComparison.Ordinal))
                    .SelectMany(folder => Within(root, folder, "*", SearchOption.AllDirectories)),
            ],
            "tune" => from pattern in Plots("locations-*", "heat-map-*")
            from file in Within(root, "", pattern, SearchOption.TopDirectoryOnly)
            select file,
            "report" => Texts(document, "files").Select(file => Path.GetFileName(file)),
            _ => [],
        };

    private static IEnumerable<string> Within(string root, string folder, string pattern, SearchOption depth) =>
        Directory.Exists(Path.Combine(root, folder))
            ? Directory
                .GetFiles(Path.Combine(root, folder), pattern, depth)
                .Select(file => Path.GetRelativePath(root, file).Replace('\\', '/'))
            : [];

    /// <summary>The strings at the end of a chain of fields, through any lists.</summary>
    private static IEnumerable<string> Texts(JsonElement json, params string[] fields) =>
        json.ValueKind switch
        {
            JsonValueKind.Array => json.EnumerateArray().SelectMany(item => Texts(item, fields)),
            JsonValueKind.Object when fields.Length > 0 && json.TryGetProperty(fields[0], out var inner) => Texts(
                inner,
                fields[1..]
            ),
            JsonValueKind.String when fields.Length == 0 => [json.GetString()!],
            _ => [],
        };
}

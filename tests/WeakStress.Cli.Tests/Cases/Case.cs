using WeakStress.Base;
using WeakStress.Experiments.Applications;

namespace WeakStress.Cli.Tests.Cases;

/// <summary>A shell command and what it must give. tests/cases/README.md describes the keys.</summary>
internal sealed record Case(string Name, string Run, int Exit)
{
    private const int DefaultSeconds = 120;
    private const int LargestList = 1 << 20;

    /// <summary>The cases of every group, by name.</summary>
    public static IReadOnlyDictionary<string, Case> All { get; } =
        Directory
            .GetDirectories(Repository.PathOf("tests", "cases"))
            .SelectMany(ReadGroup)
            .ToDictionary(known => known.Name);

    public string Why { get; private init; }

    public string Folder { get; private init; }

    public string Says { get; private init; }

    public string Never { get; private init; }

    public string Json { get; private init; }

    public int Seconds { get; private init; }

    public IReadOnlyList<string> Needs { get; private init; }

    private static IEnumerable<Case> ReadGroup(string group)
    {
        var list = TomlEntries.Read(SourceText.Read(Path.Combine(group, "cases.toml"), LargestList));
        var counts = new Dictionary<string, int>();
        foreach (var entry in list.Only("case")["case"].AsList())
        {
            var keys = entry
                .AsTable()
                .Only("why", "folder", "run", "exit", "says", "never", "json", "seconds", "needs");
            var folder = keys.Find("folder")?.AsText();
            var stem = $"{Path.GetFileName(group)}/{folder}";
            counts[stem] = counts.GetValueOrDefault(stem) + 1;
            yield return new Case($"{stem}#{counts[stem]}", keys["run"].AsText(), keys["exit"].AsCount(0, 255))
            {
                Why = keys.Find("why")?.AsText(),
                Folder = folder is null ? null : Path.Combine(group, folder),
                Says = keys.Find("says")?.AsText(),
                Never = keys.Find("never")?.AsText(),
                Json = keys.Find("json")?.AsText(),
                Seconds = keys.Find("seconds")?.AsCount(1, 300) ?? DefaultSeconds,
                Needs = [.. (keys.Find("needs")?.AsList() ?? []).Select(need => need.AsText())],
            };
        }
    }
}

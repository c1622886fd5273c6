using System.Globalization;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Tests.Simulating;

/// <summary>A manifest in tests/kernels, with what its "#:" lines say. The README there gives their meaning.</summary>
internal sealed class KernelCase
{
    private const int PredictiveRuns = 24;

    private static readonly string[] FindingKeys = ["error", "warning", "note", "repair"];

    private static readonly string[] OtherKeys =
    [
        "says",
        "in-every-run",
        "notes",
        "runs",
        "model",
        "resident-blocks",
        "diagnose",
    ];

    private readonly string path;
    private readonly ILookup<string, string> values;

    /// <param name="name">Such as "wrong/lock-no-release".</param>
    public KernelCase(string name)
    {
        path = Path.Combine(Folder, name + ".toml");
        IsWrong = name.StartsWith("wrong/", StringComparison.Ordinal);
        values = File.ReadLines(path)
            .Where(line => line.StartsWith("#:", StringComparison.Ordinal))
            .Select(line => line[2..].Split(':', 2, StringSplitOptions.TrimEntries))
            .ToLookup(parts => parts[0], parts => parts[1]);
        Assert.Empty(values.Select(group => group.Key).Except([.. FindingKeys, .. OtherKeys]));
    }

    public static string Folder => Repository.PathOf("tests", "kernels");

    public static IEnumerable<string> Names =>
        Directory
            .GetFiles(Folder, "*.toml", SearchOption.AllDirectories)
            .Select(path => Path.ChangeExtension(Path.GetRelativePath(Folder, path), null).Replace('\\', '/'))
            .Order();

    public bool IsWrong { get; }

    public IEnumerable<string> Findings => FindingKeys.SelectMany(key => values[key], (key, text) => $"{key}: {text}");

    public IEnumerable<string> Phrases => values["says"];

    public bool InEveryRun => Has("in-every-run", "yes");

    public bool ComparesNotes => Has("notes", "compared") || values.Contains("note");

    public int Runs => Number("runs") ?? (IsWrong ? 60 : 150);

    public HuntDocument Hunt(bool predicts = false)
    {
        var manifest = Manifest.Read(path);
        if (manifest.SourcePath.EndsWith(".comp", StringComparison.Ordinal))
        {
            Require.Tool("glslangValidator");
        }

        var application = manifest.Load([]);
        var settings = HuntSettings.Native with { ResidentBlocks = Number("resident-blocks"), Predict = predicts };
        return SimulatedHunts.Run(
            application.HasPostCondition ? application : application with { PostCondition = _ => null },
            predicts ? PredictiveRuns : Runs,
            Has("model", "sc") ? settings with { Model = StoredModel.SequentiallyConsistent } : settings,
            diagnose: !Has("diagnose", "no")
        );
    }

    private bool Has(string key, string onlyValue)
    {
        Assert.All(values[key], value => Assert.Equal(onlyValue, value));
        return values.Contains(key);
    }

    private int? Number(string key) =>
        values[key].SingleOrDefault() is { } text ? int.Parse(text, CultureInfo.InvariantCulture) : null;
}

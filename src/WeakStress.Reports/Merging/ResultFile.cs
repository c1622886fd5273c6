using System.Text.Json;
using WeakStress.Campaigns;
using WeakStress.Checking;
using WeakStress.Costing;
using WeakStress.Hardening;
using WeakStress.Hunting;
using WeakStress.Ir;
using WeakStress.Results;
using WeakStress.Running;
using WeakStress.Tuning;

namespace WeakStress.Reports.Merging;

/// <summary>Reads one stored result, and makes sure that its figures agree before any is reported.</summary>
internal static class ResultFile
{
    private const int MaxBytes = 256 << 20;

    private static readonly Dictionary<string, Func<string, string, Document>> Readers = new()
    {
        [RunDocument.KindName] = DocumentJson.Parse<RunDocument>,
        [HuntDocument.KindName] = DocumentJson.Parse<HuntDocument>,
        [TuneDocument.KindName] = DocumentJson.Parse<TuneDocument>,
        [HardenDocument.KindName] = DocumentJson.Parse<HardenDocument>,
        [CostDocument.KindName] = DocumentJson.Parse<CostDocument>,
        ["check"] = DocumentJson.Parse<CheckDocument>,
    };

    public static bool IsKind(string name) => Readers.ContainsKey(name);

    /// <param name="expected">It is meant to be a result. Otherwise sound JSON of someone else's is passed over.</param>
    /// <returns>No result for a document that is not reported, such as a profile.</returns>
    /// <exception cref="InputException">The file is damaged, or of a later format.</exception>
    public static (Stored<Document>? Result, CellState? Cell) Read(string path, bool expected)
    {
        var (text, json) = Load(path);
        if (!expected && !(json.ValueKind == JsonValueKind.Object && json.TryGetProperty("format", out _) && json.TryGetProperty("kind", out _)))
        {
            return (null, null);
        }

        var folder = Path.GetDirectoryName(path) is [_, ..] named ? named : ".";
        if (DocumentJson.KindOf(path, text) != CellDocument.KindName)
        {
            return (Parse(path, text, json) is { } document ? new(document, document.Provenance, path, folder, null) { Sources = SourceLine.Collect(json, folder) } : null, null);
        }

        RefuseHoles(path, json);
        var cell = DocumentJson.Parse<CellDocument>(path, text);
        var work = new CampaignFolder(Path.GetDirectoryName(folder) ?? "").Work(Path.GetFileNameWithoutExtension(path));
        try
        {
            var result = cell.Result is { } inner ? Parse(path, inner.GetRawText(), inner) : null;
            return (result is null ? null : new(result, result.Provenance, path, work, cell.Cell.Place) { Sources = cell.Sources }, cell.Cell);
        }
        catch (InputException error)
        {
            throw new InputException(new Site(path, 0), $"in its \"result\", {error.Cause}");
        }
    }

    public static CampaignDocument ReadIndex(string path)
    {
        var (text, json) = Load(path);
        RefuseHoles(path, json);
        return DocumentJson.Read<CampaignDocument>(new SourceText(path, text), CampaignDocument.KindName);
    }

    private static (string Text, JsonElement Json) Load(string path)
    {
        var text = SourceText.Read(path, MaxBytes).Text;
        return (text, string.IsNullOrWhiteSpace(text) ? throw new InputException(new Site(path, 0), "the file is empty") : DocumentJson.Parse<JsonElement>(path, text));
    }

    private static Document? Parse(string path, string text, JsonElement json)
    {
        if (!Readers.TryGetValue(DocumentJson.KindOf(path, text), out var read))
        {
            return null;
        }

        RefuseHoles(path, json);
        var document = read(path, text);
        return Contradiction(document) is { } cause ? throw new InputException(new Site(path, 0), $"the document is damaged: {cause}") : document;
    }

    // The serializer checks fields for null, but not the items of a list.
    private static void RefuseHoles(string path, JsonElement json)
    {
        if (HasHole(json))
        {
            throw new InputException(new Site(path, 0), "the document is damaged: a list holds null");
        }

        static bool HasHole(JsonElement element) => element.ValueKind switch
        {
            JsonValueKind.Array => element.EnumerateArray().Any(item => item.ValueKind == JsonValueKind.Null || HasHole(item)),
            JsonValueKind.Object => element.EnumerateObject().Any(field => HasHole(field.Value)),
            _ => false,
        };
    }

    private static string? Contradiction(Document document) => document switch
    {
        RunDocument run => run.Results.Where(result => !AddsUp(result)).Select(result => $"the counts of {result.Test} do not add up").FirstOrDefault(),
        HuntDocument hunt when hunt.Failures < 0 || hunt.Failures > hunt.Runs || hunt.Runs > Rate.MostTrials => "its failures do not fit its runs",
        _ => null,
    };

    private static bool AddsUp(TestResult result) =>
        result.Instances <= Rate.MostTrials && result.Launches is >= 0 and <= Rate.MostTrials && result.EffectiveInstances is not < 1 && result.Violations >= 0 && result.Violations <= result.Instances
        && result.Outcomes.All(outcome => outcome.Count >= 0) && result.Outcomes.Aggregate(Int128.Zero, (sum, outcome) => sum + outcome.Count) == result.Instances;
}

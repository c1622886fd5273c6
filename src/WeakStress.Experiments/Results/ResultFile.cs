using System.Text.Json;
using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Results;

/// <summary>A stored document, which is believed only once its figures are seen to agree.</summary>
internal sealed class ResultFile(string path, string text, JsonElement json)
{
    public const int MaxBytes = 256 << 20;

    /// <summary>Years of running, and few enough for thousands of results to be added up.</summary>
    private const long MostTrials = 1_000_000_000_000_000;

    private static readonly Dictionary<string, Func<string, string, Document>> Readers = new()
    {
        [RunDocument.KindName] = DocumentJson.Parse<RunDocument>,
        [HuntDocument.KindName] = DocumentJson.Parse<HuntDocument>,
        [TuneDocument.KindName] = DocumentJson.Parse<TuneDocument>,
        [HardenDocument.KindName] = DocumentJson.Parse<HardenDocument>,
        [CostDocument.KindName] = DocumentJson.Parse<CostDocument>,
        [VerifyDocument.KindName] = DocumentJson.Parse<VerifyDocument>,
        [ProveDocument.KindName] = DocumentJson.Parse<ProveDocument>,
        ["check"] = DocumentJson.Parse<CheckDocument>,
    };

    public JsonElement Json => json;

    /// <summary>Other programs' JSON may lie in the same folders.</summary>
    public bool IsOurs =>
        json.ValueKind == JsonValueKind.Object
        && json.TryGetProperty("format", out _)
        && json.TryGetProperty("kind", out _);

    public string Kind => field ??= DocumentJson.KindOf(path, text);

    public static bool IsKind(string name) => Readers.ContainsKey(name);

    /// <exception cref="InputException">The file is unreadable, or not JSON.</exception>
    public static ResultFile Load(string path)
    {
        // A named pipe has no length either, and opening it would wait for ever.
        var text = File.Exists(path) && new FileInfo(path).Length == 0 ? "" : SourceText.Read(path, MaxBytes).Text;
        return string.IsNullOrWhiteSpace(text)
            ? throw new InputException(new Site(path, 0), "the file is empty")
            : new ResultFile(path, text, DocumentJson.Parse<JsonElement>(path, text));
    }

    /// <returns>Null for a kind that is no result, such as a profile.</returns>
    /// <exception cref="InputException">The file is damaged, or of a later format.</exception>
    public Document? AsResult()
    {
        if (!Readers.TryGetValue(Kind, out var read))
        {
            return null;
        }

        RefuseHoles();
        var document = read(path, text);
        return Contradiction(document) is { } cause
            ? throw new InputException(new Site(path, 0), $"the document is damaged: {cause}")
            : document;
    }

    /// <summary>A cell is sound only if the result in it is.</summary>
    public (CellDocument Cell, Document? Result) AsCell()
    {
        var cell = As<CellDocument>(CellDocument.KindName);
        try
        {
            return (
                cell,
                cell.Result is { } inner ? new ResultFile(path, inner.GetRawText(), inner).AsResult()
                : cell.Cell.Status == CellStatus.Done ? throw new InputException("there is nothing")
                : null
            );
        }
        catch (InputException error)
        {
            throw new InputException(new Site(path, 0), $"in its \"result\", {error.Cause}");
        }
    }

    public T As<T>(string kind)
        where T : Document
    {
        RefuseHoles();
        return DocumentJson.Read<T>(new SourceText(path, text), kind);
    }

    private static string? Contradiction(Document document) =>
        document switch
        {
            RunDocument run => run
                .Results.Where(result => !AddsUp(result))
                .Select(result => $"the counts of {result.Test} do not add up")
                .FirstOrDefault(),
            HuntDocument hunt
                when !AddUp(hunt.Slices, hunt.AsSlice())
                    || hunt.Failures < 0
                    || hunt.Failures > hunt.Runs
                    || hunt.Runs > MostTrials => "its failures do not fit its runs",
            _ => null,
        };

    private static bool AddsUp(TestResult result) =>
        result.Instances <= MostTrials
        && result.Launches is >= 0 and <= MostTrials
        && result.EffectiveInstances is not < 1
        && result.Violations >= 0
        && result.Violations <= result.Instances
        && result.Outcomes.All(outcome => outcome.Count >= 0)
        && result.Outcomes.Aggregate(Int128.Zero, (sum, outcome) => sum + outcome.Count) == result.Instances
        && AddUp(result.Slices, result.AsSlice());

    private static bool AddUp(ImmutableArray<Slice> slices, Slice whole) =>
        slices.IsEmpty
        || (
            slices.All(slice =>
                slice.Hits >= 0 && slice.Hits <= slice.Trials && slice.Effective >= Math.Min(slice.Trials, 1)
            )
            && slices.Aggregate(Int128.Zero, (sum, slice) => sum + slice.Trials) == whole.Trials
            && slices.Aggregate(Int128.Zero, (sum, slice) => sum + slice.Hits) == whole.Hits
        );

    private static bool HasHole(JsonElement element) =>
        element.ValueKind switch
        {
            JsonValueKind.Array => element
                .EnumerateArray()
                .Any(item => item.ValueKind == JsonValueKind.Null || HasHole(item)),
            JsonValueKind.Object => element.EnumerateObject().Any(field => HasHole(field.Value)),
            _ => false,
        };

    // The serializer checks fields for null, but not the items of a list.
    private void RefuseHoles()
    {
        if (HasHole(json))
        {
            throw new InputException(new Site(path, 0), "the document is damaged: a list holds null");
        }
    }
}

using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using WeakStress.Base;

namespace WeakStress.Experiments.Documents;

/// <summary>The one JSON spelling of every document: snake_case names, and enumerations as words.</summary>
internal static class DocumentJson
{
    private const int MaxBytes = 256 << 20;

    public static JsonSerializerOptions Options { get; } =
        new()
        {
            PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
            WriteIndented = true,
            NewLine = "\n",
            RespectNullableAnnotations = true,
            RespectRequiredConstructorParameters = true,

            // Keeps "2+2W" readable. Whatever puts this text in a page has to escape it.
            Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
            Converters =
            {
                new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower, allowIntegerValues: false),
                new SequenceConverter(),
            },
        };

    public static string Write(Document document) =>
        JsonSerializer.Serialize(document, document.GetType(), Options) + "\n";

    /// <summary>An enumeration's value as JSON, CSV and the terminal spell it.</summary>
    public static string Word<T>(T value)
        where T : struct, Enum => JsonNamingPolicy.SnakeCaseLower.ConvertName(value.ToString());

    /// <exception cref="InputException">The file is damaged, of another kind or of a later format. The message names the field.</exception>
    public static T Read<T>(string path, string kind)
        where T : Document => Read<T>(SourceText.Read(path, MaxBytes), kind);

    public static T Read<T>(SourceText source, string kind)
        where T : Document
    {
        var (path, text) = (source.Path, source.Text);
        var found = KindOf(path, text);
        return found == kind
            ? Parse<T>(path, text)
            : throw new InputException(
                new Site(path, 0),
                $"field \"kind\" is \"{found}\", where \"{kind}\" is expected"
            );
    }

    /// <summary>Checks the format first, since a later one may differ in every other field.</summary>
    public static string KindOf(string path, string text)
    {
        var header = Parse<Header>(path, text);
        return header switch
        {
            { Format: null or < 1 } => throw new InputException(
                new Site(path, 0),
                "field \"format\" is missing, or is not a version"
            ),
            { Format: > Document.CurrentFormat } => throw new InputException(
                new Site(path, 0),
                $"field \"format\" is {header.Format}, but this WeakStress reads up to {Document.CurrentFormat}: update it"
            ),
            { Kind: { } kind } => kind,
            _ => throw new InputException(new Site(path, 0), "field \"kind\" is missing"),
        };
    }

    public static T Parse<T>(string path, string text)
    {
        try
        {
            return JsonSerializer.Deserialize<T>(text, Options)
                ?? throw new InputException(new Site(path, 1, 1), "the document is null");
        }
        catch (JsonException error)
        {
            var site = new Site(path, (int)(error.LineNumber ?? -1) + 1, (int)(error.BytePositionInLine ?? 0) + 1);
            var field = error.Path is { Length: > 2 } ? $"field \"{error.Path[2..]}\"" : "the document";
            throw new InputException(site, $"{field} is damaged: {CauseOf(error)}");
        }
    }

    // The serializer's own messages name our types, which mean nothing to users.
    private static string CauseOf(JsonException error)
    {
        var message = error.Message.Split([" Path: ", " LineNumber: "], StringSplitOptions.None)[0].TrimEnd('.');
        return message.Split("including: ") is [_, var missing] ? $"it lacks {missing}"
            : message.Contains("could not be mapped", StringComparison.Ordinal) ? "there is no such field"
            : message.Contains("WeakStress.", StringComparison.Ordinal)
            || message.Contains("System.", StringComparison.Ordinal)
                ? "its value is of the wrong kind"
            : message;
    }

    private sealed record Header(int? Format = null, string? Kind = null);

    private sealed class SequenceConverter : JsonConverter<AccessSequence>
    {
        public override AccessSequence Read(
            ref Utf8JsonReader reader,
            Type typeToConvert,
            JsonSerializerOptions options
        )
        {
            try
            {
                return AccessSequence.Parse(reader.GetString() ?? "");
            }
            catch (InputException error)
            {
                throw new JsonException(error.Cause);
            }
        }

        public override void Write(Utf8JsonWriter writer, AccessSequence value, JsonSerializerOptions options) =>
            writer.WriteStringValue(value.ToString());
    }
}

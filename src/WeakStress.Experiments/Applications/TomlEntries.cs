using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;
using WeakStress.Base;

namespace WeakStress.Experiments.Applications;

/// <summary>Reads TOML into entries that remember their lines.</summary>
internal sealed class TomlEntries
{
    private const int DeepestKey = 32;
    private const int LongestListOfArguments = 4096;
    private const int MostValuesShared = 1 << 14;

    private readonly SourceText source;
    private readonly LongLists longLists;
    private readonly LongLists.Piece piece;

    private TomlEntries(SourceText source, LongLists longLists, LongLists.Piece piece)
    {
        this.source = source;
        this.longLists = longLists;
        this.piece = piece;
    }

    /// <exception cref="InputException">The text is not TOML.</exception>
    public static Entry.Table Read(SourceText source)
    {
        var longLists = new LongLists(source);
        return new TomlEntries(source, longLists, longLists.Outline).Read();
    }

    private static string NameOf(BareKeyOrStringValueSyntax? key) =>
        (key is BareKeySyntax bare ? bare.Key?.Text : (key as StringValueSyntax)?.Value) ?? "";

    private static string Join(string path, string key) => path.Length == 0 ? key : $"{path}.{key}";

    private Entry.Table Read()
    {
        var document = Parse();
        var root = new Entry.Table([]) { Site = new Site(source.Path, 0) };
        Fill(root, document.KeyValues);
        foreach (var section in document.Tables)
        {
            var (parent, name) = Descend(root, section.Name!);
            var site = SiteOf(section.Name!.Span);
            if (section is TableArraySyntax)
            {
                var list = parent.Find(name) ?? new Entry.List([]) { Site = site, Path = Join(parent.Path, name) };
                var item = new Entry.Table([]) { Site = site, Path = $"{list.Path}[{list.AsList().Length}]" };
                parent.Fields[name] = (Entry.List)list with { Items = list.AsList().Add(item) };
                Fill(item, section.Items);
            }
            else
            {
                Fill(Child(parent, name, site), section.Items);
            }
        }

        return root;
    }

    private DocumentSyntax Parse()
    {
        try
        {
            var document = SyntaxParser.Parse(piece.Text, source.Path, validate: true);
            return
                document.Diagnostics.FirstOrDefault(message => message.Kind == DiagnosticMessageKind.Error) is { } first
                ? throw NotToml(first)
                : document;
        }
        catch (TomlException error)
        {
            throw error.Diagnostics.Count > 0
                ? NotToml(error.Diagnostics[0])
                : new InputException(new Site(source.Path, 0), $"this is not valid TOML: {error.Message}");
        }

        InputException NotToml(DiagnosticMessage message) =>
            new(SiteOf(message.Span), $"this is not valid TOML: {PastedIn(OffsetOf(message.Span)) ?? message.Message}");
    }

    /// <summary>Names what comes along with text that is copied from a page, since some of it cannot be seen.</summary>
    private string? PastedIn(int offset) =>
        source.Text.AsSpan(offset) switch
        {
            ['`', '`', '`', ..] => "remove this Markdown fence",
            ['\u00A0' or '\u202F' or '\u200B' or '\u3000', ..] =>
                $"put a plain space in the place of this special one (U+{(int)source.Text[offset]:X4})",
            ['\u201C' or '\u201D' or '\u2018' or '\u2019', ..] => "put a straight quote in the place of this curly one",
            _ => null,
        };

    private int OffsetOf(SourceSpan span) => Math.Min(piece.SourceOffsetOf(span.Start.Offset), source.Text.Length);

    private Site SiteOf(SourceSpan span) => source.SiteAt(OffsetOf(span));

    private void Fill(Entry.Table table, IEnumerable<KeyValueSyntax> pairs)
    {
        foreach (var pair in pairs)
        {
            var (parent, name) = Descend(table, pair.Key!);
            var value = Convert(pair.Value!, Join(parent.Path, name));
            if (!parent.Fields.TryAdd(name, value))
            {
                throw value.Error("this key is given twice");
            }
        }
    }

    // Walks a dotted key to the table that holds its last part.
    private (Entry.Table Parent, string Name) Descend(Entry.Table table, KeySyntax key)
    {
        var name = NameOf(key.Key);
        foreach (
            var part in key.DotKeys.ChildrenCount <= DeepestKey
                ? key.DotKeys
                : throw new InputException(SiteOf(key.Span), $"a key may have at most {DeepestKey} parts")
        )
        {
            (table, name) = (Child(table, name, SiteOf(key.Span)), NameOf(part.Key));
        }

        return (table, name);
    }

    private static Entry.Table Child(Entry.Table parent, string name, Site site)
    {
        parent.Fields.TryAdd(name, new Entry.Table([]) { Site = site, Path = Join(parent.Path, name) });
        return (parent[name] is Entry.List { Items: [.., var last] } ? last : parent[name]).AsTable();
    }

    private static Entry? Scalar(ValueSyntax value) =>
        value switch
        {
            // TOML's integers are signed, so a u64 with its top bit set comes back negative from hexadecimal.
            IntegerValueSyntax whole => new Entry.Whole(
                whole.Value < 0 && whole.Token?.Text is not ['-', ..] ? (ulong)whole.Value : whole.Value
            ),
            FloatValueSyntax real => new Entry.Real(real.Value),
            BooleanValueSyntax flag => new Entry.Flag(flag.Value),
            StringValueSyntax text => new Entry.Text(text.Value ?? ""),
            _ => null,
        };

    // Only data is this long. What is wrong with a value there is wrong where it first stands, so its repeats can share that entry.
    private static Entry Placed(Entry scalar, Entry.ItemPlace place, Dictionary<Entry, Entry> known)
    {
        // The two zeros are equal, and yet not the same.
        if (
            place.Index < LongestListOfArguments
            || scalar is Entry.Real { Value: 0 } zero && double.IsNegative(zero.Value)
        )
        {
            return scalar with { Place = place };
        }

        if (known.TryGetValue(scalar, out var first))
        {
            return first;
        }

        var placed = scalar with { Place = place };
        if (known.Count < MostValuesShared)
        {
            known[scalar] = placed;
        }

        return placed;
    }

    private Entry Convert(ValueSyntax value, string path)
    {
        var entry = value switch
        {
            ArraySyntax array => new Entry.List(ItemsOf(array, new Entry.ListPlace(source, path))),
            InlineTableSyntax => new Entry.Table([]),
            _ => Scalar(value)
                ?? throw new InputException(SiteOf(value.Span), $"{path}: a date or a time means nothing here"),
        };
        entry = entry with { Site = SiteOf(value.Span), Path = path };
        if (value is InlineTableSyntax inline)
        {
            Fill((Entry.Table)entry, inline.Items.Select(item => item.KeyValue!));
        }

        return entry;
    }

    private ImmutableArray<Entry> ItemsOf(ArraySyntax array, Entry.ListPlace list)
    {
        var items = ImmutableArray.CreateBuilder<Entry>();
        var known = new Dictionary<Entry, Entry>();
        AddItems(array, list, items, known);
        foreach (var next in longLists.PiecesOf(OffsetOf(array.OpenBracket!.Span)) ?? [])
        {
            var reader = new TomlEntries(source, longLists, next);
            reader.AddItems((ArraySyntax)reader.Parse().KeyValues.First().Value!, list, items, known);
        }

        return items.DrainToImmutable();
    }

    private void AddItems(
        ArraySyntax array,
        Entry.ListPlace list,
        ImmutableArray<Entry>.Builder items,
        Dictionary<Entry, Entry> known
    )
    {
        foreach (var value in array.Items.Select(item => item.Value!))
        {
            items.Add(
                Scalar(value) is { } scalar
                    ? Placed(scalar, new Entry.ItemPlace(list, items.Count, OffsetOf(value.Span)), known)
                    : Convert(value, $"{list.Path}[{items.Count}]")
            );
        }
    }
}

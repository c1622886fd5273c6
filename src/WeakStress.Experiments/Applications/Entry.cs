using System.Globalization;
using WeakStress.Base;

namespace WeakStress.Experiments.Applications;

/// <summary>A value as a manifest or a caller gives it, before the kernel's types say what it means.</summary>
internal abstract record Entry
{
    /// <summary>Null for a value made in memory.</summary>
    public Site? Site
    {
        get => field ?? Place.List?.Source.SiteAt(Place.Offset);
        init;
    }

    /// <summary>How messages name it, such as "buffers.a.count".</summary>
    public string Path
    {
        get => field ?? (Place.List is { } list ? $"{list.Path}[{Place.Index}]" : "");
        init;
    }

    /// <summary>Stands for both in an item of a list, of which there may be millions.</summary>
    public ItemPlace Place { private get; init; }

    public InputException Error(string cause) => new(Site, Path.Length == 0 ? cause : $"{Path}: {cause}");

    public InputException Expected(string wanted) => Error($"expected {wanted}, but found {Describe()}");

    public string AsText() => this is Text text ? text.Value : throw Expected("a string in quotes");

    public bool AsFlag() => this is Flag flag ? flag.Value : throw Expected("true or false");

    public ImmutableArray<Entry> AsList() => this is List list ? list.Items : throw Expected("a list in [ ]");

    public Table AsTable() => this as Table ?? throw Expected("a table");

    public double AsNumber() =>
        this switch
        {
            Whole whole => (double)whole.Value,
            Real real => real.Value,
            _ => throw Expected("a number"),
        };

    public int AsCount(int least, int most) => (int)AsLongCount(least, most);

    public long AsLongCount(long least, long most) =>
        this is Whole whole && whole.Value >= least && whole.Value <= most
            ? (long)whole.Value
            : throw Expected($"a whole number from {least:N0} to {most:N0}");

    public string Describe() =>
        this switch
        {
            Whole whole => whole.Value.ToString(CultureInfo.InvariantCulture),
            Real real => real.Value.ToString(
                double.IsInteger(real.Value) && Math.Abs(real.Value) < 1e15 ? "0.0" : "R",
                CultureInfo.InvariantCulture
            ),
            Flag flag => flag.Value ? "true" : "false",
            Text text => $"\"{(text.Value.Length > 60 ? text.Value[..60] + "..." : text.Value)}\"",
            List list => $"a list of {list.Items.Length:N0}",
            Data data => $"an array of {data.Type.Name}",
            _ => "a table",
        };

    internal sealed record ListPlace(SourceText Source, string Path);

    internal readonly record struct ItemPlace(ListPlace? List, int Index, int Offset);

    internal sealed record Whole(Int128 Value) : Entry;

    internal sealed record Real(double Value) : Entry;

    internal sealed record Flag(bool Value) : Entry;

    /// <summary>As an argument, the name of a buffer.</summary>
    internal sealed record Text(string Value) : Entry;

    internal sealed record List(ImmutableArray<Entry> Items) : Entry;

    /// <summary>An array from a file or from the caller, little-endian.</summary>
    internal sealed record Data(ElementType Type, PiecedBytes Bytes) : Entry
    {
        /// <summary>The bytes have no type of their own, and are taken as they are.</summary>
        public bool IsRaw { get; init; }

        /// <summary>How many values it gives for elements of a type.</summary>
        public long CountOf(string element, int elementBytes) =>
            (IsRaw, Bytes.Length % elementBytes) switch
            {
                (false, _) => Bytes.Length / Type.Bytes,
                (true, 0) => Bytes.Length / elementBytes,
                (true, _) => throw Error(
                    $"the file has {Bytes.Length:N0} bytes, which is no whole number of {element}, of {elementBytes:N0} bytes each"
                ),
            };
    }

    internal sealed record Table(OrderedDictionary<string, Entry> Fields) : Entry
    {
        public Entry this[string key] => Find(key) ?? throw Error($"the key \"{key}\" is missing");

        public Entry? Find(string key) => Fields.GetValueOrDefault(key);

        /// <summary>Refuses any other key, since a misspelt one would otherwise change nothing in silence.</summary>
        public Table Only(params IReadOnlyList<string> keys) =>
            Fields.FirstOrDefault(field => !keys.Contains(field.Key)).Value is { } unknown
                ? throw unknown.Error($"unknown key; the keys here are {string.Join(", ", keys)}")
                : this;
    }
}

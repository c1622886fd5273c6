using System.Globalization;
using System.Text;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Storing;

namespace WeakStress.Experiments.Proving;

/// <summary>Stores failing inputs as a manifest of their own, and the findings that replay from it.</summary>
/// <param name="open">The application that the manifest gave.</param>
internal sealed class CounterexampleFiles(
    Manifest manifest,
    Application open,
    ChosenInputs inputs,
    ResultsFolder folder
)
{
    private const int LongestList = 256;

    private readonly List<string> written = [];

    /// <param name="proof">With the defines that were given besides the manifest's own.</param>
    public ProveDocument Write(ProveDocument proof)
    {
        var path = folder.Write(folder.Vacant("counterexample.toml"), Text(proof.Defines));
        var stored = inputs.Application with { Files = [.. open.Files.Remove(manifest.Path), path, .. written] };
        var hunt = proof.Hunt! with
        {
            Manifest = path,
            WholeVectors = open.WholeVectors,
            Arch = open.Choices.Arch?.Name,
            Compiled = open.Choices.Route?.Stored(),
        };
        hunt = FindingFiles.WriteAll(hunt, path, stored, folder);
        return proof with { Counterexample = path, Hunt = hunt, Findings = hunt.Findings };
    }

    private static string Quoted(string text)
    {
        var escaped = text.Select(character =>
            char.IsControl(character) || character is '"' or '\\' ? $"\\u{(int)character:X4}" : character.ToString()
        );
        return $"\"{string.Concat(escaped)}\"";
    }

    private static string Key(string name) =>
        name.Length > 0 && name.All(character => char.IsAsciiLetterOrDigit(character) || character is '_' or '-')
            ? name
            : Quoted(name);

    private static string RealText(double value) =>
        value switch
        {
            double.NaN => "nan",
            double.PositiveInfinity => "inf",
            double.NegativeInfinity => "-inf",
            _ => new Entry.Real(value).Describe() is var text && text.AsSpan().ContainsAny('.', 'E')
                ? text
                : text + ".0",
        };

    private string Text(ImmutableArray<string> defines)
    {
        var fields = new OrderedDictionary<string, Entry>(manifest.Root.Fields);
        fields.Remove("expect");
        if (!defines.IsEmpty)
        {
            fields["defines"] = new Entry.List([
                .. manifest.Root.Find("defines")?.AsList() ?? [],
                .. defines.Select(define => new Entry.Text(define)),
            ]);
        }

        foreach (var (key, value) in open.Choices.Entries)
        {
            fields[key] = value;
        }

        var text = new StringBuilder(
            "# Inputs that fail, found by weakstress prove. Expected results are left out, since they are for others.\n"
        );
        AppendFields(text, fields.Where(field => field.Value is not Entry.Table && field.Key != "launch"));
        foreach (var (key, table) in fields.Where(field => field.Value is Entry.Table))
        {
            AppendFields(text.Append(CultureInfo.InvariantCulture, $"\n[{Key(key)}]\n"), table.AsTable().Fields);
        }

        foreach (var launch in fields["launch"].AsList())
        {
            AppendFields(text.Append("\n[[launch]]\n"), launch.AsTable().Fields);
        }

        return text.ToString();
    }

    private void AppendFields(StringBuilder text, IEnumerable<KeyValuePair<string, Entry>> fields)
    {
        foreach (var field in fields)
        {
            text.Append(Pair(field)).Append('\n');
        }
    }

    private string Pair(KeyValuePair<string, Entry> field) => $"{Key(field.Key)} = {Value(field.Value)}";

    private string Value(Entry entry) =>
        entry switch
        {
            _ when OpenRange.IsSpeltBy(entry)
                    && open.OpenInputs.FirstOrDefault(input => input.Path == entry.Path) is { } input => Chosen(input),
            Entry.Text when manifest.PathNamedBy(entry) is { } path => Quoted(FileStamps.Relative(path, folder.Root)),
            Entry.Text text => Quoted(text.Value),
            Entry.Real real => RealText(real.Value),
            Entry.Whole whole when whole.Value > long.MaxValue => $"0x{(ulong)whole.Value:X}",
            Entry.List list => $"[{string.Join(", ", list.Items.Select(Value))}]",
            Entry.Table table => $"{{ {string.Join(", ", table.Fields.Select(Pair))} }}",
            _ => entry.Describe(),
        };

    private string Chosen(OpenInput input)
    {
        if (input is not OpenInput.Contents contents)
        {
            return Value(inputs.ValueOf(input));
        }

        var buffer = open.Buffers[contents.Buffer];
        var bytes = inputs.ContentsOf(input);
        if (buffer is { Count: <= LongestList, Declared: null })
        {
            var elements = Enumerable
                .Range(0, (int)buffer.Count)
                .Select(index => buffer.Type.Read(bytes.From(index * buffer.Type.Bytes)))
                .ToList();

            // A list cannot say which NaN it means.
            if (!elements.Exists(element => element is Entry.Real { Value: double.NaN }))
            {
                return Value(new Entry.List([.. elements]));
            }
        }

        var name = folder.Vacant($"{folder.UniqueName($"counterexample-{buffer.Name}")}.bin");
        written.Add(folder.Write(name, bytes.Whole()));
        return $"{{ raw = {Quoted(name)} }}";
    }
}

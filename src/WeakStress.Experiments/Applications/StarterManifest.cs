using System.Globalization;
using System.Text;
using WeakStress.Base;
using WeakStress.Frontends;
using WeakStress.Ir;

namespace WeakStress.Experiments.Applications;

/// <summary>Writes a manifest that fits a source's kernels. Its sizes are guesses, and it says so.</summary>
internal sealed class StarterManifest
{
    private const int Blocks = 4;
    private const int BlockThreads = 64;
    private const int Elements = Blocks * BlockThreads;
    private const int DynamicBytes = Elements * 8;

    private readonly OrderedDictionary<string, (ElementType Type, long Count, bool IsInput)> buffers = [];
    private readonly List<(string Kernel, Exception Cause)> leftOut = [];

    /// <param name="sourcePath">As seen from the manifest's folder.</param>
    /// <param name="options">To be written out. Where they name kernels, only those are launched.</param>
    /// <param name="warn">Told of each kernel that is left out.</param>
    /// <exception cref="InputException">The source has no kernel that compiles.</exception>
    /// <exception cref="UnsupportedException">The source has no kernel that can be translated.</exception>
    public static string Write(
        IKernelSource source,
        string sourcePath,
        SourceOptions options,
        Action<string>? warn = null,
        bool wholeVectors = false
    )
    {
        var kernels = options.Kernels.IsEmpty
            ? source.Kernels
            : [.. options.Kernels.Select(name => Named(source, name))];
        if (kernels.IsEmpty)
        {
            throw new InputException(new Site(source.Files[0], 0), "the file defines no kernel");
        }

        var starter = new StarterManifest();

        var launches = kernels
            .Select(kernel =>
                starter.Launch(
                    source,
                    kernel.TemplateParameters.IsEmpty
                        ? kernel.Name
                        : kernel.Instances.FirstOrDefault() ?? GuessInstance(kernel)
                )
            )
            .ToList();

        // Where a template's arguments were guessed, the fault may be the guess's.
        if (starter.leftOut is [var only] && kernels is [{ TemplateParameters.IsEmpty: true }])
        {
            throw only.Cause switch
            {
                UnsupportedException cause => new UnsupportedException(
                    $"{cause.Feature}; so {only.Kernel} is left out",
                    cause.Site
                ),
                InputException cause => new InputException(cause.Site, $"{cause.Cause}; so {only.Kernel} is left out"),
                var cause => cause,
            };
        }

        starter.leftOut.ForEach(entry => warn?.Invoke($"{entry.Kernel} is left out: {entry.Cause.Message}"));
        if (starter.leftOut.Count == launches.Count)
        {
            throw new InputException(
                new Site(source.Files[0], 0),
                $"no manifest is written, since every kernel is left out: {string.Join(", ", starter.leftOut.Select(entry => entry.Kernel))}"
                    + (
                        kernels.Any(kernel => !kernel.TemplateParameters.IsEmpty)
                            ? ". If a template's arguments were guessed wrongly, instantiate it in the source"
                            : ""
                    )
            );
        }

        var text = new StringBuilder(
            "# Sizes, numbers and the order of launches are guesses: set them as your host code does.\n"
        );
        text.Append("source = ").Append(Quote(sourcePath)).Append('\n');
        foreach (
            var (key, values) in new[]
            {
                ("defines", options.Defines),
                ("include", options.IncludeFolders),
                ("pre_include", options.PreIncludes),
            }.Where(list => !list.Item2.IsEmpty)
        )
        {
            text.Append(key).Append(" = [").AppendJoin(", ", values.Select(Quote)).Append("]\n");
        }

        (string Key, string? Word)[] choices =
        [
            ("std", options.Standard),
            ("arch", options.Arch?.Name),
            ("headers", options.Headers?.Word()),
            ("compiler", options.Compiler?.Word()),
        ];
        foreach (var (key, word) in choices.Where(choice => choice.Word is not null))
        {
            text.Append(key).Append(" = ").Append(Quote(word!)).Append('\n');
        }

        text.Append(wholeVectors ? "whole_vectors = true\n" : "");
        text.Append(
            "\n# Zeroed, unless init is \"iota\", \"random\", a number, a list or { file = \"a.npy\" }.\n[buffers]\n"
        );
        foreach (var (name, (type, count, isInput)) in starter.buffers)
        {
            text.Append(
                CultureInfo.InvariantCulture,
                $"{Key(name)} = {{ type = \"{type.Name}\", count = {count}{(isInput ? ", init = \"iota\"" : "")} }}\n"
            );
        }

        var output = starter.buffers.LastOrDefault(buffer => !buffer.Value.IsInput).Key ?? "result";
        return text.AppendJoin("", launches)
            .Append("\n# With no [[expect]], runs are compared with what sequentially consistent runs agree on.\n")
            .Append("# [[expect]]\n# buffer = ")
            .Append(Quote(output))
            .Append("\n# equals = 0\n")
            .ToString();
    }

    public static string GuessInstance(KernelSignature template) =>
        $"{template.Name}<{string.Join(", ", template.TemplateParameters.TakeWhile(parameter => !parameter.HasDefault).Select(Guess))}>";

    /// <summary>A template's own signature lists its instances, of which the first is then taken.</summary>
    private static KernelSignature Named(IKernelSource source, string name) =>
        source.Kernels.Where(kernel => $"::{kernel.Name}".EndsWith($"::{name}", StringComparison.Ordinal)).ToList()
            is [var only]
            ? only
            : source.Signature(name);

    public static string Quote(string text) =>
        $"\"{string.Concat(text.Select(character => character is '"' or '\\' ? $"\\{character}" : char.IsControl(character) ? $"\\u{(int)character:X4}" : $"{character}"))}\"";

    private static string Key(string name) =>
        name.Length > 0 && name.All(character => char.IsAsciiLetterOrDigit(character) || character == '_')
            ? name
            : Quote(name);

    private static string OneLine(string text) =>
        string.Concat(text.Select(character => char.IsControl(character) ? ' ' : character));

    private static string Guess(TemplateParameter parameter) =>
        parameter.ValueType switch
        {
            null => "int",
            DataType.Number { Kind: NumberKind.Bool } => "false",
            _ => $"{BlockThreads}",
        };

    private string Launch(IKernelSource source, string name)
    {
        try
        {
            var signature = source.Signature(name);
            var shape = new LaunchShape(signature.RequiredBlock ?? new Dim3(signature.LaunchBound ?? BlockThreads))
            {
                Cluster = signature.RequiredCluster ?? (signature.NeedsCluster ? new Dim3(2) : null),
                DynamicSharedBytes = DynamicBytes,
                LocalBytes = signature
                    .Parameters.Index()
                    .Where(parameter => parameter.Item.Type is DataType.Pointer { Space: Space.Shared })
                    .ToImmutableDictionary(parameter => parameter.Index, _ => 4),
            };

            // No signature shows an extern __shared__ array, but a kernel that has one grows with it.
            var sharedBytes = SharedBytes(shape);
            var isDynamic =
                sharedBytes >= DynamicBytes && SharedBytes(shape with { DynamicSharedBytes = 4 }) < sharedBytes;
            var parameters = signature.Parameters.Where(parameter => parameter.SizeOf is null).ToList();
            var arguments = parameters.Select(
                (parameter, index) => Value(parameter.Type, parameter.Name.Length > 0 ? parameter.Name : $"arg{index}")
            );
            var cluster = shape.ClusterOrBlock;
            var grid = cluster with { X = Math.Max(Blocks / cluster.Count, 1) * cluster.X };
            var bareName = name.EndsWith(')') && name.IndexOf('(') is > 0 and var end ? name[..end] : name;
            return $"""

                # {OneLine(
                    $"{bareName}({string.Join(", ", parameters.Select(parameter => $"{parameter.Type.Name} {parameter.Name}".TrimEnd()))})"
                )}
                [[launch]]
                kernel = {Quote(name)}
                grid = {grid}
                block = {shape.Block}{(shape.Cluster == signature.RequiredCluster ? "" : $"\ncluster = {shape.Cluster}")}
                args = [{string.Join(", ", arguments)}]{(isDynamic ? $"\nshared_bytes = {DynamicBytes}" : "")}

                """.ReplaceLineEndings(
                "\n"
            );
        }
        catch (Exception error) when (error is InputException or UnsupportedException)
        {
            leftOut.Add((name, error));
            return $"\n# {OneLine($"{name} is left out: {error.Message}")}\n";
        }

        int SharedBytes(LaunchShape shape) => source.Lower(name, shape).SharedVariables.Sum(variable => variable.Bytes);
    }

    private static bool IsSmallFloat(DataType type) =>
        type is DataType.Struct { Fields: [{ Type: DataType.Number { Kind: NumberKind.Float, Bytes: <= 2 } }] };

    private string Value(DataType type, string name) =>
        type switch
        {
            DataType.Pointer { Space: Space.Shared } local =>
                $"{{ local_bytes = {Elements * Math.Max(local.Element.Bytes, 4)} }}",
            DataType.Pointer pointer => Quote(Buffer(pointer, name)),
            DataType.Number { Kind: NumberKind.Bool } => "false",
            DataType.Number { Kind: NumberKind.Float } => "1.0",
            DataType.Number number => number.Bytes == 1 ? "1" : $"{Elements}",
            DataType.Array { Count: <= 4 } array =>
                $"[{string.Join(", ", Enumerable.Range(0, array.Count).Select(index => Value(array.Element, $"{name}{index}")))}]",
            DataType.Array array => Value(array.Element, name),
            DataType.Struct { Fields: [] } => "{}",
            DataType.Struct small when IsSmallFloat(small) => "1.0",
            DataType.Struct record =>
                $"{{ {string.Join(", ", record.Fields.DistinctBy(field => field.Name).Select(field => $"{Key(field.Name)} = {Value(field.Type, field.Name)}"))} }}",
            _ => throw new InputException($"the layout of {type.Name} is not known"),
        };

    // Parameters of one name and type share a buffer, as they mostly do in the host code.
    private string Buffer(DataType.Pointer pointer, string name)
    {
        var bytes = pointer.Element.Bytes > 0 ? pointer.Element.Bytes : 4;
        var type =
            ElementType.Within(pointer.Element) is { } within && bytes % within.Bytes == 0 ? within
            : bytes % 4 == 0 ? new ElementType(NumberKind.Unsigned, 4)
            : ElementType.Byte;
        var count = (long)Elements * bytes / type.Bytes;
        var free = Enumerable
            .Range(1, int.MaxValue)
            .Select(number => number == 1 ? name : $"{name}{number}")
            .First(candidate =>
                !buffers.TryGetValue(candidate, out var other) || (other.Type, other.Count) == (type, count)
            );
        buffers.TryAdd(
            free,
            (type, count, pointer.IsConst && (pointer.Element is DataType.Number || IsSmallFloat(pointer.Element)))
        );
        return free;
    }
}

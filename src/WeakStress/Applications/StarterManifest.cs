using System.Globalization;
using System.Text;
using WeakStress.Frontends;
using WeakStress.Ir;

namespace WeakStress.Applications;

/// <summary>Writes a manifest that fits a source's kernels. Its sizes are guesses, and it says so.</summary>
internal sealed class StarterManifest
{
    private const int Blocks = 4;
    private const int BlockThreads = 64;
    private const int Elements = Blocks * BlockThreads;

    private readonly OrderedDictionary<string, (ElementType Type, long Count, bool IsInput)> buffers = [];

    /// <param name="sourcePath">As seen from the manifest's folder.</param>
    /// <exception cref="InputException">The source has no kernel.</exception>
    public static string Write(IKernelSource source, string sourcePath, SourceOptions options)
    {
        if (source.Kernels.IsEmpty)
        {
            throw new InputException(new Site(source.Files[0], 0), "the file defines no kernel");
        }

        var starter = new StarterManifest();
        var launches = source.Kernels.Select(kernel => starter.Launch(source, kernel)).ToList();
        var text = new StringBuilder("# Sizes, numbers and the order of launches are guesses: set them as your host code does.\n");
        text.Append("source = ").Append(Quote(sourcePath)).Append('\n');
        foreach (var (key, values) in new[] { ("defines", options.Defines), ("include", options.IncludeFolders) }.Where(list => !list.Item2.IsEmpty))
        {
            text.Append(key).Append(" = [").AppendJoin(", ", values.Select(Quote)).Append("]\n");
        }

        text.Append("\n# Zeroed, unless init is \"iota\", \"random\", a number, a list or { file = \"a.npy\" }.\n[buffers]\n");
        foreach (var (name, (type, count, isInput)) in starter.buffers)
        {
            text.Append(CultureInfo.InvariantCulture, $"{Key(name)} = {{ type = \"{type.Name}\", count = {count}{(isInput ? ", init = \"iota\"" : "")} }}\n");
        }

        var output = starter.buffers.LastOrDefault(buffer => !buffer.Value.IsInput).Key ?? "result";
        return text.AppendJoin("", launches)
            .Append("\n# With no [[expect]], runs are compared with what sequentially consistent runs agree on.\n")
            .Append("# [[expect]]\n# buffer = ").Append(Quote(output)).Append("\n# equals = 0\n").ToString();
    }

    private static string Quote(string text) =>
        $"\"{string.Concat(text.Select(character => character is '"' or '\\' ? $"\\{character}" : char.IsControl(character) ? $"\\u{(int)character:X4}" : $"{character}"))}\"";

    private static string Key(string name) => name.Length > 0 && name.All(character => char.IsAsciiLetterOrDigit(character) || character == '_') ? name : Quote(name);

    private static string OneLine(string text) => string.Concat(text.Select(character => char.IsControl(character) ? ' ' : character));

    private string Launch(IKernelSource source, KernelSignature kernel)
    {
        var guess = $"{kernel.Name}<{string.Join(", ", kernel.TemplateParameters.Select(parameter => parameter.IsType ? "int" : $"{BlockThreads}"))}>";
        var name = kernel.TemplateParameters.IsEmpty ? kernel.Name : kernel.Instances.FirstOrDefault() ?? guess;
        try
        {
            var signature = source.Signature(name);
            var parameters = signature.Parameters.Where(parameter => parameter.SizeOf is null).ToList();
            var arguments = parameters.Select((parameter, index) => Value(parameter.Type, parameter.Name.Length > 0 ? parameter.Name : $"arg{index}"));
            return $"""

                # {OneLine($"{name}({string.Join(", ", parameters.Select(parameter => $"{parameter.Type.Name} {parameter.Name}".TrimEnd()))})")}
                [[launch]]
                kernel = {Quote(name)}
                grid = {Blocks}
                block = {signature.RequiredBlock ?? new Dim3(BlockThreads)}
                args = [{string.Join(", ", arguments)}]{(HasDynamicShared(source, name, signature) ? $"\nshared_bytes = {Elements * 8}" : "")}

                """.ReplaceLineEndings("\n");
        }
        catch (InputException error)
        {
            return $"\n# Add a [[launch]] for {OneLine(name)} yourself: {OneLine(error.Cause)}\n";
        }
    }

    // No signature shows an extern __shared__ array, but a kernel that has one grows with it.
    private static bool HasDynamicShared(IKernelSource source, string name, KernelSignature signature)
    {
        try
        {
            var shape = new LaunchShape(new Dim3(Blocks), signature.RequiredBlock ?? new Dim3(BlockThreads)) { DynamicSharedBytes = 4 };
            return source.Language != SourceLanguage.OpenCL
                && source.Lower(name, shape with { DynamicSharedBytes = 1024 }) is var larger
                && larger.SharedVariables.Sum(variable => variable.Bytes) > source.Lower(name, shape).SharedVariables.Sum(variable => variable.Bytes);
        }
        catch (Exception error) when (error is InputException or UnsupportedException)
        {
            return false;
        }
    }

    private string Value(DataType type, string name) => type switch
    {
        DataType.Pointer { Space: Space.Shared } local => $"{{ local_bytes = {Elements * Math.Max(local.Element.Bytes, 4)} }}",
        DataType.Pointer pointer => Quote(Buffer(pointer, name)),
        DataType.Number { Kind: NumberKind.Bool } => "false",
        DataType.Number { Kind: NumberKind.Float } => "1.0",
        DataType.Number number => number.Bytes == 1 ? "1" : $"{Elements}",
        DataType.Array { Count: <= 4 } array => $"[{string.Join(", ", Enumerable.Range(0, array.Count).Select(index => Value(array.Element, $"{name}{index}")))}]",
        DataType.Array array => Value(array.Element, name),
        DataType.Struct record => $"{{ {string.Join(", ", record.Fields.DistinctBy(field => field.Name).Select(field => $"{Key(field.Name)} = {Value(field.Type, field.Name)}"))} }}",
        _ => throw new InputException($"the layout of {type.Name} is not known"),
    };

    // Parameters of one name and type share a buffer, as they mostly do in the host code.
    private string Buffer(DataType.Pointer pointer, string name)
    {
        var bytes = pointer.Element.Bytes > 0 ? pointer.Element.Bytes : 4;
        var type = ElementType.Within(pointer.Element) is { } within && bytes % within.Bytes == 0 ? within : bytes % 4 == 0 ? new ElementType(NumberKind.Unsigned, 4) : ElementType.Byte;
        var count = (long)Elements * bytes / type.Bytes;
        var free = Enumerable.Range(1, int.MaxValue).Select(number => number == 1 ? name : $"{name}{number}")
            .First(candidate => !buffers.TryGetValue(candidate, out var other) || (other.Type, other.Count) == (type, count));
        buffers.TryAdd(free, (type, count, pointer.IsConst && pointer.Element is DataType.Number));
        return free;
    }
}

using System.Text;
using System.Text.RegularExpressions;
using ClangSharp.Interop;
using WeakStress.Ir;

namespace WeakStress.Frontends.Clang;

/// <summary>A file of CUDA C++ or OpenCL C, read by libclang.</summary>
internal sealed partial class ClangSource : IKernelSource
{
    public const int MaxBytes = 16 << 20;

    /// <summary>Where an instance that the source does not name is asked for.</summary>
    private const string InstanceHolder = "__weakstress_instance";

    private readonly SourceText text;
    private readonly string[] arguments;
    private readonly Dictionary<string, string> headers = [];
    private readonly List<ParsedUnit> units = [];
    private readonly Dictionary<string, Node> instances = [];
    private readonly ParsedUnit unit;
    private readonly KernelCatalog catalog;
    private readonly ModuleVariables module;
    private string dialect = "";

    private ClangSource(string path, SourceOptions options, SourceLanguage language)
    {
        Language = language;
        text = options.Read(path, MaxBytes);
        arguments = [.. Preludes.Arguments(language), .. options.Defines.Select(Define), .. options.IncludeFolders.SelectMany(folder => (string[])["-I", folder])];
        foreach (var replaced in options.Replacements.Keys.Where(other => Path.GetFullPath(other) != Path.GetFullPath(path)))
        {
            headers[replaced] = options.Read(replaced, MaxBytes).Text;
        }

        try
        {
            unit = ParseInBestDialect();
            unit.Errors.RequireSoundFile();
            catalog = new KernelCatalog(unit);
            module = new ModuleVariables(unit);
            if (catalog.Kernels.Count == 0 && unit.Errors.First is { } error)
            {
                throw error;
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public SourceLanguage Language { get; }

    public ImmutableArray<string> Files => [.. unit.Map.UserFiles().Select(file => unit.Map.PathOf(file)!).Prepend(text.Path).Distinct()];

    public ImmutableArray<KernelSignature> Kernels => [.. catalog.Kernels.Select(kernel => catalog.SignatureOf(kernel))];

    public ModuleMemory Memory => module.Memory;

    public static IKernelSource OpenCuda(string path, SourceOptions options) => new ClangSource(path, options, SourceLanguage.Cuda);

    public static IKernelSource OpenOpenCL(string path, SourceOptions options) => new ClangSource(path, options, SourceLanguage.OpenCL);

    public KernelSignature Signature(string kernel) => Find(kernel).Signature;

    public LoweredKernel Lower(string kernel, LaunchShape shape)
    {
        var (function, signature) = Find(kernel);
        if (KernelCatalog.IsTemplate(function))
        {
            var example = signature.Instances.FirstOrDefault() ?? $"{signature.Name}<{string.Join(", ", signature.TemplateParameters.Select(parameter => parameter.Name))}>";
            throw new InputException(signature.Site, $"{signature.Name} is a template: name an instance, as in \"{example}\"");
        }

        shape.Check(signature);
        var lowered = Translator.LowerKernel(function, signature, shape, module);

        // A header of the user's own may have held a macro that an #if tests, which no error would show.
        return unit.Errors.MissingHeaders.Where(header => TextsOf(unit).Any(file => file.Text.Contains($"\"{header}\"", StringComparison.Ordinal))).ToList() is [_, ..] missing
            ? lowered with { Notes = lowered.Notes.Add($"headers not found, and so left out with their macros: {string.Join(", ", missing)}") }
            : lowered;
    }

    public ImmutableArray<SourceStatement> StatementsAround(Site site) => StatementFinder.Around(unit, site);

    public void Dispose()
    {
        units.ForEach(parsed => parsed.Dispose());
        units.Clear();
    }

    private static string Define(string define) =>
        define.Split('=', '(')[0] is [not (>= '0' and <= '9'), ..] name && name.All(letter => char.IsLetterOrDigit(letter) || letter == '_') && !define.Any(char.IsControl)
            ? $"-D{define}"
            : throw new InputException($"the define \"{define}\" must be NAME or NAME=VALUE, on one line");

    private static IEnumerable<(string Path, string Text)> TextsOf(ParsedUnit parsed) =>
        parsed.Map.UserFiles().Select(file => (file.Name.Take(), Encoding.UTF8.GetString(parsed.Map.TextOf(file))));

    [GeneratedRegex(@"\b(concept|requires|consteval|constinit|using\s+enum)\b|[(,]\s*(const\s+)?auto\b[\s&*]*\w*\s*[,)]|\]\s*<\s*(class|typename)\b")]
    private static partial Regex Cpp20();

    private static string WithoutSpaces(string name) => string.Concat(name.Where(letter => !char.IsWhiteSpace(letter)));

    /// <summary>No file says which version of its language it is in. The second is tried where the first's errors hint at it, and kept if it has fewer.</summary>
    private ParsedUnit ParseInBestDialect()
    {
        var (usual, other) = Language == SourceLanguage.OpenCL ? ("-cl-std=CL3.0", "-cl-std=CL1.2") : ("-std=gnu++17", "-std=gnu++20");
        dialect = usual;
        var first = ParseWithHeaders();
        if (first.Errors.Count == 0 || (Language == SourceLanguage.Cuda && !TextsOf(first).Any(file => Cpp20().IsMatch(file.Text))))
        {
            return first;
        }

        dialect = other;
        var second = ParseWithHeaders();
        dialect = second.Errors.Count < first.Errors.Count ? other : usual;
        return dialect == other ? second : first;
    }

    /// <summary>Which headers need mending for clang shows only once it has tried them.</summary>
    private ParsedUnit ParseWithHeaders()
    {
        var parsed = Parse(text.Text);
        var unfit = parsed.Errors.UndecodedFiles
            .Concat(TextsOf(parsed).Where(file => AssemblyText.Disguised(file.Text) != file.Text).Select(file => file.Path))
            .Where(file => !headers.ContainsKey(file)).ToList();
        unfit.ForEach(file => headers[file] = SourceText.Read(file, MaxBytes).Text);
        return unfit.Count == 0 ? parsed : ParseWithHeaders();
    }

    private ParsedUnit Parse(string source)
    {
        // clang would take a name that starts with a dash for an option.
        var path = text.Path.StartsWith('-') ? Path.Combine(".", text.Path) : text.Path;
        var texts = headers.Append(new(path, source)).Select(file => KeyValuePair.Create(file.Key, AssemblyText.Disguised(file.Value)));
        units.Add(new ParsedUnit(path, Language, [.. arguments, dialect], [.. Preludes.Files(Language), .. texts]));
        return units[^1];
    }

    private (Node Function, KernelSignature Signature) Find(string name)
    {
        var stem = name.Split('<')[0].Trim();
        var isInstance = name.Contains('<');
        var candidates = catalog.Named(stem).FindAll(kernel => !isInstance || KernelCatalog.IsTemplate(kernel));
        var kernel = candidates switch
        {
            [var only] => only,
            [var first, ..] when candidates.TrueForAll(candidate => candidate.Cursor.IsInvalidDeclaration) => first,
            [] => throw NoSuchKernel(name),
            _ => throw new InputException(
                new Site(text.Path, 0), $"{stem} could be any of the kernels at {string.Join(", ", candidates.Select(candidate => catalog.SignatureOf(candidate).Site))}"),
        };
        var function = isInstance ? Instance(kernel, name[name.IndexOf('<')..].Trim()) : kernel;
        function.Unit.Errors.RequireSound(function);
        return (function, new KernelCatalog(function.Unit).SignatureOf(function, isInstance ? name : null));
    }

    private InputException NoSuchKernel(string name)
    {
        var known = catalog.Kernels.Count == 0 ? "it has no kernels" : $"it has {string.Join(", ", catalog.Kernels.Select(kernel => kernel.QualifiedName))}";
        var isMentioned = text.Text.Contains(name.Split('<')[0], StringComparison.Ordinal);
        var cause = isMentioned && unit.Errors.First is { } error ? $"; the cause may be {error.Message}" : "";
        return new InputException(new Site(text.Path, 0), $"there is no kernel {name}: {known}{cause}");
    }

    /// <summary>An instance that the source names is there already. Any other takes a parse of its own, with its name added at the end.</summary>
    private Node Instance(Node template, string templateArguments)
    {
        var name = template.QualifiedName + templateArguments;
        var known = KernelCatalog.InstancesOf(template).FirstOrDefault(instance => WithoutSpaces(instance.Arguments) == WithoutSpaces(templateArguments)).Function;
        if ((known ?? instances.GetValueOrDefault(name)) is { } found)
        {
            return found;
        }

        var site = catalog.SignatureOf(template).Site;
        if (!name.EndsWith('>') || name.Any(letter => char.IsControl(letter) || ";{}#\"\\".Contains(letter)))
        {
            throw new InputException(site, $"\"{name}\" is not the name of an instance");
        }

        var extended = Parse($"{text.Text}\n\nauto {InstanceHolder} = &{name};\n");
        var holder = extended.Declarations.FindLast(declaration => declaration.Name == InstanceHolder);
        var function = holder?.Initialiser?.Descendants().FirstOrDefault(node => node.Class == CX_StmtClass.CX_StmtClass_DeclRefExpr)?.Referenced;
        if (function is not { IsFunction: true })
        {
            unit.Errors.RequireSound(template);
        }

        return instances[name] = function is { IsFunction: true }
            ? function.Definition ?? function
            : throw new InputException(site, $"{name} does not fit the template: {(holder is null ? extended.Errors.First : extended.Errors.Nearest(holder, site))?.Cause}");
    }
}

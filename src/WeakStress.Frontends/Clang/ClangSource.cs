using ClangSharp.Interop;
using WeakStress.Base;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Clang.Translation;
using WeakStress.Frontends.Preprocessing;

namespace WeakStress.Frontends.Clang;

/// <summary>A file of CUDA C++ or OpenCL C, read by libclang.</summary>
internal sealed class ClangSource : IKernelSource
{
    /// <summary>Where an instance that the source does not name is asked for.</summary>
    private const string InstanceHolder = "__weakstress_instance";

    private readonly SourceText text;
    private readonly SourceOptions options;
    private readonly SourceParser parser;
    private readonly Dictionary<string, Node> instances = [];
    private readonly ParsedUnit unit;
    private readonly KernelCatalog catalog;
    private readonly ModuleVariables module;

    private ClangSource(string path, SourceOptions options, SourceLanguage language)
    {
        Language = language;
        this.options = options;
        text = options.Read(path, SourceParser.MaxBytes);
        parser = new SourceParser(text, options, language);
        try
        {
            unit = parser.Parse();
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

    public ImmutableArray<string> Files =>
        [.. unit.Map.UserFiles().Select(file => unit.Map.PathOf(file)!).Prepend(text.Path).Distinct()];

    public ImmutableArray<KernelSignature> Kernels =>
        [.. catalog.Kernels.Select(kernel => catalog.SignatureOf(kernel))];

    public ModuleMemory Memory => module.Memory;

    private List<string> Notes => field ??= [.. NotesOnFile()];

    public static IKernelSource OpenCuda(string path, SourceOptions options) =>
        new ClangSource(path, options, SourceLanguage.Cuda);

    public static IKernelSource OpenOpenCL(string path, SourceOptions options) =>
        new ClangSource(path, options, SourceLanguage.OpenCL);

    public KernelSignature Signature(string kernel) => Find(kernel).Signature;

    public LoweredKernel Lower(string kernel, LaunchShape shape)
    {
        var (function, signature) = Find(kernel);
        if (KernelCatalog.IsTemplate(function))
        {
            var example = signature.Instances.FirstOrDefault()
                ?? $"{signature.Name}<{string.Join(", ", signature.TemplateParameters.Select(parameter => parameter.Name))}>";
            throw new InputException(
                signature.Site,
                $"{signature.Name} is a template: name an instance, as in \"{example}\""
            );
        }

        shape = shape.WithClusterOf(signature);
        shape.Check(signature);
        var lowered = Translator.LowerKernel(function, signature, shape, module);

        return lowered with
        {
            Notes = [.. lowered.Notes, .. Notes],
        };
    }

    public ImmutableArray<SourceStatement> StatementsAround(Site site) => StatementFinder.Around(unit, site);

    public void Dispose() => parser.Dispose();

    private static string WithoutSpaces(string name) => string.Concat(name.Where(letter => !char.IsWhiteSpace(letter)));

    private IEnumerable<string> NotesOnFile()
    {
        var files = SourceParser.TextsOf(unit).Select(file => new SourceText(file.Path, file.Text)).ToList();

        // A header of the user's own may have held a macro that an #if tests, which no error would show.
        var missing = unit
            .Errors.MissingHeaders.Where(header =>
                files.Exists(file => file.Text.Contains($"\"{header}\"", StringComparison.Ordinal))
            )
            .ToList();
        if (missing.Count > 0)
        {
            yield return $"headers not found, and so left out with their macros: {string.Join(", ", missing)}";
        }

        if (Language != SourceLanguage.Cuda)
        {
            yield break;
        }

        var skipped = unit.Map.SkippedLines();
        bool IsLeftOut(Site site) =>
            skipped[site.File].Any(lines => lines.First <= site.Line && site.Line <= lines.Last);
        if (ArchitectureGuards.Note(files, options.Arch ?? Architecture.UsualCuda, IsLeftOut) is { } note)
        {
            yield return note;
        }
    }

    private (Node Function, KernelSignature Signature) Find(string name)
    {
        var stem = name.Split('<', '(')[0];
        var rest = name[stem.Length..].Trim();
        var isInstance = rest.StartsWith('<');
        var candidates = catalog
            .Named(stem.Trim())
            .FindAll(kernel =>
                KernelCatalog.IsTemplate(kernel)
                    ? rest is "" || isInstance
                    : rest is "" || WithoutSpaces(rest) == WithoutSpaces(KernelCatalog.ParametersOf(kernel))
            );
        var kernel = candidates switch
        {
            [var only] => only,
            [] => throw NoSuchKernel(name),
            _ when isInstance
                    && candidates.FindAll(candidate => KnownInstance(candidate, rest) is not null) is [var only] =>
                only,
            _ when candidates.Find(candidate => candidate.Cursor.IsInvalidDeclaration) is { } refused => refused,
            _ when candidates.FindAll(candidate => !KernelCatalog.IsTemplate(candidate)) is [var only] => only,

            // Among templates of one name, clang finds the one that the arguments fit.
            _ when isInstance
                    && candidates.TrueForAll(candidate =>
                        candidate.QualifiedName == candidates[0].QualifiedName && KnownInstance(candidate, rest) is null
                    ) => candidates[0],
            _ => throw new InputException(
                new Site(text.Path, 0),
                $"{name} could be any of {string.Join(", ", candidates.Select(candidate => catalog.SignatureOf(candidate)).Select(other => $"\"{other.Name}\" at {other.Site}"))}"
            ),
        };
        var function = isInstance ? Instance(kernel, rest) : kernel;
        function.Unit.Errors.RequireSound(function);
        return (function, catalog.SignatureOf(function, isInstance ? name : null));
    }

    private static Node? KnownInstance(Node template, string arguments) =>
        KernelCatalog
            .InstancesOf(template)
            .FirstOrDefault(instance => WithoutSpaces(instance.Arguments) == WithoutSpaces(arguments))
            .Function;

    private InputException NoSuchKernel(string name)
    {
        var known =
            catalog.Kernels.Count == 0
                ? "it has no kernels"
                : $"it has {string.Join(", ", catalog.Kernels.Select(catalog.NameOf))}";
        var isMentioned = text.Text.Contains(name.Split('<', '(')[0], StringComparison.Ordinal);
        var cause = isMentioned && unit.Errors.First is { } error ? $"; the cause may be {error.Message}" : "";
        return new InputException(new Site(text.Path, 0), $"there is no kernel {name}: {known}{cause}");
    }

    /// <summary>An instance that the source names is there already. Any other takes a parse of its own, with its name added at the end.</summary>
    private Node Instance(Node template, string templateArguments)
    {
        var name = template.QualifiedName + templateArguments;
        if ((KnownInstance(template, templateArguments) ?? instances.GetValueOrDefault(name)) is { } found)
        {
            return found;
        }

        var site = catalog.SignatureOf(template).Site;
        if (!name.EndsWith('>') || name.Any(letter => char.IsControl(letter) || ";{}#\"\\".Contains(letter)))
        {
            throw new InputException(site, $"\"{name}\" is not the name of an instance");
        }

        var extended = parser.ParseMended($"\n\nauto {InstanceHolder} = &{name};\n");
        extended.Errors.RequireSoundFile();
        var holder = extended.Declarations.FindLast(declaration => declaration.Name == InstanceHolder);
        var function = holder
            ?.Initialiser?.Descendants()
            .FirstOrDefault(node => node.Class == CX_StmtClass.CX_StmtClass_DeclRefExpr)
            ?.Referenced;
        if (function is not { IsFunction: true })
        {
            unit.Errors.RequireSound(template);
        }

        return instances[name] = function is { IsFunction: true }
            ? function.Definition ?? function
            : throw new InputException(site, $"{name} does not fit the template{Misfit()}");

        // An error about the holder itself would only puzzle.
        string Misfit() =>
            (holder is null ? extended.Errors.First : extended.Errors.Nearest(holder, site))?.Cause is { } cause
            && !cause.Contains(InstanceHolder, StringComparison.Ordinal)
                ? $": {cause}"
                : $", which takes <{string.Join(", ", catalog.SignatureOf(template).TemplateParameters.Select(parameter => $"{parameter.ValueType?.Name ?? "class"} {parameter.Name}"))}>";
    }
}

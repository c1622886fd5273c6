using ClangSharp.Interop;
using WeakStress.Base;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Clang.Translation;
using WeakStress.Frontends.Preprocessing;

namespace WeakStress.Frontends.Clang;

/// <summary>A file of CUDA C++, HIP or OpenCL C, read by libclang.</summary>
internal sealed class ClangSource : IKernelSource
{
    /// <summary>Where an instance that the source does not name is asked for.</summary>
    private const string InstanceHolder = "__weakstress_instance";

    /// <summary>As clang numbers it.</summary>
    private const uint OpenCLGlobalSpace = 1;

    private readonly SourceText text;
    private readonly ImmutableArray<string> foreseen;
    private readonly SourceOptions options;
    private readonly HeaderSet? headers;
    private readonly SourceParser parser;
    private readonly Dictionary<string, Node> instances = [];
    private readonly Dictionary<string, DeclaredKernel?> declared = [];
    private readonly ParsedUnit unit;
    private readonly KernelCatalog catalog;
    private readonly ModuleVariables module;

    /// <param name="isStrict">Whether an error that spoils the file is thrown.</param>
    private ClangSource(
        SourceText text,
        SourceOptions options,
        SourceLanguage language,
        HeaderSet? headers = null,
        bool isStrict = true
    )
    {
        Language = language;
        this.options = options;
        this.text = text;
        this.headers = headers;
        parser = new SourceParser(text, options, language, headers);
        try
        {
            // A parse of a large library takes seconds, so the first one also makes the instances that will be asked for.
            var isLarge = headers is { AreInstalled: true } or { Scan.Headers.Count: > SourceParser.LargeLibrary };
            foreseen = isLarge ? [.. options.Kernels.Where(IsSpelledInstance).Distinct()] : [];
            unit = parser.Parse(
                string.Concat(foreseen.Select((name, index) => $"\n\nauto {InstanceHolder}{index} = &{name};\n"))
            );
            if (options.Build is not null)
            {
                unit.Errors.RequireNone();
            }

            if (isStrict)
            {
                unit.Errors.RequireSoundFile();
            }

            catalog = new KernelCatalog(unit);
            module = new ModuleVariables(unit, options.Build?.Memory);
            if (isStrict && catalog.Kernels.Count == 0 && unit.Errors.First is { } error && Kernels.IsEmpty)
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

    /// <summary>A source with none of its own has those that its host code launches through a library.</summary>
    public ImmutableArray<KernelSignature> Kernels =>
        catalog.Kernels.Count > 0
            ? [.. catalog.Kernels.Select(kernel => catalog.SignatureOf(kernel))]
            : [.. LaunchedByLibraries().Where(kernel => !kernel.Parameters.IsEmpty)];

    public SourceRoute? Route => headers is null ? null : field ??= headers.RouteOf(unit.Map.AllPaths());

    /// <summary>Whether clang failed to understand any line, be it one that no kernel reaches.</summary>
    public bool HasErrors => parser.HasErrors;

    public IEnumerable<string> NotesOnChips
    {
        get
        {
            var files = SourceParser.TextsOf(unit).Select(file => new SourceText(file.Path, file.Text)).ToList();
            var skipped = new Lazy<ILookup<string, (int First, int Last)>>(unit.Map.SkippedLines);
            bool IsLeftOut(Site site) =>
                skipped.Value[site.File].Any(lines => lines.First <= site.Line && site.Line <= lines.Last);
            return ArchitectureGuards.Note(files, options.Arch ?? Architecture.UsualCuda, IsLeftOut) is { } note
                ? [note]
                : [];
        }
    }

    public ModuleMemory Memory => module.Memory;

    public SourceOptions Options => options;

    /// <summary>Whether OpenCL C declares a variable in global memory, of which each program object has its own.</summary>
    public bool HasGlobalVariables =>
        unit.Variables().Any(variable => variable.Cursor.Type.CanonicalType.AddressSpace == OpenCLGlobalSpace);

    private ILookup<string, Node> DeviceVariables =>
        field ??= instances
            .Values.Select(instance => instance.Unit)
            .Append(unit)
            .SelectMany(parsed => parsed.Variables())
            .Where(variable => variable.Has(CX_AttrKind.CX_AttrKind_CUDAShared) || ModuleVariables.IsOnDevice(variable))
            .ToLookup(variable => variable.Name);

    private int WarpLanes => Language == SourceLanguage.Hip ? options.Arch!.WarpLanes : Ir.Kernel.WarpSize;

    private List<string> Notes => field ??= [.. NotesOnFile()];

    public static ClangSource OpenCuda(SourceText text, SourceOptions options, HeaderSet headers) =>
        new(text, options, LanguageFor(options), headers);

    /// <summary>For a source whose code another compiler gives, so that no error here need stop it.</summary>
    public static ClangSource OpenForDeclarations(SourceText text, SourceOptions options, HeaderSet headers) =>
        new(text, options, SourceLanguage.Cuda, headers, isStrict: false);

    /// <summary>Whether the text can be put into a source as the name of a template's instance, and be nothing more.</summary>
    public static bool IsInstanceName(string name) => name.EndsWith('>') && IsOnlyAName(name);

    public static IKernelSource OpenOpenCL(string path, SourceOptions options) =>
        new ClangSource(options.Read(path, SourceParser.MaxBytes), options, SourceLanguage.OpenCL);

    /// <summary>Whether a word stands in any of the user's files.</summary>
    public bool Mentions(string word) =>
        SourceParser.TextsOf(unit).Any(file => file.Text.Contains(word, StringComparison.Ordinal));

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
        var lowered = Translator.LowerKernel(function, signature, shape, module, WarpLanes);

        return lowered with
        {
            Notes = [.. lowered.Notes, .. Notes],
        };
    }

    public ImmutableArray<SourceStatement> StatementsAround(Site site) => StatementFinder.Around(unit, site);

    /// <summary>A kernel's declaration, whether its body compiles or not. Null where clang finds no one function of that name.</summary>
    public DeclaredKernel? Declared(string kernel)
    {
        if (!declared.TryGetValue(kernel, out var known))
        {
            try
            {
                var (function, signature) = Lookup(kernel);
                known = KernelCatalog.IsTemplate(function)
                    ? null
                    : new DeclaredKernel(function, signature, function.Unit == unit && !foreseen.Contains(kernel));
            }
            catch (InputException error) when (!SourceLimits.IsAbout(error))
            {
                known = null;
            }
        }

        return declared[kernel] = known;
    }

    /// <summary>One that the source declares is there already. Any other, such as a template's instance, takes a parse of its own.</summary>
    public DataType? TypeNamed(string name)
    {
        var own = unit.Declarations.FindAll(declaration =>
            (
                declaration.IsRecord
                || declaration.Kind is CX_DeclKind.CX_DeclKind_Typedef or CX_DeclKind.CX_DeclKind_TypeAlias
            )
            && declaration.Name == name.Split("::")[^1]
            && $"::{declaration.QualifiedName}".EndsWith($"::{name}", StringComparison.Ordinal)
        );
        var exact = own.FindAll(declaration => declaration.QualifiedName == name);
        var holder = (exact.Count > 0 ? exact : own).DistinctBy(declaration => declaration.Type).ToList() is [var only]
            ? only
            : null;
        if (holder is null && IsOnlyAName(name))
        {
            var extended = parser.ParseMended(
                $"\n\ntypedef {name} {InstanceHolder};\nenum {{ {InstanceHolder}_bytes = sizeof({InstanceHolder}) }};\n"
            );
            holder = extended.Declarations.FindLast(declaration => declaration.Name == InstanceHolder);
        }

        return
            holder is { Cursor.IsInvalidDeclaration: false }
            && TypeTable.Describe(holder.Type) is { Bytes: > 0 } and not DataType.Opaque
            ? TypeTable.Describe(holder.Type)
            : null;
    }

    /// <summary>The type of a variable in global or shared memory, where all of that name and size agree.</summary>
    public DataType? TypeOfVariable(string name, int bytes) =>
        DeviceVariables[name.Split("::")[^1]]
            .Select(variable => TypeTable.Describe(variable.Type))
            .Select(type =>
                type is DataType.Array { Count: 0, Element.Bytes: > 0 } open
                    ? new DataType.Array(open.Name, open.Element, bytes / open.Element.Bytes)
                    : type
            )
            .Where(type => type.Bytes == bytes && type is not DataType.Opaque)
            .DistinctBy(type => type.Name)
            .ToList()
            is [var only]
            ? only
            : null;

    public void Dispose() => parser.Dispose();

    private static bool IsSpelledInstance(string name) =>
        IsInstanceName(name) && !name.Contains("(lambda at", StringComparison.Ordinal);

    /// <summary>The function whose address a variable at the file's end is given.</summary>
    private static Node? HeldBy(ParsedUnit parsed, string holder) =>
        parsed
            .Declarations.FindLast(declaration => declaration.Name == holder)
            ?.Initialiser?.Descendants()
            .FirstOrDefault(node => node.Class == CX_StmtClass.CX_StmtClass_DeclRefExpr)
            ?.Referenced
            is { IsFunction: true } function
            ? function.Definition ?? function
            : null;

    private static bool IsOnlyAName(string text) =>
        !text.Any(letter => char.IsControl(letter) || ";{}#\"\\".Contains(letter));

    /// <summary>For one of AMD's chips a source is HIP, whatever its name, as it is for hipcc.</summary>
    private static SourceLanguage LanguageFor(SourceOptions options) =>
        options.Arch is { IsAmd: true } ? SourceLanguage.Hip : SourceLanguage.Cuda;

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

        foreach (var note in Language == SourceLanguage.OpenCL ? [] : NotesOnChips)
        {
            yield return note;
        }
    }

    private IEnumerable<KernelSignature> LaunchedByLibraries() =>
        from kernel in catalog.LibraryKernels
        let instances = KernelCatalog.IsTemplate(kernel) ? KernelCatalog.InstancesOf(kernel).ToList() : []
        from instance in instances
        select catalog.SignatureOf(
            instance.Function,
            kernel.QualifiedName + (instances.Count == 1 ? "" : instance.Arguments)
        );

    private (Node Function, KernelSignature Signature) Find(string name)
    {
        var found = Lookup(name);
        found.Function.Unit.Errors.RequireSound(found.Function);
        return found;
    }

    private (Node Function, KernelSignature Signature) Lookup(string name)
    {
        if (
            foreseen.Contains(name)
            && HeldBy(unit, InstanceHolder + foreseen.IndexOf(name)) is { } made
            && KernelCatalog.IsKernelInstance(made)
        )
        {
            return (made, catalog.SignatureOf(made, name));
        }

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
        if (isInstance)
        {
            var instance = Instance(kernel, rest);
            return (instance, catalog.SignatureOf(instance, name));
        }

        // The arguments of a library's kernel fill a page, so its name is enough where the source launches one instance.
        var isLibraryTemplate = KernelCatalog.IsTemplate(kernel) && !catalog.Kernels.Contains(kernel);
        return isLibraryTemplate && KernelCatalog.InstancesOf(kernel).ToList() is [var launched]
            ? (launched.Function, catalog.SignatureOf(launched.Function, name))
            : (kernel, catalog.SignatureOf(kernel));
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
        if (!IsInstanceName(name))
        {
            throw new InputException(site, $"\"{name}\" is not the name of an instance");
        }

        var extended = parser.ParseMended($"\n\nauto {InstanceHolder} = &{name};\n");
        extended.Errors.RequireSoundFile();
        var holder = extended.Declarations.FindLast(declaration => declaration.Name == InstanceHolder);
        if (HeldBy(extended, InstanceHolder) is { } function)
        {
            return instances[name] = function;
        }

        unit.Errors.RequireSound(template);
        throw new InputException(site, $"{name} does not fit the template{Misfit()}");

        // An error about the holder itself would only puzzle.
        string Misfit() =>
            (holder is null ? extended.Errors.First : extended.Errors.Nearest(holder, site))?.Cause is { } cause
            && !cause.Contains(InstanceHolder, StringComparison.Ordinal)
                ? $": {cause}"
                : $", which takes <{string.Join(", ", catalog.SignatureOf(template).TemplateParameters.Select(parameter => $"{parameter.ValueType?.Name ?? "class"} {parameter.Name}"))}>";
    }
}

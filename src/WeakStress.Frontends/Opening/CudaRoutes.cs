using WeakStress.Base;
using WeakStress.Frontends.Clang;
using WeakStress.Frontends.Nvcc;
using WeakStress.Frontends.Preprocessing;
using WeakStress.Frontends.Toolkits;

namespace WeakStress.Frontends.Opening;

/// <summary>The ways in which this machine can read one CUDA source, and the order in which they are tried.</summary>
internal sealed class CudaRoutes
{
    public const string HeadersVariable = "WEAKSTRESS_HEADERS";
    public const string CompilerVariable = "WEAKSTRESS_COMPILER";

    private const string HowToInstall = "set CUDA_HOME to a CUDA toolkit, or put its nvcc on PATH";

    private readonly SourceText source;
    private readonly SourceOptions options;
    private readonly HeaderScan scan;

    /// <exception cref="InputException">The source is unreadable, or past a limit.</exception>
    public CudaRoutes(string path, SourceOptions options)
    {
        this.options = options;
        source = options.Read(path, SourceLimits.FileBytes);
        scan = HeaderScan.Of(source, options);
    }

    /// <summary>What to add to an error, where the source includes CCCL and that is missing.</summary>
    public string Advice => LacksCccl ? $"; CCCL is not installed: {HowToInstall}" : "";

    private HeaderChoice Headers => options.Headers ?? FromEnvironment<HeaderChoice>(HeadersVariable);

    private CompilerChoice Compiler => options.Compiler ?? FromEnvironment<CompilerChoice>(CompilerVariable);

    private ImmutableArray<string> Prefixes =>
        field.IsDefault ? field = options.InstallPrefixes ?? InstallPrefixes.OfThisMachine() : field;

    private InstalledHeaders Installed => field ??= new InstalledHeaders(Prefixes, options.IncludeFolders, source.Path);

    private bool LacksCccl =>
        Headers != HeaderChoice.Builtin
        && scan.Included.Where(InstalledHeaders.IsOfCccl).ToList() is [_, ..] wanted
        && !wanted.Exists(Installed.Has);

    private bool IncludesInstalledLibrary =>
        scan.Included.Any(header =>
            (InstalledHeaders.IsOfCccl(header) || InstalledHeaders.IsOfCpp(header))
            && Installed.Cpp is not null
            && Installed.Has(header)
        );

    /// <summary>The machine is searched only once a route needs it, so a source that needs none starts at once.</summary>
    /// <exception cref="InputException">What the user has chosen is not installed.</exception>
    public IEnumerable<SourceRoute> InOrder()
    {
        if (options.Route is { } taken)
        {
            return [taken];
        }

        return (Compiler, Headers) switch
        {
            (CompilerChoice.Nvcc, HeaderChoice.Builtin) when options is { Compiler: not null, Headers: not null } =>
                throw new InputException(
                    "nvcc cannot use the builtin headers: choose another compiler, or other headers"
                ),
            (CompilerChoice.Nvcc, _) when options.Compiler is not null || options.Headers != HeaderChoice.Builtin =>
            [
                SourceRoute.Nvcc,
            ],
            (_, HeaderChoice.Builtin) => [SourceRoute.Builtin],
            (_, HeaderChoice.Installed) when LacksCccl => throw Missing(
                $"the source includes CCCL, which is not installed: {HowToInstall}"
            ),
            (_, HeaderChoice.Installed) => ThenNvcc([SourceRoute.Installed]),
            (_, HeaderChoice.Auto) => ThenNvcc(OfClang()),
        };
    }

    /// <exception cref="InputException">The route is not installed, or the source does not compile on it.</exception>
    public IKernelSource Open(SourceRoute route) =>
        (route.Compiler, route.Headers) switch
        {
            (CompilerChoice.Nvcc, _) => OpenWithNvcc(),
            (_, HeaderChoice.Installed) => ClangSource.OpenCuda(source, options, InstalledSet()),
            _ => ClangSource.OpenCuda(source, options, BuiltinSet()),
        };

    private static T FromEnvironment<T>(string variable)
        where T : struct, Enum =>
        Environment.GetEnvironmentVariable(variable) is { Length: > 0 } word
            ? ChoiceWords.Find<T>(word)
                ?? throw new InputException($"{variable}: '{word}' is not {ChoiceWords.Expected<T>()}")
            : default;

    private IEnumerable<SourceRoute> OfClang()
    {
        if (IncludesInstalledLibrary)
        {
            yield return SourceRoute.Installed;
            yield return SourceRoute.Builtin;
            yield break;
        }

        yield return SourceRoute.Builtin;
        if (Installed.Cpp is not null)
        {
            yield return SourceRoute.Installed;
        }
    }

    private IEnumerable<SourceRoute> ThenNvcc(IEnumerable<SourceRoute> routes)
    {
        foreach (var route in routes)
        {
            yield return route;
        }

        if (
            Compiler == CompilerChoice.Auto
            && options.Arch is not { IsAmd: true }
            && InstallPrefixes.Nvcc(Prefixes) is not null
        )
        {
            yield return SourceRoute.Nvcc;
        }
    }

    private InputException Missing(string cause) => new(new Site(source.Path, 0), cause);

    // The user's own include folders may hold the real CCCL.
    private HeaderSet BuiltinSet() =>
        new(scan, new InstalledHeaders([], options.IncludeFolders, source.Path), AreInstalled: false);

    private HeaderSet InstalledSet() =>
        Installed.Cpp is null
            ? throw Missing(
                "installed headers need GCC's C++ library for x86-64 Linux, and none was found: install g++"
            )
            : new HeaderSet(scan, Installed, AreInstalled: true);

    private NvccSource OpenWithNvcc()
    {
        if (options.Arch is { IsAmd: true } arch)
        {
            throw Missing($"nvcc cannot compile for {arch}, a chip of AMD's");
        }

        var program = InstallPrefixes.Nvcc(Prefixes) ?? throw Missing($"nvcc was not found: {HowToInstall}");

        // nvcc takes no stand-in for a header, so one that only a condition brings in is refused too.
        if (scan.Refused.Values.FirstOrDefault() is { } refusal)
        {
            throw refusal;
        }

        var declarations = ClangSource.OpenForDeclarations(
            source,
            options,
            Installed.Cpp is null ? BuiltinSet() : InstalledSet()
        );
        return new NvccSource(program, declarations, scan.Files.Where(file => !Installed.Holds(file)), options);
    }
}

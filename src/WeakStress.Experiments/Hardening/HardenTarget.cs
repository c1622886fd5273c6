using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Experiments.Hardening.Patching;
using WeakStress.Experiments.Serving;
using WeakStress.Frontends;
using WeakStress.Ir;

namespace WeakStress.Experiments.Hardening;

/// <summary>An application, with the means to build it again with other fences. The user's files are only ever read.</summary>
internal sealed class HardenTarget : IDisposable
{
    private const int MostKeptBuilds = 8;

    private readonly Manifest? manifest;
    private readonly ImmutableArray<string> defines;
    private readonly IKernelSource? source;
    private readonly Dictionary<string, SourceFile> files;
    private readonly OrderedDictionary<FenceSet, Application> builds = [];

    private HardenTarget(
        Application application,
        SourceLanguage language,
        Manifest? manifest,
        ImmutableArray<string> defines,
        IKernelSource? source
    )
    {
        (Application, Language, this.manifest, this.defines, this.source) = (
            application,
            language,
            manifest,
            defines,
            source
        );
        files = Patchable(source).ToDictionary(path => path, SourceFile.Read);
        Spots =
            files.Count == 0
                ? null
                : new SpotFinder(
                    language == SourceLanguage.Spirv
                        ? new ShaderStatements(files.Values.Single()).Around
                        : source!.StatementsAround,
                    application,
                    files
                );
    }

    /// <summary>As the user wrote it.</summary>
    public Application Application { get; }

    public SourceLanguage Language { get; }

    /// <summary>Null where there is no text to patch.</summary>
    public SpotFinder? Spots { get; }

    /// <summary>For a program's kernels, which are changed as they were compiled, the way to their source.</summary>
    public CompiledPatch? Compiled { get; private init; }

    /// <summary>The program that makes the launches, where no manifest does.</summary>
    public SimulatedProgram? Program { get; private init; }

    /// <exception cref="InputException">The source does not compile, or the manifest does not fit it.</exception>
    /// <exception cref="UnsupportedException">A kernel reaches a construct that has no translation.</exception>
    public static HardenTarget Of(Manifest manifest, ImmutableArray<string> defines) =>
        Preparation.Abandonable($"reading {manifest.SourcePath}", () => Open(manifest, defines));

    private static HardenTarget Open(Manifest manifest, ImmutableArray<string> defines)
    {
        var (source, application) = manifest.Open(defines);
        try
        {
            // Every variant is compiled as the original was.
            return new HardenTarget(
                application,
                source.Language,
                manifest.Choosing(application.Choices),
                defines,
                source
            );
        }
        catch
        {
            source.Dispose();
            throw;
        }
    }

    /// <summary>For an application that was built in memory. Its fences are listed, and no patch is made.</summary>
    public static HardenTarget Of(Application application, SourceLanguage language) =>
        new(application, language, null, [], null);

    /// <summary>For a program's kernels.</summary>
    public static HardenTarget Of(
        Application application,
        SourceLanguage language,
        CompiledPatch compiled,
        SimulatedProgram? program
    ) => new(application, language, null, [], null) { Compiled = compiled, Program = program };

    /// <summary>The application with the changes made. Those in the text are compiled from the very text that the patch gives.</summary>
    /// <exception cref="InputException">The changed text does not compile.</exception>
    public Application With(IEnumerable<FenceChange> changes)
    {
        var inText = new FenceSet(changes.Select(change => change.WithFiles(OwnSpelling))).Changes.ToLookup(change =>
            change.Spot.IsInText()
        );
        var edits = new FenceSet(inText[true]);
        return (edits.Count > 0 ? Build(edits) : Application).WithKernels(kernel =>
            KernelChanges.Apply(kernel, inText[false])
        );
    }

    /// <summary>Compiles changes in the text. Every statement keeps the site that it has in the user's own file.</summary>
    /// <param name="siteOfNew">The site to give each new fence.</param>
    public Application Compile(FenceSet changes, Func<Spot, Site> siteOfNew)
    {
        var edited = Edit(changes).ToDictionary(file => file.Original.Path);
        var compiled = manifest!.Load(
            defines,
            edited.ToImmutableDictionary(file => file.Key, file => file.Value.Edited.Text)
        );
        return compiled.WithKernels(kernel =>
            kernel with
            {
                Body = kernel.Body.Rewrite(statement => [statement with { Site = Original(statement.Site) }]),
            }
        );

        Site? Original(Site? site) =>
            site is null
                ? null
                : (edited.GetValueOrDefault(site.File)?.OriginalOf(site, siteOfNew) ?? site) with
                {
                    Caller = Original(site.Caller),
                };
    }

    /// <summary>Why the changes cannot be given as a patch, or null.</summary>
    public string? WhyNoPatch(FenceSet changes) =>
        Compiled is null ? WhyTextHasNoPatch(changes) : Compiled.WhyNot(changes);

    private string? WhyTextHasNoPatch(FenceSet changes) =>
        Spots is null ? "only CUDA, HIP, OpenCL C, GLSL and HLSL files can be patched"
        : changes.Changes.FirstOrDefault(change => !change.Spot.IsInText()) is { } inner ? WhyNotInText(inner)
        : changes
            .Changes.Select(change => files[change.Spot.Site.File])
            .FirstOrDefault(file => file.PatchEncoding is null)
            is { } wide
            ? $"a patch cannot hold the encoding of {wide.Path}: save it as UTF-8"
        : null;

    public UnifiedDiff Patch(FenceSet changes) =>
        Compiled?.Patch(changes)
        ?? UnifiedDiff.Of(
            Edit(changes),
            Path.GetDirectoryName(manifest!.Path) is { Length: > 0 } folder ? folder : "."
        );

    /// <summary>What a change writes.</summary>
    public string TextOf(FenceChange change) =>
        change.Spot is { Kind: SpotKind.FenceCall or SpotKind.OrderArgument or SpotKind.ScopeName } spot
        && files[spot.Site.File] is var file
            ? ExistingCalls.Rewrite(file.Text[file.OffsetOf(spot.Site)..file.OffsetOf(spot.End!)], Language, change)
            : FenceSpelling.Advice(Language, change);

    public void Dispose() => source?.Dispose();

    // A shader's compiler reads its includes from the disk, so a change to one could not be tried.
    private static ImmutableArray<string> Patchable(IKernelSource? source) =>
        source?.Language switch
        {
            SourceLanguage.Cuda or SourceLanguage.Hip or SourceLanguage.OpenCL => source.Files,
            SourceLanguage.Spirv when !source.Files[0].EndsWith(".spv", StringComparison.OrdinalIgnoreCase) =>
            [
                source.Files[0],
            ],
            _ => [],
        };

    /// <summary>The site of what a change adds to the text. The column tells two on one line apart.</summary>
    public static Site SiteOfNew(Spot spot)
    {
        var isAtEnd = spot.Kind is SpotKind.AfterStatement or SpotKind.BodyEnd or SpotKind.BeforeReturning;
        return new Site(spot.Site.File, spot.Line(), (isAtEnd ? spot.End ?? spot.Site : spot.Site).Column);
    }

    private Application Build(FenceSet edits)
    {
        if (!builds.Remove(edits, out var build))
        {
            build = Compile(edits, SiteOfNew);
        }

        if (builds.Count == MostKeptBuilds)
        {
            builds.RemoveAt(0);
        }

        builds[edits] = build;
        return build;
    }

    private string WhyNotInText(FenceChange change) =>
        (Language, change.Spot.Site.Written()) switch
        {
            (SourceLanguage.Spirv, var site) when change.Order == Order.SeqCst =>
                $"the fence at {site} must be seq_cst, which no shader can say",
            (SourceLanguage.Spirv, var site) when !files.ContainsKey(site.File) =>
                $"the fence at {site} is in a file that the shader includes",
            (_, var site) when change.Spot.Kind == SpotKind.ExistingAtomic =>
                $"the word that gives the atomic at {site} its scope was not found",
            (_, var site) =>
                $"no place between statements serves for the fence at {site}: split that statement, and harden again",
        };

    private List<EditedFile> Edit(FenceSet changes) =>
        [
            .. changes
                .Changes.GroupBy(change => change.Spot.Site.File)
                .Select(file =>
                    EditWriter.Write(
                        files.GetValueOrDefault(file.Key)
                            ?? throw new InputException(
                                new Site(file.Key, 0),
                                "a fence is to go in this file, which the application does not use"
                            ),
                        Language,
                        file
                    )
                ),
        ];

    // Stored changes may name a file by another path than this run does.
    private string OwnSpelling(string path) =>
        Application.Files.Contains(path) || path.Length == 0 || path.Contains('\0', StringComparison.Ordinal)
            ? path
            : Application.Files.FirstOrDefault(file => Path.GetFullPath(file) == Path.GetFullPath(path)) ?? path;
}

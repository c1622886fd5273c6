using WeakStress.Base;
using WeakStress.Frontends.Ptx;

namespace WeakStress.Frontends.Opening;

/// <summary>Several modules as one source. "other:k" is the kernel or the variable k of the module "other", and a bare name is the first module's.</summary>
internal sealed class LinkedSources : IKernelSource
{
    private readonly OrderedDictionary<string, IKernelSource> modules = [];

    public LinkedSources() => Memory = new ModuleMemory(PlaceByName);

    public ModuleMemory Memory { get; }

    public SourceLanguage Language => First.Language;

    public ImmutableArray<string> Files => [.. modules.Values.SelectMany(module => module.Files).Distinct()];

    public ImmutableArray<KernelSignature> Kernels => [.. modules.Values.SelectMany(module => module.Kernels)];

    private IKernelSource First => modules.GetAt(0).Value;

    /// <exception cref="InputException">The file is unreadable or damaged.</exception>
    public void Add(string name, string path, SourceOptions options)
    {
        var isPtx = path.EndsWith(".ptx", StringComparison.OrdinalIgnoreCase);
        modules.Add(
            name,
            isPtx ? PtxSource.Open(path, options, Memory) : KernelSources.Open(path, options with { Kernels = [] })
        );
    }

    /// <summary>A module as another GPU has it: with variables of its own, but for the managed ones.</summary>
    /// <returns>Whether there is such a module of PTX.</returns>
    public bool TryAddInstance(string name, string original) =>
        modules.GetValueOrDefault(original) is PtxSource module
        && modules.TryAdd(name, module.Instance(sharesManaged: true));

    public KernelSignature Signature(string kernel)
    {
        var (module, name) = Split(kernel);
        return module.Signature(name);
    }

    public LoweredKernel Lower(string kernel, LaunchShape shape)
    {
        var (module, name) = Split(kernel);
        var lowered = module.Lower(name, shape);
        return module.Memory != Memory && module.Memory.Variables is [var variable, ..]
            ? throw new UnsupportedException(
                $"the variable {variable.Name}, in one of several modules that is not PTX",
                variable.Site
            )
            : lowered;
    }

    public ImmutableArray<SourceStatement> StatementsAround(Site site) =>
        modules.Values.FirstOrDefault(module => module.Files.Contains(site.File))?.StatementsAround(site) ?? [];

    public void Dispose()
    {
        foreach (var module in modules.Values)
        {
            module.Dispose();
        }
    }

    private PlacedVariable? PlaceByName(string variable)
    {
        var (module, name) = Split(variable);
        return (module as PtxSource)?.Variable(name);
    }

    private (IKernelSource Module, string Name) Split(string qualified) =>
        qualified.Split(':', 2) is [var prefix, [not ':', ..] name] && modules.TryGetValue(prefix, out var module)
            ? (module, name)
            : (First, qualified);
}

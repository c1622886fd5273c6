using WeakStress.Base;
using WeakStress.Frontends;
using WeakStress.Frontends.Ptx;
using WeakStress.Programs.Binaries;
using WeakStress.Programs.Calls;
using WeakStress.Programs.Modules;
using WeakStress.Programs.Processes;

namespace WeakStress.Programs.Cuda;

/// <summary>A module that one process has registered or loaded. Its code is read only once it is needed.</summary>
/// <param name="read">Gives the images that are linked to make it.</param>
internal sealed class CudaModule(Session session, Func<RemoteProcess, List<ModuleImage>> read)
{
    private readonly Dictionary<int, ServedModule> instances = [];

    public List<ModuleImage> Images => field ??= read(session.Process);

    public string Digest => field ??= string.Concat(Images.Select(image => ModuleLibrary.DigestOf(image.Bytes)));

    /// <summary>Tells it from other loads of the same code, which have their own variables.</summary>
    public int? Copy { get; private set; }

    /// <summary>Its library may have been unloaded, so its code cannot be read any more.</summary>
    public bool IsUnregistered { get; set; }

    public IEnumerable<ServedModule> Instances => instances.Values;

    /// <summary>Where the program keeps the address of each managed variable that it has not been told yet.</summary>
    public List<(long Pointer, string Symbol)> Unmapped { get; } = [];

    public Dictionary<string, CudaFunction> Functions { get; } = [];

    /// <param name="others">All that the process has.</param>
    /// <exception cref="CudaException">It has no PTX.</exception>
    public ServedModule On(int device, int capability, IEnumerable<CudaModule> others)
    {
        if (instances.TryGetValue(device, out var known))
        {
            return known;
        }

        var taken = others
            .Where(other => other.Copy is not null && other.Digest == Digest)
            .Select(other => other.Copy!.Value)
            .ToHashSet();
        Copy ??= Enumerable.InfiniteSequence(0, 1).First(copy => !taken.Contains(copy));
        return instances[device] = session.Library.LoadPtx($"{Digest} {capability}", device, Copy.Value, () =>
            Link(capability)
        );
    }

    /// <summary>For a child after a fork, which has the same code at the same address.</summary>
    public CudaModule ForChild(Session child)
    {
        var copy = new CudaModule(child, read) { IsUnregistered = IsUnregistered };
        copy.Unmapped.AddRange(Unmapped);
        return copy;
    }

    public CudaFunction Function(string symbol) =>
        Functions.TryGetValue(symbol, out var known) ? known : Functions[symbol] = new CudaFunction(this, symbol);

    private SourceText Link(int capability)
    {
        var texts = Images.Select(image => image.PtxFor(capability)).OfType<string>().ToList();
        var owner = Images.FirstOrDefault()?.Owner ?? session.Process.Program;
        if (texts.Count == 0)
        {
            session.Queue.WasRefused = true;
            session.Log.AddUnserved(
                Rebuilding.ForMissingPtx(
                    owner,
                    Images.SelectMany(image => image.Targets).DefaultIfEmpty(capability).Max()
                )
            );
            throw new CudaException(CudaError.NoKernelImageForDevice);
        }

        session.Library.Owners.Add(owner);

        // Without line information, sites are lines of this text, and a program has many modules.
        return new SourceText($"{Path.GetFileName(owner)}-{Digest[..8].ToLowerInvariant()}.ptx", PtxLinker.Link(texts));
    }
}

/// <summary>A kernel, whatever its block and its GPU.</summary>
internal sealed class CudaFunction(CudaModule module, string symbol)
{
    private KernelFacts? facts;

    public CudaModule Module => module;

    public string Symbol => symbol;

    /// <summary>By cudaFuncAttribute, those that the program has set.</summary>
    public Dictionary<int, int> Attributes { get; } = [];

    public KernelFacts FactsOn(ServedModule instance) =>
        facts ??= instance.Use(source =>
        {
            var ptx = (PtxSource)source;
            CudaException.Require(ptx.Symbols.Contains(symbol), CudaError.InvalidDeviceFunction);
            return new KernelFacts(
                ptx.Signature(symbol),
                ptx.ParameterLayout(symbol),
                ptx.StaticSharedBytes(symbol),
                PtxLinker.TargetOf(instance.Text.Text)
            );
        });
}

/// <param name="Target">The chip that its PTX is for, such as 80.</param>
internal sealed record KernelFacts(
    KernelSignature Signature,
    ImmutableArray<(int Offset, int Bytes)> Parameters,
    int SharedBytes,
    int Target
)
{
    public int MostThreads => Signature.LaunchBound ?? Signature.RequiredBlock?.Count ?? Chip.MostBlockThreads;
}

using WeakStress.Base;
using WeakStress.Frontends;
using WeakStress.Frontends.Ptx.Context;

namespace WeakStress.Programs.Modules;

/// <summary>One instance of a module: its kernels, with variables of their own. Each kernel is lowered once for all runs.</summary>
/// <param name="library">Its lock guards the source, and the memory in which all variables are placed.</param>
/// <param name="text">The module as it was given, for those who keep or patch it.</param>
internal sealed class ServedModule(IKernelSource source, SourceText text, int device, ModuleLibrary library)
{
    private readonly Dictionary<string, Lazy<ServedKernel>> kernels = [];

    public IKernelSource Source => source;

    public SourceText Text => text;

    public int Device => device;

    /// <summary>Those that its kernels and the program have reached so far, in any run.</summary>
    public ImmutableList<PlacedVariable> Variables { get; private set; } = [];

    /// <exception cref="UnsupportedException">It reaches something that has no translation.</exception>
    /// <exception cref="InputException">It is damaged, or the shape does not suit it.</exception>
    public ServedKernel Lower(string symbol, LaunchShape shape)
    {
        var key =
            $"{symbol} {shape.Block} {shape.Cluster} {shape.DynamicSharedBytes} {shape.WorkDimensions} {shape.HasGlobalOffset} {string.Join(' ', shape.LocalBytes.OrderBy(pair => pair.Key))}";
        return Use(_ =>
        {
            // A refusal is kept too.
            kernels.TryAdd(key, new Lazy<ServedKernel>(() => LowerNow(symbol, shape)));
            return kernels[key].Value;
        });
    }

    /// <summary>For any work with the source, which may place more variables.</summary>
    public T Use<T>(Func<IKernelSource, T> work)
    {
        lock (library.Gate)
        {
            var known = library.Memory.Variables.Count;
            try
            {
                return work(source);
            }
            finally
            {
                Variables = Variables.AddRange(
                    library.Memory.Variables.Skip(known).Where(variable => variable.Site is not null)
                );
                library.CheckRoom();
            }
        }
    }

    private ServedKernel LowerNow(string symbol, LaunchShape shape)
    {
        var lowered = source.Lower(symbol, shape);
        var kernel = library.Shape(lowered.Kernel) with { Name = MangledNames.Readable(symbol) };
        var served = new ServedKernel(lowered with { Kernel = kernel }, this) { Symbol = symbol };
        library.Add(served);
        return served;
    }
}

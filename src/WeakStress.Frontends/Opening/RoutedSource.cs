using WeakStress.Base;
using WeakStress.Frontends.Clang;
using WeakStress.Frontends.Preprocessing;

namespace WeakStress.Frontends.Opening;

/// <summary>A source on one route. It tells the user which, and keeps the failures that another route might be spared.</summary>
/// <param name="earlier">Why the first route was given up, if this is not the first.</param>
internal sealed class RoutedSource(IKernelSource source, Exception? earlier) : IKernelSource
{
    public List<Exception> Failures { get; } = [];

    public SourceLanguage Language => source.Language;

    public ImmutableArray<string> Files => source.Files;

    public ImmutableArray<KernelSignature> Kernels => source.Kernels;

    public ModuleMemory Memory => source.Memory;

    public SourceRoute? Route => source.Route;

    /// <summary>A limit holds on every route.</summary>
    public static bool DependsOnRoute(Exception error) =>
        error is UnsupportedException || (error is InputException input && !SourceLimits.IsAbout(input));

    public KernelSignature Signature(string kernel) => Watched(() => source.Signature(kernel));

    public LoweredKernel Lower(string kernel, LaunchShape shape)
    {
        var lowered = Watched(() => source.Lower(kernel, shape));
        return lowered with { Notes = [.. lowered.Notes, .. NotesOn(source.Route!)] };
    }

    public DataType? TypeNamed(string name) => source.TypeNamed(name);

    public ImmutableArray<SourceStatement> StatementsAround(Site site) => source.StatementsAround(site);

    public void Dispose() => source.Dispose();

    private IEnumerable<string> NotesOn(SourceRoute route)
    {
        if (route.Compiler == CompilerChoice.Nvcc)
        {
            var why = earlier is null ? "" : $", since WeakStress's own front end stopped at {earlier.Message}";
            yield return $"{route.Used[0]} compiled the source to PTX{why}. So the accesses checked are those that its optimiser kept";
            yield break;
        }

        if (!route.Used.IsEmpty)
        {
            yield return $"the real headers of {string.Join(" and ", route.Used)} were used";
        }

        if (!route.Imitated.IsEmpty)
        {
            var why =
                earlier is null || route.Headers == HeaderChoice.Installed
                    ? ""
                    : $", since the real ones stopped at {earlier.Message}";
            yield return $"WeakStress's built-in imitations stood in for the headers of {string.Join(" and ", route.Imitated)}{why}";
        }
    }

    private T Watched<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception error) when (DependsOnRoute(error))
        {
            // Where clang understood every line, what is wrong is wrong for any compiler.
            if (error is UnsupportedException || source is not ClangSource { HasErrors: false })
            {
                Failures.Add(error);
            }

            throw;
        }
    }
}

using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Ir;
using WeakStress.Passes.Fences;

namespace WeakStress.Experiments.Costing;

/// <summary>An application under one of the three fencing strategies of Sorensen and Donaldson (2016), with its fences compiled in.</summary>
internal sealed record Variant(VariantName Name, Application Application)
{
    public int Fences =>
        Application
            .Kernels.SelectMany(kernel => kernel.AllStatements())
            .Count(statement => statement is Fence || statement.Orders());

    /// <param name="hardened">Null where there are no empirical fences.</param>
    /// <param name="keepFences">Start from the application as it was written, and not from one with its own fences taken out.</param>
    public static ImmutableArray<Variant> Of(Application written, Application? hardened, bool keepFences)
    {
        var bare = written.WithKernels(FenceRemoval.Apply);
        var everywhere = written.AccessSites.ToHashSet();
        return
        [
            new(VariantName.None, keepFences ? written : bare),
            .. hardened is null ? [] : new Variant[] { new(VariantName.Empirical, hardened) },
            new(
                VariantName.Conservative,
                bare.WithKernels(kernel => FencePass.Insert(kernel, everywhere, bare.WidestScope))
            ),
        ];
    }
}

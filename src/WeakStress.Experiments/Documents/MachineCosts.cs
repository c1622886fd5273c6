namespace WeakStress.Experiments.Documents;

/// <summary>The variants on one modelled machine, without stress.</summary>
internal sealed record MachineCosts(StoredMachine Machine, ImmutableArray<VariantCost> Variants);

/// <summary>The flushes or the invalidations of one run, by cause: means over the runs.</summary>
/// <param name="Kernel">At the start or end of a kernel.</param>
/// <param name="Synchronisation">For an acquire or release by the cache's own thread.</param>
/// <param name="Remote">For a remote access elsewhere.</param>
/// <param name="Ownership">Since an atomic variable changed its owner.</param>
/// <param name="Lease">Of single lines, whose lease ran out.</param>
/// <param name="Directory">Of single lines, which another GPU wrote.</param>
internal sealed record CacheActions(
    double Kernel,
    double Synchronisation,
    double Remote,
    double Ownership,
    double Lease,
    double Directory
)
{
    public static ImmutableArray<(string Name, Func<CacheActions, double> Count)> Causes { get; } =
    [
        ("kernel", actions => actions.Kernel),
        ("synchronisation", actions => actions.Synchronisation),
        ("remote", actions => actions.Remote),
        ("ownership", actions => actions.Ownership),
        ("lease", actions => actions.Lease),
        ("directory", actions => actions.Directory),
    ];

    public double Total => Causes.Sum(cause => cause.Count(this));
}

using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Storing;
using WeakStress.Ir;
using WeakStress.Passes.Barriers;

namespace WeakStress.Experiments.Hardening.Fencing;

/// <summary>A fence or barrier to add, or the new strength of a fence or an atomic.</summary>
/// <param name="Order">Relaxed takes an existing fence away.</param>
internal sealed record FenceChange(Spot Spot, Order Order, Scope Scope, Spaces Spaces)
{
    /// <summary>The fence of the published method: CUDA's __threadfence.</summary>
    public static FenceChange Full(Spot spot) => new(spot, Order.SeqCst, Scope.Device, Spaces.All);

    public static FenceChange ProxyFenceAfter(Site store, Space space) =>
        new(
            new Spot(SpotKind.AfterAccess, store) { IsProxyFence = true },
            Order.AcqRel,
            Scope.Block,
            space == Space.Shared ? Spaces.Shared : Spaces.Global
        );

    /// <summary>CUDA's cudaGridDependencySynchronize.</summary>
    public static FenceChange WaitBefore(Site access) =>
        new(new Spot(SpotKind.BeforeAccess, access) { IsWait = true }, Order.Acquire, Scope.Device, Spaces.All);

    /// <summary>What makes a relaxed arrival at a cluster's barrier release.</summary>
    public static FenceChange BeforeArrival(Site arrival) =>
        new(new Spot(SpotKind.BeforeAccess, arrival), Order.Release, Scope.Cluster, Spaces.All);

    /// <summary>For the atomics of device scope that the user wrote at a place. They keep their orders.</summary>
    public static FenceChange ToSystemScope(Site atomic) =>
        new(new Spot(SpotKind.ExistingAtomic, atomic.Own().Written()), Order.Relaxed, Scope.System, Spaces.All);

    /// <summary>It has one form, and none that is weaker.</summary>
    public bool IsFixed =>
        Spot.IsWait || Spot.IsProxyFence || Spot.Kind is SpotKind.ExistingAtomic or SpotKind.ScopeName;

    /// <summary>The barrier that it adds to the kernel, if it is not in the text.</summary>
    public NewBarrier? Barrier =>
        Spot.Anchor is { } anchor
            ? new NewBarrier(anchor.Access, anchor.IsAfter, Scope)
            {
                LoopsLeft = anchor.LoopsLeft,
                SplitsLine = anchor.SplitsLine,
            }
            : null;

    /// <param name="line">With the side, what the user is told of its place.</param>
    public static FenceChange Of(NewBarrier barrier, Site line, LineSide side)
    {
        var anchor = new BarrierAnchor(barrier.Access, barrier.IsAfter, barrier.LoopsLeft, barrier.SplitsLine)
        {
            Side = side.ToStored(),
        };
        var kind = side == LineSide.After ? SpotKind.AfterAccess : SpotKind.BeforeAccess;
        return new(new Spot(kind, line) { IsBarrier = true, Anchor = anchor }, Order.AcqRel, barrier.Scope, Spaces.All);
    }

    public static FenceChange Of(StoredChange change) =>
        new(change.Spot, change.Order.ToEngine(), change.Scope.ToEngine(), change.Spaces.ToEngine());

    public StoredChange ToStored() => new(Spot, Order.ToStored(), Scope.ToStored(), Spaces.ToStored());

    /// <summary>The weakest change at this spot that does the work of both.</summary>
    public FenceChange Join(Order order, Scope scope, Spaces spaces) =>
        new(Spot, Join(Order, order), Scope > scope ? Scope : scope, Spaces | spaces);

    public FenceChange Join(FenceChange other) => Join(other.Order, other.Scope, other.Spaces);

    public FenceChange WithFiles(Func<string, string> rename) => this with { Spot = Spot.WithFiles(rename) };

    public static Order Join(Order one, Order other) =>
        (one, other) switch
        {
            (Order.Acquire, Order.Release) or (Order.Release, Order.Acquire) => Order.AcqRel,
            _ => one > other ? one : other,
        };
}

/// <summary>Changes at distinct spots, in the order of the source. Equal sets are equal.</summary>
internal sealed class FenceSet : IEquatable<FenceSet>
{
    public FenceSet(IEnumerable<FenceChange> changes) =>
        Changes = [
            .. changes
                .GroupBy(change => change.Spot)
                .Select(same => same.Aggregate((one, other) => one.Join(other)))
                .OrderBy(change => change.Spot.Site.File, StringComparer.Ordinal)
                .ThenBy(change => (change.Spot.Line(), change.Spot.Site.Column, change.Spot.Kind))
                .ThenBy(change => (!change.Spot.IsBarrier, change.Spot.IsProxyFence))
                .ThenBy(change => string.Join(' ', change.Spot.Site.Chain()), StringComparer.Ordinal),
        ];

    public static FenceSet Empty { get; } = new([]);

    public ImmutableArray<FenceChange> Changes { get; }

    public int Count => Changes.Length;

    public FenceSet With(params IEnumerable<FenceChange> more) => new(Changes.Concat(more));

    public FenceSet Without(params IEnumerable<FenceChange> some) =>
        new(Changes.ExceptBy(some.Select(change => change.Spot), change => change.Spot));

    public bool Equals(FenceSet? other) => other is not null && Changes.SequenceEqual(other.Changes);

    public override bool Equals(object? obj) => Equals(obj as FenceSet);

    public override int GetHashCode() => Changes.Aggregate(0, HashCode.Combine);
}

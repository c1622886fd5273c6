using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Ir;
using WeakStress.Passes;

namespace WeakStress.Experiments.Hardening;

/// <summary>
/// Gives a fence the scope of the atomics that signal through it. They say whom the programmer meant to reach, where
/// the runs only show who was there: one device, and perhaps one block.
/// </summary>
internal sealed class SignalScopes(HardenTarget target, VariantComparer comparer)
{
    /// <summary>The narrowest scope that the change may have.</summary>
    public Scope FloorOf(FenceSet set, FenceChange change)
    {
        var admitted = comparer.Compare(set, set.Without(change)).Admitted;
        var signals = admitted
            .SelectMany(outcome => outcome.Signals)
            .Select(signal => signal.Point!.Statement)
            .ToList();
        var isForBarrier = admitted.Any(outcome => outcome.Cycle.CrossesMeeting);
        return signals.Count > 0 || isForBarrier ? WidestOf(signals) : GuessFor(change);
    }

    public FenceSet Widen(FenceSet set) => Widen(set, change => FloorOf(set, change));

    /// <summary>With no run, for when there is no time.</summary>
    public FenceSet WidenByGuess(FenceSet set) => Widen(set, GuessFor);

    // A volatile access names no scope, and shared memory reaches no further than the runs show.
    private static Scope WidestOf(IEnumerable<MemoryStatement> signals) =>
        signals
            .Where(signal => signal is Atomic || signal.Access is not { Volatile: true, Order: Order.Relaxed })
            .Where(signal => signal.Access is { IsAtomic: true, Space: Space.Global })
            .Select(signal => signal.Access.Scope)
            .Append(Scope.Block)
            .Max();

    // A search starts its fences at device scope. What is narrower is a barrier, or a fence of the user's that needed no more.
    private FenceSet Widen(FenceSet set, Func<FenceChange, Scope> floorOf)
    {
        var widest = WidestOf(Accesses());
        var narrow = set.Changes.Where(change =>
            change.Scope == Scope.Device && change.Scope < widest && !change.IsFixed
        );
        return set.With(narrow.Select(change => change.Join(change.Order, floorOf(change), change.Spaces)));
    }

    /// <summary>That of the atomic which it stands beside, or else of any.</summary>
    private Scope GuessFor(FenceChange change)
    {
        var beside = Accesses().Where(access => access.Site == change.Spot.Site && access.Access.IsAtomic).ToList();
        return WidestOf(beside.Count > 0 ? beside : Accesses());
    }

    private IEnumerable<MemoryStatement> Accesses() =>
        target.Application.Kernels.SelectMany(kernel => kernel.UserAccesses());
}

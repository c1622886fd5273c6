using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Advising;

/// <summary>Finds repairs that end a failure which no race accounts for, as among atomics alone.</summary>
internal sealed class FailureAdviser(RepairTrials trials, BarrierAdviser barriers)
{
    private const int MostSteps = 4;

    private static readonly ImmutableArray<Order> WeakerOrders = [Order.Acquire, Order.Release, Order.AcqRel];

    /// <returns>Null where none was found.</returns>
    public ImmutableArray<Remedy>? For(FailureProblem problem)
    {
        if (problem.FailsSequentially)
        {
            return barriers.For(problem);
        }

        var guess = Remedy.Union(Remedy.Of(problem.Guess.Select(AsFence)), []);
        return Passing(guess, problem)
            ?? Passing(WiderScopes(), problem)
            ?? Passing(ReadingReductions(), problem)
            ?? Fencing(problem)
            ?? barriers.For(problem);
    }

    // A fence is what gets tried, and it orders the neighbouring atomics too, which a stronger order of the one would not.
    private static Repair AsFence(Repair repair) =>
        repair switch
        {
            { Kind: RepairKind.AddAcquire } => repair with
            {
                Kind = RepairKind.AddFence,
                Side = LineSide.After,
                Order = Order.Acquire,
            },
            { Kind: RepairKind.AddRelease } => repair with
            {
                Kind = RepairKind.AddFence,
                Side = LineSide.Before,
                Order = Order.Release,
            },
            _ => repair,
        };

    // Which pair of accesses was really out of order is not known, so both threads get a full fence.
    private static IEnumerable<Remedy> Forbidding(Reordering reordering)
    {
        var (kind, _, party, other, _) = reordering;
        if (kind == ReorderingKind.TornAccess)
        {
            // Fences around a vector only make its tear rarer.
            yield break;
        }

        var scope = kind != ReorderingKind.LateAccess && party.Block == other?.Block ? Scope.Block : Scope.Device;
        yield return Fence(party.Site, kind == ReorderingKind.LateAccess ? LineSide.After : LineSide.Before);
        if (kind != ReorderingKind.LateAccess && other is not null)
        {
            yield return Fence(other.Site, LineSide.After);
        }

        Remedy Fence(Site site, LineSide side) =>
            new(new Repair(RepairKind.AddFence, site, scope) { Side = side, Order = Order.SeqCst });
    }

    private ImmutableArray<Remedy>? Passing(ImmutableArray<Remedy> remedies, Problem problem) =>
        !remedies.IsEmpty && trials.Ends(remedies, problem) ? trials.Prune(remedies, problem) : null;

    private ImmutableArray<Remedy> WiderScopes()
    {
        var narrow =
            from launch in trials.Application.Launches
            where launch.Blocks > 1
            from fence in launch.Lowered.Kernel.AllStatements().OfType<Fence>()
            where fence is { Scope: < Scope.Device, Site: not null }
            select new Repair(RepairKind.WidenFence, fence.Site!, Scope.Device);
        return Remedy.Union(Remedy.Of(narrow), []);
    }

    private ImmutableArray<Remedy> ReadingReductions()
    {
        var reductions =
            from kernel in trials.Application.Kernels
            where kernel.AllStatements().Any(statement => statement is Fence)
            from update in kernel.AllStatements().OfType<Atomic>()
            where update is { Access.Reduction: true, Site: not null }
            select new Repair(RepairKind.MakeRead, update.Site!, Scope.Device);
        return Remedy.Union(Remedy.Of(reductions), []);
    }

    private ImmutableArray<Remedy>? Fencing(FailureProblem problem)
    {
        ImmutableArray<Remedy> fences = [];
        var reorderings = problem.Reorderings;
        for (var step = 0; step < MostSteps; step++)
        {
            var grown = Remedy.Union(fences, reorderings.SelectMany(Forbidding));
            if (grown.SequenceEqual(fences) || trials.Try(grown, problem) is not { } trial)
            {
                break;
            }

            fences = grown;
            if (trial.Failures.Find(problem.ShowsIn) is not { } failing)
            {
                return Weaken(trials.Prune(fences, problem), problem);
            }

            reorderings = trials.Shrink(trial, failing);
        }

        return null;
    }

    private ImmutableArray<Remedy> Weaken(ImmutableArray<Remedy> fences, Problem problem)
    {
        foreach (var fence in fences)
        {
            var current = fences;
            fences = WeakerOrders
                .Select(order => current.Replace(fence, new Remedy(fence.Repair with { Order = order })))
                .FirstOrDefault(weaker => trials.Ends(weaker, problem), current);
        }

        return fences;
    }
}

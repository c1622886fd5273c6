using WeakStress.Base;
using WeakStress.Experiments.Applications;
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
            ?? trials
                .Application.Scopes.Skip(1)
                .Select(scope => Passing(WidenedTo(scope), problem))
                .FirstOrDefault(found => found is not null)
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
    private IEnumerable<Remedy> Forbidding(Reordering reordering)
    {
        var (kind, _, party, other, _) = reordering;
        if (kind == ReorderingKind.TornAccess)
        {
            // Fences around a vector only make its tear rarer.
            yield break;
        }

        var isInOneBlock =
            kind != ReorderingKind.LateAccess && party.Block == other?.Block && party.Launch == other.Launch;
        var scope = isInOneBlock ? Scope.Block : trials.Application.WidestScope;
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

    private ImmutableArray<Remedy> WidenedTo(Scope scope)
    {
        var overlaps = Streams.Overlap(trials.Application);
        var narrow =
            from launch in trials.Application.Launches
            where launch.Blocks > 1 || overlaps
            from fence in launch.Lowered.Kernel.AllStatements().OfType<Fence>()
            where fence.Scope < scope && fence.Site is not null
            select new Repair(RepairKind.WidenFence, fence.Site!, scope);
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
        for (var index = 0; index < fences.Length; index++)
        {
            var fence = fences[index].Repair;
            var scopes = trials.Application.Scopes.Where(scope => scope > Scope.Block && scope < fence.Scope);
            fences = FirstThatServes(index, scopes.Select(scope => fence with { Scope = scope }));
            var narrowed = fences[index].Repair;
            fences = FirstThatServes(index, WeakerOrders.Select(order => narrowed with { Order = order }));
        }

        return fences;

        ImmutableArray<Remedy> FirstThatServes(int index, IEnumerable<Repair> options) =>
            options
                .Select(option => fences.SetItem(index, new Remedy(option)))
                .FirstOrDefault(weaker => trials.Ends(weaker, problem), fences);
    }
}

using WeakStress.Ir;
using WeakStress.Passes.Barriers;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Advising;

/// <summary>When a warp's barrier takes the place of the block's.</summary>
internal enum WarpBarriers
{
    Never,

    /// <summary>Only where no barrier of the block serves.</summary>
    LastResort,

    /// <summary>Where it serves, unless the block is one warp: its barrier then costs no more, and still serves if it grows.</summary>
    WhereCheaper,
    WhereEnough,
}

/// <summary>Finds the barriers that end a finding, by trying those that the kernel's text suggests.</summary>
internal sealed class BarrierAdviser(RepairTrials trials)
{
    private readonly Dictionary<bool, List<BarrierPlaces>> placesByReturns = [];

    public WarpBarriers WarpBarriers { get; init; } = WarpBarriers.WhereEnough;

    /// <summary>Where nothing else serves, a place will do that some threads may have returned before.</summary>
    public bool AllowsReturns { get; init; }

    /// <param name="complete">Adds what else some barriers need to end it. Gives null where they do not.</param>
    public ImmutableArray<Remedy>? For(
        RaceProblem problem,
        Func<ImmutableArray<Remedy>, ImmutableArray<Remedy>?> complete
    )
    {
        var (one, other) = problem.Race.Sites;
        var distance = problem.Race.Distance;
        return Search(problem, complete, (proposals, scope) =>
        {
            var between = proposals.Between(one, other).ToList();
            var leaders = proposals.AroundLeaders(one, other).ToList();
            return distance switch
            {
                not Scope.Cluster when scope == Scope.Cluster => [],
                _ when distance <= scope => [.. between, .. leaders],
                _ when leaders.Count == 0 => [],
                _ => [.. leaders, .. between],
            };
        });
    }

    public ImmutableArray<Remedy>? For(FailureProblem problem) =>
        Search(
            problem,
            barriers => trials.Ends(barriers, problem) ? barriers : null,
            (proposals, scope) => scope == Scope.Cluster ? [] : [.. proposals.AroundAllLeaders()]
        );

    /// <summary>For an access to a block that may not be there.</summary>
    public ImmutableArray<Remedy>? For(HazardProblem problem) =>
        problem.Hazard is { Kind: HazardKind.AbsentBlock, Story.Site: { } access }
            ? Search(
                problem,
                barriers => trials.Ends(barriers, problem) ? barriers : null,
                (proposals, scope) => scope == Scope.Cluster ? [.. proposals.Around(access)] : []
            )
            : null;

    /// <summary>Makes a warp barrier of each barrier of the block, where that serves as well.</summary>
    public ImmutableArray<Remedy> Narrow(ImmutableArray<Remedy> remedies, Func<ImmutableArray<Remedy>, bool> serves)
    {
        foreach (
            var wide in remedies.Where(remedy =>
                WarpBarriers >= WarpBarriers.WhereCheaper && remedy.Barrier?.Scope == Scope.Block
            )
        )
        {
            var narrow = new Remedy(
                wide.Repair with
                {
                    Scope = Scope.Subgroup,
                },
                wide.Barrier! with
                {
                    Scope = Scope.Subgroup,
                }
            );
            var kernels = PlacesOf(wide.Repair.FollowsReturns)
                .Where(places => places.CopiesOf.Contains(wide.Barrier.Access))
                .ToList();
            var staysInPlace = kernels.TrueForAll(places =>
                places.GapsOf(wide.Barrier).SequenceEqual(places.GapsOf(narrow.Barrier!))
            );

            // In a block of one warp, a thread that speaks for all speaks for the block.
            var isOneWarp = kernels.Exists(places => places.BlockSize <= Kernel.WarpSize);
            var staysWide = isOneWarp && (wide.Repair.Leader is not null || WarpBarriers == WarpBarriers.WhereCheaper);
            if (staysInPlace && !staysWide && serves(remedies.Replace(wide, narrow)))
            {
                remedies = remedies.Replace(wide, narrow);
            }
        }

        return remedies;
    }

    private static bool HasUseFor(BarrierPlaces places, Scope barrier) =>
        barrier == Scope.Cluster
            ? places.ClusterSize > 1
            : places.BlockSize > 1 && (barrier == Scope.Block || places.HasWarpBranches);

    private static Remedy RemedyOf(BarrierProposal proposal, BarrierPlaces places, bool followsReturns)
    {
        var (barrier, leader) = proposal;
        var (line, side) = places.LineOf(barrier)!.Value;
        var repair = new Repair(RepairKind.AddBarrier, line, barrier.Scope)
        {
            Side = side,
            Leader = leader is null ? null : new Leader(leader, Waits: barrier.IsAfter),
            FollowsReturns = followsReturns,
        };
        return new Remedy(repair, barrier);
    }

    private ImmutableArray<Remedy>? Search(
        Problem problem,
        Func<ImmutableArray<Remedy>, ImmutableArray<Remedy>?> complete,
        Func<BarrierProposals, Scope, List<BarrierProposal>> propose
    )
    {
        bool[] tiers = AllowsReturns ? [false, true] : [false];
        Scope[] scopes =
            WarpBarriers == WarpBarriers.Never ? [Scope.Block] : [Scope.Block, Scope.Subgroup, Scope.Cluster];
        foreach (var followsReturns in tiers)
        {
            foreach (var scope in scopes)
            {
                var candidates =
                    from places in PlacesOf(followsReturns)
                    where HasUseFor(places, scope) && (!followsReturns || places.HasEarlyReturns)
                    from proposal in propose(new BarrierProposals(places, scope), scope)
                    select RemedyOf(proposal, places, followsReturns);
                if (Choose([.. candidates.Distinct()], problem, complete) is { } found)
                {
                    return found;
                }
            }
        }

        return null;
    }

    private ImmutableArray<Remedy>? Choose(
        ImmutableArray<Remedy> candidates,
        Problem problem,
        Func<ImmutableArray<Remedy>, ImmutableArray<Remedy>?> complete
    )
    {
        if (candidates.IsEmpty)
        {
            return null;
        }

        var found = complete([candidates[0]]) ?? complete(candidates);

        // Where all together leave the finding, so does each. Where they hang, some may still serve.
        if (found is null && trials.Try(candidates, problem) is null)
        {
            var harmless = candidates.RemoveAll(candidate => trials.Try([candidate], problem) is null);
            found = harmless.IsEmpty ? null : complete(harmless);
        }

        return found is null ? null : trials.Prune(found.Value, problem);
    }

    private List<BarrierPlaces> PlacesOf(bool ignoresReturns)
    {
        if (!placesByReturns.TryGetValue(ignoresReturns, out var places))
        {
            places = [.. trials.Application.Kernels.Select(kernel => new BarrierPlaces(kernel, ignoresReturns))];
            placesByReturns[ignoresReturns] = places;
        }

        return places;
    }
}

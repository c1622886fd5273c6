using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Simulator.Findings;

/// <summary>Puts causes and repairs into words.</summary>
internal static class Advice
{
    private const int MostRepairs = 4;

    /// <summary>Why two accesses that have just been told of are unordered.</summary>
    public static IEnumerable<StoryLine> Of(Explanation explanation, Party earlier, Party later) =>
        explanation.Repairs.IsEmpty
            ? [new StoryLine(null, WithoutRepair(explanation))]
            : Lines(explanation.Repairs, repair => Between(earlier, later, repair, explanation.Handover));

    public static IEnumerable<StoryLine> Of(ImmutableArray<Repair> repairs) => Lines(repairs, Alone);

    // The inlined copies of one line each have a repair, and those read alike.
    private static IEnumerable<StoryLine> Lines(ImmutableArray<Repair> repairs, Func<Repair, string> word)
    {
        var lines = repairs
            .Select(repair => new StoryLine(repair.Site, word(repair)))
            .DistinctBy(line => line.Text)
            .ToList();
        return lines.Count <= MostRepairs
            ? lines
            :
            [
                .. lines.Take(MostRepairs - 1),
                new(null, $"and {lines.Count - MostRepairs + 1} more repairs, which the JSON lists"),
            ];
    }

    private static string WithoutRepair(Explanation explanation) =>
        (explanation.Standing, explanation.Cause) switch
        {
            (
                _,
                RaceCause.NoWaitForCopy
                    or RaceCause.SourceOverwritten
                    or RaceCause.ArrivedEarly
                    or RaceCause.NoWaitForPhase
                    or RaceCause.NoProxyFence
            ) => Reason(explanation.Cause),
            (Standing.OutOfTime, _) => "nothing orders the two; no repair was tested in the time for diagnosis",
            (Standing.Refuted, RaceCause.NoBarrier) =>
                "nothing orders the two, and no place that the whole block passes was found where a barrier would",
            (Standing.Refuted, RaceCause.NoClusterBarrier) =>
                "nothing orders the two, and no place that the whole cluster passes was found where a barrier would",
            (Standing.Refuted, RaceCause.WarpLockstep) =>
                "nothing orders the two but warp lockstep, which is not promised; no place that the whole warp passes was found where a warp barrier would",
            (Standing.Refuted, _) when explanation.Handover is not null =>
                "nothing orders the two, and no fence or barrier that was tried ends that",
            (_, var cause) => Reason(cause),
        };

    private static string Reason(RaceCause cause) =>
        cause switch
        {
            RaceCause.NoBarrier => "nothing orders the two: a barrier between them is missing",
            RaceCause.WarpLockstep =>
                "nothing orders the two but warp lockstep, which is not promised: a warp barrier between them is missing",
            RaceCause.NotCoherent => "fences order the two, but carry no value between workgroups",
            RaceCause.ReadOnlyLoad =>
                "the load is non-coherent (__ldg, ld.global.nc or a read-only restrict pointer), and is only for words that the launch never writes",
            RaceCause.MixedSizes =>
                "the threads meet through atomics of different sizes, which race and synchronise nothing: give those one size",
            RaceCause.ReductionAcquiresNothing =>
                "the signal was met only by a red, which is no read, so no fence after it acquires anything",
            RaceCause.LaunchesOverlap =>
                "nothing orders the two launches, which are on different streams or devices: one must wait for the other, as by an event",
            RaceCause.NoWaitForPrimary =>
                "the dependent launch may start before its primary ends: it must call cudaGridDependencySynchronize() before this access",
            RaceCause.NoClusterBarrier =>
                "nothing orders the two, which are in different blocks of one cluster: a cluster barrier between them is missing",
            RaceCause.NoProxyFence => "the two use different proxies, and no fence.proxy.async lies between them",
            RaceCause.NoWaitForCopy =>
                "the operation may still be in flight: a wait for it, by its group or its mbarrier's phase, is missing",
            RaceCause.SourceOverwritten =>
                "its source is overwritten too soon: a wait until the operation has read it is missing",
            RaceCause.ArrivedEarly =>
                "the thread arrives at the barrier before its access, so the arrival does not announce that",
            RaceCause.NoWaitForPhase =>
                "one side signals a barrier when it is done, and the other has not waited for that phase: a wait is missing, or has the wrong barrier, parity or count",
            RaceCause.NoSynchronization => "nothing orders the two: neither block heard from the other in between",
            RaceCause.NoRelease
            or RaceCause.NoAcquire
            or RaceCause.FenceTooNarrow
            or RaceCause.AtomicTooNarrow
            or RaceCause.WrongSpace
            or RaceCause.PlainAccessToAtomic
            or RaceCause.NoSeqCstFence => "nothing orders the two",
        };

    private static string Between(Party earlier, Party later, Repair repair, Handover? handover)
    {
        var place = repair.Site.Own().Brief();
        var (signal, wait) = handover is { IsLock: true }
            ? ("the unlock", "the taking of the lock")
            : ("the signal", "the reading of the signal");
        var write = repair.Site == handover?.Signal ? signal : $"the write at {place}";
        var read = repair.Site == handover?.Wait ? wait : $"the read at {place}";
        return repair switch
        {
            { IsAtArrival: true } =>
                $"the arrival at the cluster's barrier at {place} is relaxed, so it does not publish that {Stories.Noun(earlier)}: a cluster-scope release is missing",
            { Kind: RepairKind.AddRelease } when handover is not null =>
                $"nothing orders that {Stories.Noun(earlier)} before {write}: a {repair.Scope.Name()}-scope release is missing",
            { Kind: RepairKind.AddAcquire } when handover is not null =>
                $"nothing orders this {Stories.Noun(later)} after {read}: a {repair.Scope.Name()}-scope acquire is missing",
            { Kind: RepairKind.AddSpace } =>
                $"the fence or barrier at {place} does not order {later.Access.Space.ToString().ToLowerInvariant()} memory",
            { Cause: RaceCause.WarpLockstep } =>
                $"nothing orders the two but warp lockstep, which is not promised: a warp barrier between them is missing, {Position(repair)}",
            { Cause: RaceCause.NoClusterBarrier, Leader: null } =>
                $"nothing orders the two blocks: a cluster barrier between them is missing, {Position(repair)}",
            { Kind: RepairKind.AddBarrier, Leader: null } =>
                $"nothing orders the two: a barrier between them is missing, {Position(repair)}",
            _ => Alone(repair),
        };
    }

    private static string Alone(Repair repair)
    {
        var place = repair.Site.Own().Brief();
        var scope = repair.Scope.Name();
        return repair.Kind switch
        {
            RepairKind.AddRelease when repair.IsAtArrival =>
                $"a cluster-scope release is missing before the relaxed arrival at {place}",
            RepairKind.AddRelease => $"a {scope}-scope release is missing before the write at {place}",
            RepairKind.AddAcquire => $"a {scope}-scope acquire is missing after the read at {place}",
            RepairKind.WidenFence => $"the scope of the fence at {place} is too narrow: it must be {scope} scope",
            RepairKind.WidenAtomic => $"the scope of the atomic at {place} is too narrow: it must be {scope} scope",
            RepairKind.AddSpace => $"the fence or barrier at {place} must order both global and shared memory",
            RepairKind.MakeAtomic =>
                $"the access at {place} is plain, and threads synchronise or update atomically through that word: it must be atomic",
            RepairKind.MakeCoherent =>
                $"{Reason(repair.Cause)}: the buffer must be declared coherent (globallycoherent in HLSL)",
            RepairKind.MakeOrdinary => $"{Reason(repair.Cause)}: use an ordinary load at {place}",
            RepairKind.MakeRead => $"{Reason(repair.Cause)}: use atom at {place}",
            RepairKind.AddPrimaryWait =>
                $"the dependent launch may start before its primary ends: it must call cudaGridDependencySynchronize() before the access at {place}",
            RepairKind.AddBarrier => MissingBarrier(repair),
            RepairKind.AddProxyFence =>
                $"the async proxy need not see the store at {place}: a fence.proxy.async{(repair.Space == Space.Shared ? ".shared::cta" : ".global")} is missing after it, before the barrier or signal",
            RepairKind.AddWait =>
                $"the copy at {place} may still be in flight: a wait for it is missing, before this access and before the barrier that hands its data on",
            RepairKind.AddReadWait when repair.IsForProduct =>
                $"the wgmma at {place} may still be reading its tile: a wgmma.wait_group is missing, before the barrier or signal that frees the tile",
            RepairKind.AddReadWait =>
                $"the source of the copy at {place} is overwritten too soon: a wait until the copy has read it is missing",
            RepairKind.MoveArrival =>
                $"the arrival at {place} comes before the access at {repair.Follows!.Own().Brief()}, and so does not announce it: it must come after",
            RepairKind.AddFence when repair.Order is Order.Acquire or Order.Release =>
                $"a {scope}-scope {repair.Order?.Name()} is missing: a fence {Position(repair)}",
            RepairKind.AddFence => $"a {scope}-scope {repair.Order?.Name()} fence is missing {Position(repair)}",
        };
    }

    private static string MissingBarrier(Repair repair)
    {
        var group = repair.Scope == Scope.Subgroup ? "warp" : repair.Scope.Name();
        var missing = $"a {group} barrier is missing {Position(repair)}";
        return repair.Leader switch
        {
            null => missing,
            { Waits: true, Site: var site } =>
                $"one thread waits for its {group} at {site.Own().Brief()}, and the others go on without it: {missing}",
            { Site: var site } =>
                $"one thread signals for its {group} at {site.Own().Brief()}, without waiting for the others: {missing}",
        };
    }

    private static string Position(Repair repair) =>
        repair.FollowsReturns ? $"{Beside(repair)}, and no thread may return before it" : Beside(repair);

    // A barrier's site is in a library only where the barrier must go there.
    private static string Line(Repair repair) =>
        (repair.Kind == RepairKind.AddBarrier ? repair.Site : repair.Site.Own()).Brief();

    private static string Beside(Repair repair) =>
        repair.Side switch
        {
            LineSide.Before when repair.Kind == RepairKind.AddFence => $"before the access at {Line(repair)}",
            LineSide.After when repair.Kind == RepairKind.AddFence => $"after the access at {Line(repair)}",
            LineSide.Before or null => $"before {Line(repair)}",
            LineSide.After => $"after the statement at {Line(repair)}",
            LineSide.Within => $"between the accesses at {Line(repair)}",
        };
}

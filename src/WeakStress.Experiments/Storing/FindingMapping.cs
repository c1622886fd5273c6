using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Storing;

/// <summary>From what the simulator finds to what is stored of it.</summary>
internal static class FindingMapping
{
    /// <param name="runs">All those that showed a race between these sites.</param>
    public static RaceReport ToStored(this Race race, long runs, Recipe recipe) =>
        new(
            race.Kind.ToStored(),
            race.Cause.ToStored(),
            race.Kernel,
            race.Location,
            race.First.ToStored(),
            race.Second.ToStored(),
            [.. race.Repairs.Select(ToStored)],
            runs,
            race.Tell().ToStored() with
            {
                Exchange = new StoredExchange(
                    ExchangeKind.Race,
                    race.Location,
                    race.Second.ToStored(),
                    race.First.ToStored()
                )
                {
                    Handover = race.Explanation.Handover?.ToStored(),
                },
            },
            recipe
        );

    public static HazardReport ToStored(this Hazard hazard, long runs, Recipe recipe) =>
        new(hazard.Kind.ToStored(), hazard.Severity.ToStored(), hazard.Kernel, runs, hazard.Story.ToStored(), recipe);

    public static StoredStory ToStored(this Story story) =>
        new(story.Site, story.Headline, [.. story.Lines.Select(line => new StoredStoryLine(line.Site, line.Text))]);

    public static StoredStory ToStored(this Reordering reordering)
    {
        var kind = reordering.Kind switch
        {
            ReorderingKind.StaleRead => ExchangeKind.StaleRead,
            ReorderingKind.OverwrittenStore => ExchangeKind.OverwrittenStore,
            ReorderingKind.LateAccess => ExchangeKind.LateAccess,
            ReorderingKind.TornAccess => ExchangeKind.TornAccess,
        };
        return reordering.Tell().ToStored() with
        {
            Exchange = new StoredExchange(
                kind,
                reordering.Location,
                reordering.Party.ToStored(),
                reordering.Other?.ToStored()
            )
            {
                Handover = reordering.Explanation?.Handover?.ToStored(),
            },
        };
    }

    public static StoredHandover ToStored(this Handover handover) =>
        new(handover.Signal, handover.Wait, handover.IsLock);

    public static StoredParty ToStored(this Party party) =>
        new(party.Site, party.Kind.ToStored(), party.Access.ToStored(), party.Block, party.Thread, party.Value)
        {
            Launch = party.Launch?.Index,
            Operation = party.Operation,
        };

    public static StoredRepair ToStored(this Repair repair) =>
        new(repair.Kind.ToStored(), repair.Site, repair.Scope.ToStored())
        {
            Side = repair.Side?.ToStored(),
            Order = repair.Order?.ToStored(),
        };

    public static StoredSide ToStored(this LineSide side) =>
        side switch
        {
            LineSide.Before => StoredSide.Before,
            LineSide.After => StoredSide.After,
            LineSide.Within => StoredSide.Within,
        };

    public static StoredRaceKind ToStored(this RaceKind kind) =>
        kind switch
        {
            RaceKind.DataRace => StoredRaceKind.DataRace,
            RaceKind.VolatileData => StoredRaceKind.VolatileData,
            RaceKind.SameValue => StoredRaceKind.SameValue,
            RaceKind.FirstGuess => StoredRaceKind.FirstGuess,
            RaceKind.MixedUpdates => StoredRaceKind.MixedUpdates,
            RaceKind.ReadOnlyOverwritten => StoredRaceKind.ReadOnlyOverwritten,
        };

    public static StoredRaceCause ToStored(this RaceCause cause) =>
        cause switch
        {
            RaceCause.NoRelease => StoredRaceCause.NoRelease,
            RaceCause.NoAcquire => StoredRaceCause.NoAcquire,
            RaceCause.FenceTooNarrow => StoredRaceCause.FenceTooNarrow,
            RaceCause.AtomicTooNarrow => StoredRaceCause.AtomicTooNarrow,
            RaceCause.WrongSpace => StoredRaceCause.WrongSpace,
            RaceCause.NoBarrier => StoredRaceCause.NoBarrier,
            RaceCause.PlainAccessToAtomic => StoredRaceCause.PlainAccessToAtomic,
            RaceCause.WarpLockstep => StoredRaceCause.WarpLockstep,
            RaceCause.NotCoherent => StoredRaceCause.NotCoherent,
            RaceCause.ReadOnlyLoad => StoredRaceCause.ReadOnlyLoad,
            RaceCause.MixedSizes => StoredRaceCause.MixedSizes,
            RaceCause.ReductionAcquiresNothing => StoredRaceCause.ReductionAcquiresNothing,
            RaceCause.LaunchesOverlap => StoredRaceCause.LaunchesOverlap,
            RaceCause.NoWaitForPrimary => StoredRaceCause.NoWaitForPrimary,
            RaceCause.NoProxyFence => StoredRaceCause.NoProxyFence,
            RaceCause.NoWaitForCopy => StoredRaceCause.NoWaitForCopy,
            RaceCause.SourceOverwritten => StoredRaceCause.SourceOverwritten,
            RaceCause.ArrivedEarly => StoredRaceCause.ArrivedEarly,
            RaceCause.NoWaitForPhase => StoredRaceCause.NoWaitForPhase,
            RaceCause.NoClusterBarrier => StoredRaceCause.NoClusterBarrier,
            RaceCause.NoSynchronization => StoredRaceCause.NoSynchronization,
            RaceCause.NoSeqCstFence => StoredRaceCause.NoSeqCstFence,
        };

    public static StoredAccessKind ToStored(this AccessKind kind) =>
        kind switch
        {
            AccessKind.Load => StoredAccessKind.Load,
            AccessKind.Store => StoredAccessKind.Store,
            AccessKind.Update => StoredAccessKind.Update,
        };

    public static StoredRepairKind ToStored(this RepairKind kind) =>
        kind switch
        {
            RepairKind.AddRelease => StoredRepairKind.AddRelease,
            RepairKind.AddAcquire => StoredRepairKind.AddAcquire,
            RepairKind.WidenFence => StoredRepairKind.WidenFence,
            RepairKind.WidenAtomic => StoredRepairKind.WidenAtomic,
            RepairKind.AddSpace => StoredRepairKind.AddSpace,
            RepairKind.MakeAtomic => StoredRepairKind.MakeAtomic,
            RepairKind.AddPrimaryWait => StoredRepairKind.AddPrimaryWait,
            RepairKind.AddProxyFence => StoredRepairKind.AddProxyFence,
            RepairKind.AddWait => StoredRepairKind.AddWait,
            RepairKind.AddReadWait => StoredRepairKind.AddReadWait,
            RepairKind.MoveArrival => StoredRepairKind.MoveArrival,
            RepairKind.AddBarrier => StoredRepairKind.AddBarrier,
            RepairKind.AddFence => StoredRepairKind.AddFence,
            RepairKind.MakeCoherent => StoredRepairKind.MakeCoherent,
            RepairKind.MakeOrdinary => StoredRepairKind.MakeOrdinary,
            RepairKind.MakeRead => StoredRepairKind.MakeRead,
        };

    public static StoredHazardKind ToStored(this HazardKind kind) =>
        kind switch
        {
            HazardKind.OutOfBounds => StoredHazardKind.OutOfBounds,
            HazardKind.AbsentBlock => StoredHazardKind.AbsentBlock,
            HazardKind.UninitializedRead => StoredHazardKind.UninitializedRead,
            HazardKind.BarrierDivergence => StoredHazardKind.BarrierDivergence,
            HazardKind.ReturnBeforeBarrier => StoredHazardKind.ReturnBeforeBarrier,
            HazardKind.Deadlock => StoredHazardKind.Deadlock,
            HazardKind.Livelock => StoredHazardKind.Livelock,
            HazardKind.AbandonedCopy => StoredHazardKind.AbandonedCopy,
            HazardKind.Residency => StoredHazardKind.Residency,
            HazardKind.DivisionByZero => StoredHazardKind.DivisionByZero,
        };

    public static StoredSeverity ToStored(this Severity severity) =>
        severity switch
        {
            Severity.Note => StoredSeverity.Note,
            Severity.Warning => StoredSeverity.Warning,
            Severity.Error => StoredSeverity.Error,
        };
}

using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Simulator.Findings;

/// <summary>Puts races and reorderings into words.</summary>
internal static class Stories
{
    public static string Who(int block, int thread) => $"block {block}, thread {thread}";

    public static Story Tell(this Race race)
    {
        var headline = race.Kind switch
        {
            RaceKind.DataRace => $"data race on {race.Location}",
            RaceKind.VolatileData => $"unordered volatile data in {race.Location}",
            RaceKind.SameValue => $"unordered stores of the same value to {race.Location}",
            RaceKind.FirstGuess =>
                $"racing load of {race.Location}, which is only the first guess of a compare-and-swap loop",
            RaceKind.MixedUpdates => $"atomic updates of different sizes to {race.Location}",
            RaceKind.ReadOnlyOverwritten => $"write to {race.Location} after a read-only load of it",
        };
        return new Story(race.Second.Site, headline, Exchange(race.Second, race.First, race.Explanation));
    }

    public static Story Tell(this Reordering reordering)
    {
        var (kind, location, party, other, explanation) = reordering;
        if (kind == ReorderingKind.TornAccess)
        {
            return Torn(location, party, other!);
        }

        if (kind == ReorderingKind.LateAccess)
        {
            var overtaker = other is null ? "a later store" : $"its {Noun(other)} at {other.Site.Brief()}";
            return new Story(
                party.Site,
                $"late {Noun(party)} of {location}",
                [
                    new(party.Site, $"{Who(party.Block, party.Thread)} did this {Noun(party)} only after {overtaker}"),
                    new(
                        other?.Site,
                        "nothing orders the two for other threads: that takes a release between them, and an acquire in those threads"
                    ),
                ]
            );
        }

        var headline =
            kind == ReorderingKind.StaleRead
                ? $"stale read of {location}"
                : $"store to {location} lost to an earlier one that landed after it";
        return new Story(party.Site, headline, Exchange(party, other, explanation));
    }

    private static Story Torn(string location, Party party, Party other)
    {
        var (did, rest) = party.Kind == AccessKind.Load ? ("saw", "missed it in") : ("overwrote", "lost to it in");
        StoryLine[] lines =
        [
            new(
                party.Site,
                $"{Who(party.Block, party.Thread)} {did} part of the other's data here{Callers(party.Site)}, and {rest} {location}"
            ),
            new(
                other.Site,
                $"{Who(other.Block, other.Thread)} had {Did(other)} at {other.Site.Brief()}{Callers(other.Site)}"
            ),
            new(
                null,
                "a vector is one access an element: pack flag and value into one element, or assume with --whole-vectors that it does not tear"
            ),
        ];
        return new Story(party.Site, $"torn vector {Noun(party)} of {location}", [.. lines]);
    }

    private static ImmutableArray<StoryLine> Exchange(Party later, Party? earlier, Explanation? explanation)
    {
        var (after, then) = explanation?.Handover switch
        {
            null => ("", ""),
            { IsLock: true } handover => (
                $", after taking the lock at {handover.Wait.Brief()}",
                $", then freed the lock at {handover.Signal.Brief()}"
            ),
            var handover => (
                $", after reading the signal at {Placed(handover.Wait)}",
                $", then signalled at {Placed(handover.Signal)}"
            ),
        };
        var first = new StoryLine(
            later.Site,
            $"{Who(later.Block, later.Thread)} {Did(later)} here{Callers(later.Site)}{after}"
        );
        return earlier is null || explanation is null
            ? [first]
            :
            [
                first,
                new(
                    earlier.Site,
                    $"{Who(earlier.Block, earlier.Thread)} had {Did(earlier)} at {earlier.Site.Brief()}{Callers(earlier.Site)}{then}"
                ),
                .. explanation.Repairs.IsEmpty
                    ? [new StoryLine(null, Reason(explanation.Cause))]
                    : explanation.Repairs.Select(repair => new StoryLine(
                        repair.Site,
                        Reason(repair, earlier, later, explanation.Handover)
                    )),
            ];
    }

    public static string Callers(Site site) =>
        site.Caller is null
            ? ""
            : $" (called from {string.Join(", from ", site.Caller.Chain().Select(site => site.Brief()))})";

    // A signal is often read by a one-line helper, whose own line says little.
    private static string Placed(Site site) =>
        site.Caller is null ? site.Brief() : $"{site.Brief()} (called from {site.Caller.Brief()})";

    private static string Did(Party party) =>
        (party.Kind, party.Value) switch
        {
            (AccessKind.Load, var value) => $"loaded {value ?? "it"}",
            (AccessKind.Store, var value) => $"stored {value ?? "to it"}",
            (_, null) => "updated it atomically",
            (_, var value) => $"updated it atomically to {value}",
        };

    private static string Noun(Party party) =>
        party.Kind switch
        {
            AccessKind.Load => "load",
            AccessKind.Store => "store",
            _ => "atomic update",
        };

    private static string Reason(RaceCause cause) =>
        cause switch
        {
            RaceCause.NoBarrier => "nothing orders the two: a barrier between them is missing",
            RaceCause.WarpLockstep =>
                "nothing orders the two but warp lockstep, which is not promised: a warp barrier between them is missing",
            RaceCause.NotCoherent =>
                "fences order the two, but carry no value between workgroups: the buffer must be declared coherent (globallycoherent in HLSL)",
            RaceCause.ReadOnlyLoad =>
                "the load is non-coherent (__ldg, ld.global.nc or a read-only restrict pointer), and is only for words that the launch never writes: use an ordinary load",
            RaceCause.MixedSizes =>
                "the threads meet through atomics of different sizes, which race and synchronise nothing: give those one size",
            RaceCause.ReductionAcquiresNothing =>
                "the signal was met only by a red, which is no read, so no fence after it acquires anything: use atom",
            RaceCause.NoSeqCstFence =>
                "nothing orders the two: only a seq_cst fence in each thread, with both threads in its scope, would",
            _ => "nothing orders the two: neither block heard from the other in between",
        };

    private static string Reason(Repair repair, Party earlier, Party later, Handover? handover)
    {
        var (place, scope) = (repair.Site.Brief(), repair.Scope.Name());
        return repair.Kind switch
        {
            RepairKind.AddRelease =>
                $"nothing orders that {Noun(earlier)} before {(repair.Site != handover?.Signal ? $"the write at {place}" : handover.IsLock ? "the unlock" : "the signal")}: "
                    + $"a {scope}-scope release is missing",
            RepairKind.AddAcquire =>
                $"nothing orders this {Noun(later)} after {(repair.Site != handover?.Wait ? $"the read at {place}" : handover.IsLock ? "the taking of the lock" : "the reading of the signal")}: "
                    + $"a {scope}-scope acquire is missing",
            RepairKind.WidenFence => $"the scope of the fence at {place} is too narrow: it must be {scope} scope",
            RepairKind.WidenAtomic => $"the scope of the atomic at {place} is too narrow: it must be {scope} scope",
            RepairKind.AddSpace =>
                $"the fence or barrier at {place} does not order {later.Access.Space.ToString().ToLowerInvariant()} memory",
            _ =>
                $"the access at {place} is plain, and threads synchronise or update atomically through that word: it must be atomic",
        };
    }
}

using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Passes.Barriers;

/// <param name="Leader">The access by which one thread signals or waits for all the others, if the barrier is for that.</param>
internal sealed record BarrierProposal(NewBarrier Barrier, Site? Leader = null);

/// <summary>Guesses from a kernel's text which barriers it may lack, the likeliest first. Only runs can bear a guess out.</summary>
internal sealed class BarrierProposals(BarrierPlaces places, Scope scope)
{
    private const int MostLeadersASide = 3;
    private const int MostLeaders = 6;

    private static readonly bool[] Sides = [false, true];

    /// <summary>For two accesses by threads of one block.</summary>
    public IEnumerable<BarrierProposal> Between(Site one, Site other)
    {
        var copies = places.CopiesOf[one].Concat(places.CopiesOf[other]).OrderBy(step => step.Number).ToList();
        if (!places.CopiesOf.Contains(one) || !places.CopiesOf.Contains(other))
        {
            return [];
        }

        var first = copies[0];
        var last = copies.FindLast(step => step.Site == (first.Site == one ? other : one))!;
        var repeats = first.Loops.Intersect(last.Loops).Any() || copies.Count > 2;

        // A call that races with its own next round is better left whole.
        bool[] splittings = (BarrierPlaces.AreOnOneLine(one, other), repeats && one.IsInLibrary()) switch
        {
            (false, _) => [false],
            (true, false) => [true],
            (true, true) => [false, true],
        };
        NewBarrier[] barriers =
        [
            Beside(last, after: false, first),
            Beside(first, after: true, last),
            Beside(first, after: false, last),
            Beside(last, after: true, first),
        ];
        return Distinct(
            splittings
                .SelectMany(splits => barriers.Select(barrier => barrier with { SplitsLine = splits }))
                .Where(barrier =>
                    repeats || places.GapsOf(barrier).Any(gap => gap.Follows(first) && !gap.Follows(last))
                )
                .Select(barrier => new BarrierProposal(barrier))
        );
    }

    /// <summary>For two accesses that a signal should order, though the thread that signals or waits is not the one that made them.</summary>
    public IEnumerable<BarrierProposal> AroundLeaders(Site one, Site other)
    {
        var accesses = new[] { one, other }.Distinct().SelectMany(site => places.CopiesOf[site].Take(1)).ToList();
        return Distinct(
            accesses
                .SelectMany(access => Leaders(access, waits: false))
                .Concat(accesses.SelectMany(access => Leaders(access, waits: true)))
        );
    }

    /// <summary>For an access that must come neither first nor last: on each side of it, outside all its loops.</summary>
    public IEnumerable<BarrierProposal> Around(Site access) =>
        Distinct(
            from copy in places.CopiesOf[access].Take(1)
            from isAfter in Sides
            select new BarrierProposal(new NewBarrier(access, isAfter, scope) { LoopsLeft = copy.Loops.Count() })
        );

    /// <summary>For a failure that names no accesses: before each signal and after each wait that only some threads make.</summary>
    public IEnumerable<BarrierProposal> AroundAllLeaders() => [.. AllLeaders(waits: false), .. AllLeaders(waits: true)];

    // What a signal is meant to order is mostly told by a fence beside it, where an atomic on data has none.
    private static bool IsFenced(Step signal)
    {
        var around = signal.Loops.FirstOrDefault(loop => loop.Before > Agreement.Block) ?? signal;
        return ((MemoryStatement)signal.Statement).Access.Order > Order.Relaxed
            || (around.Before > Agreement.Block && around.Siblings.Exists(step => step.Statement is Fence));
    }

    private IEnumerable<Step> Signals(bool waits) =>
        places.Accesses.Where(step =>
            step.Statement is MemoryStatement access
            && access.IsSignal()
            && (waits ? access is not Store : access is not Load)
        );

    private IEnumerable<BarrierProposal> AllLeaders(bool waits) =>
        Distinct(
                from leader in Signals(waits)
                where leader.Before > Agreement.Block
                orderby !IsFenced(leader)
                select new BarrierProposal(new NewBarrier(leader.Site!, waits, scope), leader.Site)
            )
            .Take(MostLeaders);

    private IEnumerable<BarrierProposal> Leaders(Step access, bool waits) =>
        Distinct(
                from leader in Signals(waits)
                where leader.Site != access.Site
                let barrier = Beside(leader, waits, access)
                let isOnItsSide = places.GapsOf(barrier).Any(gap => gap.Follows(access) != waits)
                where isOnItsSide || leader.Loops.Intersect(access.Loops).Any()
                orderby !isOnItsSide, leader.Before == Agreement.Block, !IsFenced(leader), Math.Abs(
                    leader.Number - access.Number
                )
                select new BarrierProposal(barrier, leader.Site)
            )
            .Take(MostLeadersASide);

    /// <summary>Outside the loops that do not hold the other access too.</summary>
    private NewBarrier Beside(Step access, bool after, Step other) =>
        new(access.Site!, after, scope) { LoopsLeft = access.Loops.Except(other.Loops).Count() };

    private IEnumerable<BarrierProposal> Distinct(IEnumerable<BarrierProposal> proposals) =>
        proposals
            .Where(proposal => !places.GapsOf(proposal.Barrier).IsEmpty)
            .DistinctBy(proposal => places.GapsOf(proposal.Barrier)[0]);
}

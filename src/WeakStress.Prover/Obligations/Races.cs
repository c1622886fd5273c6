using WeakStress.Ir;
using WeakStress.Prover.Encoding;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Obligations;

/// <summary>That no two unordered accesses conflict.</summary>
internal sealed class Races(TermFactory terms, ThreadFacts facts, bool isStrict, CancellationToken cancellation)
{
    private readonly List<AccessStep> accesses = DistinctAccesses(facts.Trace);

    /// <param name="warpsConverge">Each meeting of a whole warp is proved to have all its lanes, and so orders them.</param>
    public IEnumerable<Obligation> Within(ThreadPair pair, bool warpsConverge)
    {
        var visible = accesses.FindAll(step => pair.InOneBlock || step.Access.Access.Space == Space.Global);
        var scope = pair.InOneBlock ? Scope.Block : Scope.Device;
        foreach (
            var (one, other) in Conflicts(visible, visible, scope).Where(both => both.One.Moment <= both.Other.Moment)
        )
        {
            var unordered = Unordered(pair, one, other, warpsConverge);
            if (unordered.IsFalse || Meet(one, pair.Second(other.Address), other) is not { IsFalse: false } meet)
            {
                continue;
            }

            var race = terms.All(unordered, meet, pair.Know(facts.Making(one), facts.Making(other)));
            var mayAgree =
                !isStrict && IsPlainStore(one) && IsPlainStore(other) && one.Access.Bytes == other.Access.Bytes;
            yield return new Obligation(Property.NoRace, one.Access.Site, race)
            {
                OtherSite = other.Access.Site,
                Excuse = mayAgree
                    ? (PremiseKind.SameValueStores, () => terms.And(race, StoreApart(pair, one, other)))
                    : null,
            };
        }
    }

    /// <summary>With a launch that may run at the same time.</summary>
    public IEnumerable<Obligation> Against(ThreadFacts others, Scope scope) =>
        from both in Conflicts(
            accesses.FindAll(step => step.Access.Access.Space == Space.Global),
            DistinctAccesses(others.Trace),
            scope
        )
        let meet = Meet(both.One, both.Other.Address, both.Other)
        where !meet.IsFalse
        select new Obligation(
            Property.NoRace,
            both.One.Access.Site,
            terms.All(meet, facts.Making(both.One).Facts, others.Making(both.Other).Facts)
        )
        {
            OtherSite = both.Other.Access.Site,
        };

    /// <summary>An unrolled loop often makes the same access again and again.</summary>
    private static List<AccessStep> DistinctAccesses(Trace trace) =>
        [
            .. trace
                .Accesses.Where(step => step.Access.Access.Space != Space.Private)
                .DistinctBy(step =>
                    (
                        step.Access.GetType(),
                        step.Access.Access,
                        step.Access.Bytes,
                        (step.Guard, step.Address, step.InBounds, step.Stored),
                        step.Loop,
                        string.Join(' ', step.Phase.Concat(step.WarpPhase).Select(part => part.Id))
                    )
                ),
        ];

    private static bool IsPlainStore(AccessStep step) => step.Access is Store && !ThreadMemory.IsAtomic(step.Access);

    /// <summary>Atomics of different sizes do not count as atomic to each other.</summary>
    private static int ElementBytes(MemoryStatement access) =>
        access.Access.Vector switch
        {
            null => access.Bytes,
            { IsHalf: true } half => half.Bytes,
            { } part => part.ElementBytes,
        };

    private static bool AreMutuallyAtomic(MemoryStatement one, MemoryStatement other, Scope scope) =>
        ThreadMemory.IsAtomic(one)
        && ThreadMemory.IsAtomic(other)
        && one.Access.Scope >= scope
        && other.Access.Scope >= scope
        && ElementBytes(one) == ElementBytes(other);

    /// <param name="scope">The narrowest that holds both threads.</param>
    private IEnumerable<(AccessStep One, AccessStep Other)> Conflicts(
        List<AccessStep> ones,
        List<AccessStep> others,
        Scope scope
    )
    {
        var writes = others.FindAll(step => step.Access is not Load);
        foreach (var one in ones)
        {
            cancellation.ThrowIfCancellationRequested();
            foreach (var other in one.Access is Load ? writes : others)
            {
                var mayMeet = one.Access.Access.Space == other.Access.Access.Space && one.Reach.Meets(other.Reach);
                if (mayMeet && !AreMutuallyAtomic(one.Access, other.Access, scope))
                {
                    yield return (one, other);
                }
            }
        }
    }

    private Term Meet(AccessStep one, Term otherAddress, AccessStep other) =>
        Addresses.Overlap(terms, one.Address, one.Access.Bytes, otherAddress, other.Access.Bytes);

    private Term Unordered(ThreadPair pair, AccessStep one, AccessStep other, bool warpsConverge)
    {
        if (!pair.InOneBlock)
        {
            return pair.AreDistinct;
        }

        // Nothing makes a read-only load see a write of its own launch, not even of its own thread.
        if (one.Access.Access.ReadOnly || other.Access.Access.ReadOnly)
        {
            return terms.True;
        }

        var inOnePhase = terms.And(pair.AreDistinct, pair.Match(one.Phase, other.Phase));
        return warpsConverge
            ? terms.And(inOnePhase, terms.Implies(pair.AreInOneWarp, pair.Match(one.WarpPhase, other.WarpPhase)))
            : inOnePhase;
    }

    private Term StoreApart(ThreadPair pair, AccessStep one, AccessStep other) =>
        terms.And(
            terms.Differ(one.Stored!, pair.Second(other.Stored!)),
            pair.Know(facts.At(one.Moment, one.Loop, one.Stored!), facts.At(other.Moment, other.Loop, other.Stored!))
        );
}

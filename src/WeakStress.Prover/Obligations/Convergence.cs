using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Prover.Encoding;
using WeakStress.Prover.Terms;
using Barrier = WeakStress.Ir.Barrier;

namespace WeakStress.Prover.Obligations;

/// <summary>That threads come to the same meetings in the same order: to each in the same round, and through as many rounds.</summary>
internal sealed class Convergence(TermFactory terms, ThreadFacts facts, ThreadPair pair)
{
    public IEnumerable<Obligation> OfBarriers(bool allowsEarlyReturn) =>
        Of(statement => statement is Barrier, terms.True, allowsEarlyReturn);

    public IEnumerable<Obligation> OfWarps() =>
        Of(statement => statement is WarpStatement { Op: WarpOp.Sync }, pair.AreInOneWarp, allowsEarlyReturn: false);

    /// <summary>That a lane waits for its whole warp, while another goes past to a barrier. It is a deadlock.</summary>
    public Term LaneGoesPast()
    {
        var barriers = facts.Trace.Steps.Where(step => step.Statement is Barrier).ToList();
        if (barriers.Count == 0)
        {
            return terms.False;
        }

        var last = barriers[^1];
        var earlier = facts
            .Trace.Steps.Where(step => step.Moment < (last.Loop?.Nest[0].End ?? last.Moment))
            .Select(step => step.Statement)
            .OfType<WarpStatement>()
            .ToHashSet(ReferenceEqualityComparer.Instance);
        var waits = terms.And(pair.AreInOneWarp, pair.Second(last.Guard));
        return terms.Any(
            Of(earlier.Contains, waits, allowsEarlyReturn: false).Select(obligation => obligation.Violation)
        );
    }

    private IEnumerable<Obligation> Of(Func<Statement, bool> counts, Term mustMeet, bool allowsEarlyReturn)
    {
        var meetings = facts.Trace.Steps.OfType<MeetingStep>().Where(step => counts(step.Statement)).ToList();
        foreach (var step in meetings)
        {
            var parts = terms.And(step.Guard, terms.Not(pair.Second(step.Guard)));
            yield return Parting(step.Statement.Site, parts, step.Moment, step.Loop, step.Guard, step.HasReturned);
        }

        var loops = meetings.SelectMany(
            step => step.Loop?.Nest ?? [],
            (step, loop) => (step.Statement.Site, Loop: loop)
        );
        foreach (var (site, loop) in loops.DistinctBy(each => each.Loop))
        {
            var goesOn = terms.And(loop.Entered, loop.Continues);
            var parts = terms.All(goesOn, pair.Second(loop.Entered), terms.Not(pair.Second(loop.Continues)));
            yield return Parting(site, parts, loop.End, loop, goesOn, loop.HasReturned);
        }

        Obligation Parting(Site? site, Term parts, int moment, LoopSummary? loop, Term about, Term hasReturned)
        {
            var isExcused = allowsEarlyReturn && !hasReturned.IsFalse;
            return new Obligation(Property.NoDivergence, site, Violation(terms.False))
            {
                Excuse = isExcused ? (PremiseKind.EarlyReturn, () => Violation(hasReturned)) : null,
            };

            Term Violation(Term excuse)
            {
                if (parts.IsFalse)
                {
                    return parts;
                }

                var known = facts.At(moment, loop, about, excuse);
                var areDue = terms.All(
                    mustMeet,
                    pair.AreDistinct,
                    pair.AreInSameRound(loop),
                    terms.Not(pair.Second(excuse))
                );
                return terms.All(parts, areDue, pair.Know(known, known));
            }
        }
    }
}

using WeakStress.Ir;
using WeakStress.Prover.Encoding;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Obligations;

/// <summary>That one thread by itself stays in bounds, and passes its assertions.</summary>
internal static class OwnFaults
{
    public static IEnumerable<Obligation> Of(TermFactory terms, ThreadFacts facts)
    {
        foreach (var step in facts.Trace.Steps)
        {
            var fault = step switch
            {
                AccessStep access => terms.And(access.Guard, terms.Not(access.InBounds)),
                FaultStep => step.Guard,
                _ => terms.False,
            };
            if (!fault.IsFalse)
            {
                var property = step.Statement is Fail { Kind: not FaultKind.OutOfBounds }
                    ? Property.Assertion
                    : Property.InBounds;
                yield return new Obligation(
                    property,
                    step.Statement.Site,
                    terms.And(fault, facts.At(step.Moment, step.Loop, fault).Facts)
                );
            }
        }
    }
}

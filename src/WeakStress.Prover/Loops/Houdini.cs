using WeakStress.Prover.Encoding;
using WeakStress.Prover.Solving;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Loops;

/// <summary>Drops guessed invariants until those that remain prove each other (Flanagan and Leino, 2001).</summary>
internal sealed class Houdini(
    TermFactory terms,
    Solver solver,
    LoopFacts facts,
    int effort,
    CancellationToken cancellation
)
{
    /// <summary>Whether a guess was dropped only because the solver gave up on it.</summary>
    public bool HasGivenUp { get; private set; }

    public void Prune(ImmutableArray<LoopSummary> loops)
    {
        var proved = new HashSet<Term>();
        for (var changed = true; changed; )
        {
            changed = false;
            foreach (var loop in loops)
            {
                while (Drop(loop, atEntry: true, proved) || Drop(loop, atEntry: false, proved))
                {
                    changed = true;
                }
            }
        }
    }

    /// <returns>Whether any was dropped.</returns>
    private bool Drop(LoopSummary loop, bool atEntry, HashSet<Term> proved)
    {
        var standing = facts.Invariants[loop];
        if (standing.RemoveAll(invariant => atEntry && invariant.Initially.IsFalse) > 0)
        {
            return true;
        }

        var open = standing.FindAll(invariant => !Claim(invariant).IsTrue);
        var together = Violation(terms.All(open.Select(Claim)));
        var answer = proved.Contains(together) ? null : solver.Decide(terms, together, effort, cancellation);
        if (answer is null or { Kind: Satisfiability.Unsatisfiable })
        {
            proved.Add(together);
            return false;
        }

        if (
            answer.Kind == Satisfiability.Satisfiable
            && standing.RemoveAll(invariant => answer.Model!.Of(Claim(invariant)).IsFalse) > 0
        )
        {
            return true;
        }

        var answers = solver.DecideEach(
            terms,
            open.ConvertAll(invariant => Violation(Claim(invariant))),
            effort,
            cancellation
        );
        HasGivenUp |= answers.Any(each => each.Kind == Satisfiability.Unknown);
        var failed = open.Where((_, index) => answers[index].Kind != Satisfiability.Unsatisfiable).ToList();
        if (failed.Count == 0)
        {
            proved.Add(together);
        }

        return standing.RemoveAll(failed.Contains) > 0;

        Term Claim(Invariant invariant) => atEntry ? invariant.Initially : invariant.Preserved;

        Term Violation(Term claim)
        {
            var broken = terms.All(terms.Not(claim), loop.Entered, atEntry ? terms.True : loop.Continues);
            var known = atEntry ? facts.At(loop.Start, loop.Outer, broken) : facts.At(loop.End, loop, broken);
            return terms.And(broken, known.Facts);
        }
    }
}

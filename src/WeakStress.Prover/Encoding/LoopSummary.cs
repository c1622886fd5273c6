using WeakStress.Ir;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Encoding;

/// <summary>A variable that a loop assigns.</summary>
/// <param name="Current">A symbol for its value at the top of the round.</param>
/// <param name="Next">Its value at the top of the next round, if there is one.</param>
internal sealed record LoopVariable(Variable Variable, Term Entry, Term Current, Term Next);

/// <summary>A loop as one arbitrary round. For what comes after the loop, that round is its last.</summary>
/// <param name="entered">That the thread comes to the loop.</param>
/// <param name="round">A symbol that counts from 0.</param>
internal sealed class LoopSummary(Loop loop, LoopSummary? outer, Term entered, Term round, int start)
{
    public const long MostRounds = uint.MaxValue;

    public Loop Loop => loop;

    public LoopSummary? Outer => outer;

    public Term Entered { get; } = entered;

    public Term Round => round;

    /// <summary>Its steps have the moments from this one up to, but not including, <see cref="End"/>.</summary>
    public int Start => start;

    public int End { get; set; }

    public ImmutableArray<LoopVariable> Variables { get; set; } = [];

    /// <summary>Those of its variables that name a phase, in the order of <see cref="Phases"/>.</summary>
    public ImmutableArray<ImmutableArray<LoopVariable>> Phases { get; set; } = [];

    /// <summary>That a thread at the top of the round goes on to another.</summary>
    public Term Continues { get; set; } = entered;

    /// <summary>That the thread has returned by the end of the round.</summary>
    public Term HasReturned { get; set; } = entered;

    /// <summary>This loop and those around it, outermost first.</summary>
    public ImmutableArray<LoopSummary> Nest => [.. outer?.Nest ?? [], this];

    /// <summary>Whether the term is the same in every round.</summary>
    public bool IsFixed(Term term) => term.NewestSymbol < round.Id;
}

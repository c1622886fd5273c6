using WeakStress.Ir;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Encoding;

/// <summary>Something that an arbitrary thread may do.</summary>
/// <param name="Guard">The branches that lead to it.</param>
/// <param name="Moment">Its place in the trace.</param>
/// <param name="Loop">The innermost summarised loop around it.</param>
internal abstract record Step(Statement Statement, Term Guard, int Moment, LoopSummary? Loop);

/// <param name="Reach">The bytes that it may touch while it is in bounds.</param>
/// <param name="Phase">Of its space.</param>
internal sealed record AccessStep(
    MemoryStatement Access,
    Term Guard,
    int Moment,
    LoopSummary? Loop,
    Term Address,
    Term InBounds,
    Interval Reach,
    ImmutableArray<Term> Phase,
    ImmutableArray<Term> WarpPhase
) : Step(Access, Guard, Moment, Loop)
{
    public Term? Stored { get; init; }

    public Ticket? Ticket { get; init; }
}

/// <summary>What an atomic addition gives where only such additions can meet it: in global memory for the whole launch, and in shared memory for one phase.</summary>
/// <param name="Before">The sum of the additions to that word that came first.</param>
internal sealed record Ticket((Space Space, Interval Reach) Counter, Term Before, long Addend, Term Value);

/// <summary>A barrier, or a meeting of a whole warp.</summary>
/// <param name="HasReturned">That the thread has returned before it.</param>
internal sealed record MeetingStep(Statement Statement, Term Guard, int Moment, LoopSummary? Loop, Term HasReturned)
    : Step(Statement, Guard, Moment, Loop);

internal sealed record FaultStep(Fail Fault, Term Guard, int Moment, LoopSummary? Loop)
    : Step(Fault, Guard, Moment, Loop);

/// <summary>An operation whose meaning the prover lacks.</summary>
internal sealed record UnsupportedStep(Primitive Primitive, Term Guard, int Moment, LoopSummary? Loop)
    : Step(Primitive, Guard, Moment, Loop);

/// <summary>All that one arbitrary thread of a launch may do.</summary>
/// <param name="Loops">Each after the loop around it.</param>
internal sealed record Trace(
    int Launch,
    Kernel Kernel,
    ThreadPlace Place,
    ImmutableArray<Step> Steps,
    ImmutableArray<LoopSummary> Loops
)
{
    /// <summary>Some loops were cut short, so it can show a fault and prove nothing.</summary>
    public bool IsPartial { get; init; }

    public IEnumerable<AccessStep> Accesses => Steps.OfType<AccessStep>();
}

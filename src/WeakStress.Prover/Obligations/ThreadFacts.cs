using WeakStress.Ir;
using WeakStress.Prover.Encoding;
using WeakStress.Prover.Loops;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Obligations;

/// <summary>All that is known of a trace's one thread, once its invariants are settled.</summary>
internal sealed class ThreadFacts
{
    private readonly TermFactory terms;
    private readonly LoopFacts loops;
    private readonly Dictionary<Term, AccessStep> tickets;
    private readonly Dictionary<AccessStep, Knowledge> atAccesses = new(ReferenceEqualityComparer.Instance);

    public ThreadFacts(TermFactory terms, Trace trace, LoopFacts loops)
    {
        this.terms = terms;
        this.loops = loops;
        Trace = trace;
        Uniformity = new LoopUniformity(trace, loops);
        tickets = trace.Accesses.Where(step => step.Ticket is not null).ToDictionary(step => step.Ticket!.Before);
    }

    public Trace Trace { get; }

    public LoopUniformity Uniformity { get; }

    public IEnumerable<Premise> Premises =>
        Trace
            .Loops.Select(loop => new Premise(PremiseKind.FewRounds, TraceBuilder.SiteOf(loop.Loop)))
            .Concat(
                tickets
                    .Values.Where(step => AddedByEachThread(step.Ticket!) is null)
                    .Select(step => new Premise(PremiseKind.CounterDoesNotWrap, step.Access.Site))
            );

    public Knowledge At(int moment, LoopSummary? within, params IEnumerable<Term> about)
    {
        var known = loops.At(moment, within, about);
        return known with { Facts = terms.All([known.Facts, .. TicketsIn(known).Select(step => Bound(step.Ticket!))]) };
    }

    /// <summary>With the fact that the thread makes the access, in bounds.</summary>
    public Knowledge Making(AccessStep step)
    {
        if (!atAccesses.TryGetValue(step, out var known))
        {
            known = At(step.Moment, step.Loop, [step.Guard, step.Address, .. step.Phase, .. step.WarpPhase]);
            known = known with { Facts = terms.All(step.Guard, step.InBounds, known.Facts) };
            atAccesses[step] = known;
        }

        return known;
    }

    public IEnumerable<AccessStep> TicketsIn(Knowledge known) =>
        tickets.Where(ticket => known.Symbols.Contains(ticket.Key)).Select(ticket => ticket.Value);

    private Term ThreadsAt(Ticket ticket) =>
        ticket.Counter.Space == Space.Shared
            ? terms.Number(64, Trace.Kernel.BlockSize)
            : terms.Multiply(terms.ZeroExtend(Trace.Place.Blocks), Trace.Kernel.BlockSize);

    private Term Bound(Ticket ticket)
    {
        var most = AddedByEachThread(ticket) is { } each
            ? terms.Multiply(ThreadsAt(ticket), each)
            : terms.Number(64, uint.MaxValue);
        return terms.AtMostUnsigned(terms.Add(ticket.Before, ticket.Addend), most);
    }

    /// <summary>Null unless all threads together surely add less than 2^32 to the ticket's counter.</summary>
    private long? AddedByEachThread(Ticket ticket)
    {
        var additions = Trace
            .Accesses.Where(step =>
                step.Access is Atomic
                && step.Access.Access.Space == ticket.Counter.Space
                && step.Reach.Meets(ticket.Counter.Reach)
            )
            .ToList();
        var each = additions.Sum(step => step.Ticket?.Addend ?? 0);
        var total = each * ThreadsAt(ticket).Unsigned.Most;

        // A ticket in shared memory is drawn at most once between two barriers, even in a loop.
        var areCounted = additions.TrueForAll(step =>
            step.Ticket is not null && (step.Loop is null || ticket.Counter.Space == Space.Shared)
        );
        return areCounted && total <= uint.MaxValue ? each : null;
    }
}

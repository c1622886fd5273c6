using WeakStress.Ir;

namespace WeakStress.Simulator.Compiling;

/// <summary>
/// Finds the loads and read-modify-writes that a later access of the same thread may overtake, and marks the last place
/// at which each must have its result. Nothing that depends on the result is passed, so no value comes out of thin air.
/// </summary>
internal sealed class LateAccesses
{
    /// <summary>A late plain load matters only where it races, and that is reported anyway.</summary>
    private const int MostStatementsPassedByPlainLoad = 48;
    private const int MostStatementsPassed = 256;

    /// <summary>The read-modify-writes that need not be made on time.</summary>
    public HashSet<Statement> PutOff { get; } = new(ReferenceEqualityComparer.Instance);

    /// <summary>By the access.</summary>
    public Dictionary<Statement, MemoryStatement> Overtakers { get; } = new(ReferenceEqualityComparer.Instance);

    /// <summary>The access, by the statement that marks its deadline. That statement assigns the access's target to itself.</summary>
    public Dictionary<Statement, MemoryStatement> Deadlines { get; } = new(ReferenceEqualityComparer.Instance);

    /// <summary>Every statement of the result is an object of its own, so that it can be told apart by reference.</summary>
    public ImmutableArray<Statement> Mark(ImmutableArray<Statement> body)
    {
        var statements = body.Select(statement =>
                statement switch
                {
                    If branch => branch with { Then = Mark(branch.Then), Else = Mark(branch.Else) },
                    Loop loop => loop with { Body = Mark(loop.Body) },
                    Region region => region with { Body = Mark(region.Body) },
                    _ => statement with { },
                }
            )
            .ToList();

        // Last first, so that a deadline goes in near the end of the list.
        var later = new List<Passage>(statements.Count);
        foreach (var statement in Enumerable.Reverse(statements))
        {
            if (statement is MemoryStatement { Site: not null, Access.Space: not Space.Private } access and not Store)
            {
                MarkDeadline(access, later);
            }

            later.Add(new Passage(statement));
        }

        later.Reverse();
        return [.. later.Select(passage => passage.Statement)];
    }

    /// <param name="later">What follows the access, last first.</param>
    private void MarkDeadline(MemoryStatement access, List<Passage> later)
    {
        if (access.Access.Vector is { IsWhole: true } || ReachOf(access, later, isMadeOnTime: true) is not { } reach)
        {
            return;
        }

        // One that is put off can turn out either way, which matters most to a compare-exchange.
        if (
            access is Atomic { Access.Order: Order.Relaxed } update
            && ReachOf(access, later, isMadeOnTime: false) is { } shorter
            && (shorter.End == reach.End || update.Op == AtomicOp.CompareExchange)
        )
        {
            reach = shorter;
            PutOff.Add(access);
        }

        var target = access.AssignedVariable()!;
        var deadline = new Assign(target, target);
        Deadlines[deadline] = access;
        Overtakers[access] = reach.Overtaker;
        var moved = reach.Copies.FindAll(index => index > reach.End);
        var waited = moved.ConvertAll(index => later[index]);
        moved.ForEach(later.RemoveAt);
        waited.Reverse();
        later.InsertRange(reach.End, [.. waited, new Passage(deadline)]);
    }

    private Reach? ReachOf(MemoryStatement access, List<Passage> later, bool isMadeOnTime)
    {
        // Copies of the result wait with it. Other statements must touch none of these, nor change what the copies read.
        List<Variable> waiting = [access.AssignedVariable()!];
        List<Variable> inputs = [];
        List<int> copies = [];
        Reach? reach = null;
        var left = access.Access.IsAtomic ? MostStatementsPassed : MostStatementsPassedByPlainLoad;
        var followsSeqCstFence = false;
        for (var index = later.Count - 1; index >= 0 && left > 0; index--)
        {
            var next = later[index];
            left -= next.Statements.Count;
            if (next.Statement is Assign copy && !Deadlines.ContainsKey(copy) && Overlap(next.Reads, waiting))
            {
                waiting.Add(copy.Target);
                inputs.AddRange(next.Reads);
                copies.Add(index);
                continue;
            }

            if (
                left < 0
                || Overlap(next.Reads, waiting)
                || Overlap(next.Assigns, waiting)
                || Overlap(next.Assigns, inputs)
                || !next.Lets(access, isMadeOnTime)
            )
            {
                break;
            }

            // A load overtakes by being stale, unless the order of seq_cst fences would then be against it.
            followsSeqCstFence |= next.HasSeqCstFence;
            if (
                (next.FirstWrite ?? (followsSeqCstFence ? next.FirstAccess : null)) is { } overtaker
                && !next.EndsInsideVector
            )
            {
                reach = new Reach(reach?.Overtaker ?? overtaker, index, copies);
            }
        }

        return reach;
    }

    private static bool Overlap(List<Variable> some, List<Variable> others)
    {
        foreach (var one in some)
        {
            foreach (var other in others)
            {
                if (ReferenceEquals(one, other))
                {
                    return true;
                }
            }
        }

        return false;
    }

    private static bool MayPass(
        MemoryStatement access,
        bool isMadeOnTime,
        Statement statement,
        List<Statement> neighbours
    ) =>
        statement switch
        {
            Assign or If or Region or Fail => true,
            MemoryStatement memory => isMadeOnTime || !memory.Access.Order.Releases(),
            Break jump => StaysAmong(jump.Label, neighbours),
            Continue jump => StaysAmong(jump.Label, neighbours),
            Fence => isMadeOnTime,
            Loop or Ir.Barrier or WarpStatement => isMadeOnTime && access.Access.IsAtomic,
            _ => false,
        };

    private static bool StaysAmong(Label target, List<Statement> statements) =>
        statements.Exists(statement => (statement as Region)?.Label == target || (statement as Loop)?.Label == target);

    /// <param name="Overtaker">The first.</param>
    /// <param name="End">The place of the last.</param>
    /// <param name="Copies">The places of the assignments that wait for the result.</param>
    private sealed record Reach(MemoryStatement Overtaker, int End, List<int> Copies);

    /// <summary>A statement with those inside it, as far as an access could pass them. Many accesses may ask about one.</summary>
    private sealed class Passage(Statement statement)
    {
        public Statement Statement => statement;

        public List<Statement> Statements =>
            field ??= statement is If or Loop or Region
                ? [.. ImmutableArray.Create(statement).Descendants().Take(MostStatementsPassed + 1)]
                : [statement];

        public List<Variable> Reads => field ??= Gather(static (inner, found) => inner.AddLeaves(found));

        public List<Variable> Assigns => field ??= Gather(AddAssigned);

        public bool HasSeqCstFence => Statements.Exists(inner => inner is Fence { Order: Order.SeqCst });

        /// <summary>A deadline after it would let other threads run between the elements.</summary>
        public bool EndsInsideVector =>
            Statements.FindLast(IsUsersAccess) is MemoryStatement last && !last.EndsInstruction();

        public MemoryStatement? FirstAccess => (MemoryStatement?)Statements.Find(IsUsersAccess);

        public MemoryStatement? FirstWrite =>
            (MemoryStatement?)Statements.Find(inner => inner is not Load && IsUsersAccess(inner));

        public bool Lets(MemoryStatement access, bool isMadeOnTime) =>
            Statements.TrueForAll(inner => MayPass(access, isMadeOnTime, inner, Statements));

        private static void AddAssigned(Statement inner, List<Variable> found)
        {
            if (inner.AssignedVariable() is { } target)
            {
                found.Add(target);
            }
        }

        private List<Variable> Gather(Action<Statement, List<Variable>> add)
        {
            List<Variable> found = [];
            foreach (var inner in Statements)
            {
                add(inner, found);
            }

            return found;
        }

        private static bool IsUsersAccess(Statement inner) =>
            inner is MemoryStatement { Site: not null, Access.Space: not Space.Private };
    }
}

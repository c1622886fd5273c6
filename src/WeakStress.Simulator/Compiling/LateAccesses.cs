using WeakStress.Ir;

namespace WeakStress.Simulator.Compiling;

/// <summary>
/// Finds the loads and relaxed read-modify-writes that a later store of the same thread may overtake, and marks the last place
/// at which each must have its result. Nothing that depends on the result is passed, so no value comes out of thin air.
/// </summary>
internal sealed class LateAccesses
{
    private const int MaxStatementsPassed = 48;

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
            if (
                statement
                is MemoryStatement { Site: not null, Access.Space: not Space.Private } access
                    and (Load or Atomic { Access.Order: Order.Relaxed })
            )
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
        // Copies of the result wait with it. Other statements must touch none of these, nor change what the copies read.
        var target = access.AssignedVariable()!;
        List<Variable> waiting = [target];
        List<Variable> inputs = [];
        List<int> copies = [];
        int? lastOvertaker = null;
        var passed = 0;
        for (var index = later.Count - 1; index >= 0 && passed < MaxStatementsPassed; index--)
        {
            var next = later[index];
            passed += next.Statements.Count;
            if (next.Statement is Assign copy && !Deadlines.ContainsKey(copy) && Overlap(next.Reads, waiting))
            {
                waiting.Add(copy.Target);
                inputs.AddRange(next.Reads);
                copies.Add(index);
                continue;
            }

            if (
                passed > MaxStatementsPassed
                || Overlap(next.Reads, waiting)
                || Overlap(next.Assigns, waiting)
                || Overlap(next.Assigns, inputs)
                || !next.Lets(access)
            )
            {
                break;
            }

            if (next.Statements.Find(IsUsersWrite) is MemoryStatement overtaker)
            {
                Overtakers.TryAdd(access, overtaker);
                lastOvertaker = index;
            }
        }

        if (lastOvertaker is { } end)
        {
            var deadline = new Assign(target, target);
            Deadlines[deadline] = access;
            var moved = copies.FindAll(index => index > end);
            var waited = moved.ConvertAll(index => later[index]);
            moved.ForEach(later.RemoveAt);
            waited.Reverse();
            later.InsertRange(end, [.. waited, new Passage(deadline)]);
        }
    }

    private static bool IsUsersWrite(Statement statement) =>
        statement is MemoryStatement { Site: not null, Access.Space: not Space.Private } and not Load;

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

    private static bool MayPass(MemoryStatement access, Statement statement, List<Statement> neighbours) =>
        statement switch
        {
            Assign or If or Region or Fail => true,
            MemoryStatement memory => access is Load || !memory.Access.Order.Releases(),
            Break jump => neighbours.Any(neighbour => neighbour is Region region && region.Label == jump.Label),
            Fence => access is Load,
            _ => false,
        };

    /// <summary>A statement with those inside it, as far as an access could pass them. Many accesses may ask about one.</summary>
    private sealed class Passage(Statement statement)
    {
        public Statement Statement => statement;

        public List<Statement> Statements =>
            field ??= [.. ImmutableArray.Create(statement).Descendants().Take(MaxStatementsPassed + 1)];

        public List<Variable> Reads => field ??= [.. Statements.SelectMany(inner => inner.ReadVariables())];

        public List<Variable> Assigns =>
            field ??= [.. Statements.Select(inner => inner.AssignedVariable()).OfType<Variable>()];

        public bool Lets(MemoryStatement access) => Statements.TrueForAll(inner => MayPass(access, inner, Statements));
    }
}

using WeakStress.Base;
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
        for (var index = statements.Count - 1; index >= 0; index--)
        {
            if (
                statements[index]
                is MemoryStatement { Site: not null, Access.Space: not Space.Private } access
                    and (Load or Atomic { Access.Order: Order.Relaxed })
            )
            {
                MarkDeadline(statements, index, access);
            }
        }

        return [.. statements];
    }

    private static IEnumerable<Statement> Within(Statement statement) => ImmutableArray.Create(statement).Descendants();

    private void MarkDeadline(List<Statement> statements, int start, MemoryStatement access)
    {
        // Copies of the result wait with it. Other statements must touch none of these, nor change what the copies read.
        var target = access.AssignedVariable()!;
        HashSet<Variable> waiting = [target];
        HashSet<Variable> inputs = [];
        List<int> copies = [];
        var (end, passed) = (start, 0);
        for (var index = start + 1; index < statements.Count && passed < MaxStatementsPassed; index++)
        {
            if (
                statements[index] is Assign copy
                && !Deadlines.ContainsKey(copy)
                && copy.ReadVariables().Any(waiting.Contains)
            )
            {
                waiting.Add(copy.Target);
                inputs.UnionWith(copy.ReadVariables());
                copies.Add(index);
                passed++;
                continue;
            }

            var inner = Within(statements[index]).Take(MaxStatementsPassed + 1).ToList();
            passed += inner.Count;
            if (
                passed > MaxStatementsPassed
                || !inner.All(statement => MayPass(access, statement, inner) && !Touches(statement))
            )
            {
                break;
            }

            if (
                inner
                    .OfType<MemoryStatement>()
                    .FirstOrDefault(write =>
                        write is { Site: not null, Access.Space: not Space.Private } and not Load
                    ) is
                { } overtaker
            )
            {
                Overtakers.TryAdd(access, overtaker);
                end = index;
            }
        }

        if (end > start)
        {
            var deadline = new Assign(target, target);
            Deadlines[deadline] = access;
            var moved = copies.Where(index => index < end).ToList();
            statements.InsertRange(end + 1, [deadline, .. moved.Select(index => statements[index])]);
            moved.Reverse();
            moved.ForEach(statements.RemoveAt);
        }

        bool Touches(Statement statement) =>
            statement.ReadVariables().Any(waiting.Contains)
            || (
                statement.AssignedVariable() is { } assigned
                && (waiting.Contains(assigned) || inputs.Contains(assigned))
            );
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
}

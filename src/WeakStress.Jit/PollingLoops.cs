using System.Runtime.InteropServices;
using WeakStress.Ir;

namespace WeakStress.Jit;

/// <summary>
/// Tells the loops that may be waiting for another thread from those that end, or do not, whatever others do.
/// It searches back from a loop's exits, through the values and the branches that each depends on, for a read from others.
/// </summary>
internal sealed class PollingLoops
{
    private static readonly object PrivateMemory = new();

    private readonly HashSet<Label> inner = [];
    private readonly Stack<Placed> pending = new();

    /// <summary>The statements that write a variable or private memory, or that jump to a label.</summary>
    private readonly Dictionary<object, List<Placed>> influences = [];

    /// <summary>The labels of the loops whose end depends on something that they read from other threads.</summary>
    /// <param name="readsOthers">Which reads count; by default all.</param>
    public static HashSet<Label> Of(Kernel kernel, Func<Statement, bool>? readsOthers = null) =>
        [
            .. kernel
                .AllStatements()
                .OfType<Loop>()
                .Where(loop => new PollingLoops().Polls(loop, readsOthers ?? (_ => true)))
                .Select(loop => loop.Label),
        ];

    private static Label? LabelOf(Statement statement) => (statement as Loop)?.Label ?? (statement as Region)?.Label;

    private bool Polls(Loop loop, Func<Statement, bool> readsOthers)
    {
        Survey(loop.Body, around: null);
        while (pending.TryPop(out var placed))
        {
            var statement = placed.Statement;
            if (statement is Load { Access.Space: Space.Private })
            {
                Follow(PrivateMemory);
            }
            else if (statement is not Assign && statement.AssignedVariable() is not null && readsOthers(statement))
            {
                return true;
            }

            Follow(LabelOf(statement));
            foreach (var variable in statement.ReadVariables())
            {
                Follow(variable);
            }

            if (placed.Around is { IsFollowed: false } around)
            {
                around.IsFollowed = true;
                pending.Push(around);
            }
        }

        return false;
    }

    private void Follow(object? influenced)
    {
        if (influenced is not null && influences.Remove(influenced, out var statements))
        {
            statements.ForEach(pending.Push);
        }
    }

    private void Survey(ImmutableArray<Statement> body, Placed? around)
    {
        foreach (var statement in body)
        {
            var placed = new Placed(statement, around);
            var target = (statement as Break)?.Label ?? (statement as Continue)?.Label;
            if (statement is Return || (target is not null && !inner.Contains(target)))
            {
                pending.Push(placed);
            }

            var written = statement is Store { Access.Space: Space.Private }
                ? PrivateMemory
                : statement.AssignedVariable();
            if ((target ?? written) is { } influenced)
            {
                (CollectionsMarshal.GetValueRefOrAddDefault(influences, influenced, out _) ??= []).Add(placed);
            }

            if (LabelOf(statement) is { } label)
            {
                inner.Add(label);
            }

            foreach (var nested in statement.Bodies())
            {
                Survey(nested, placed);
            }
        }
    }

    /// <param name="Around">The statement that holds it, within the loop.</param>
    private sealed record Placed(Statement Statement, Placed? Around)
    {
        public bool IsFollowed { get; set; }
    }
}

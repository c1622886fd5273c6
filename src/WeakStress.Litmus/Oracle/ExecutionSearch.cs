using System.Runtime.CompilerServices;
using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Litmus.Cat;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

/// <summary>What a search is after.</summary>
/// <param name="IsPromising">False if no completion of a partly decided execution is wanted. Exact on a complete one.</param>
/// <param name="Accept">Gets each wanted execution that passes the checks, and says whether to stop.</param>
internal sealed record Goal(
    IReadOnlyList<Check> Checks,
    Func<Execution, bool> IsPromising,
    Func<Execution, bool> Accept
)
{
    /// <summary>Told of an execution that passes the checks, but in which a value depends on itself.</summary>
    public Action<Execution>? OnThinAir { get; init; }

    /// <summary>True of every wanted execution. It can tell what a value out of thin air must be.</summary>
    public Proposition? Required { get; init; }
}

/// <summary>A depth-first search of one skeleton's executions, which turns back as soon as an axiom is sure to fail.</summary>
/// <param name="thinAirValues">What to try for a value that depends on itself.</param>
internal sealed class ExecutionSearch(Execution execution, Goal goal, Lazy<int[]> thinAirValues, Deadline deadline)
{
    private readonly Valuation values = execution.Values;

    /// <returns>Whether the goal asked to stop.</returns>
    public bool Run()
    {
        // A wrong guess at a branch or at the goal shows soonest if the reads behind it go first. Plain reads, which order nothing, go last.
        var skeleton = execution.Skeleton;
        var reads = execution
            .Reads.Where(read => read.Write == Execution.Undecided)
            .OrderBy(read => skeleton.Events[read.Index].Order == Order.Plain)
            .ToList();
        var named = execution.ReadsNamedBy(goal.Required).ToHashSet();
        var steering = reads.Where(read => named.Contains(read.Index) || Steers(skeleton.Events[read.Index])).ToList();
        Pick?[] steps =
        [
            .. execution.FinalWrites.Where(final => final.Write == Execution.Undecided),
            .. steering,
            null,
            .. reads.Except(steering),
        ];
        return IsViable() && Decide(steps);
    }

    private bool Steers(MemoryEvent read) =>
        read.Source is ReadModifyWrite { Op: AtomicOp.CompareExchange }
        || (
            execution.Skeleton.Paths[read.Thread] is { Assumptions.Count: > 0 } path
            && ((path.ControlReads >> read.Position) & 1) != 0
        );

    // A null step stands for all the orders.
    private bool Decide(ReadOnlySpan<Pick?> steps)
    {
        if (steps.IsEmpty)
        {
            return Complete();
        }

        if (steps[0] is not { } pick)
        {
            return DecideOrders(steps[1..]);
        }

        foreach (var write in pick.Options)
        {
            pick.Write = write;
            if (IsViable() && Decide(steps[1..]))
            {
                return true;
            }
        }

        pick.Write = Execution.Undecided;
        return false;
    }

    private bool DecideOrders(ReadOnlySpan<Pick?> later)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        foreach (var order in execution.Orders)
        {
            if (order.NextOpenPair() is { } pair)
            {
                return (pair.IsOptional && TryUnrelated(order, pair, later))
                    || Try(order, pair.First, pair.Second, later)
                    || Try(order, pair.Second, pair.First, later);
            }
        }

        return Decide(later);
    }

    private bool Try(PartialOrder order, int before, int after, ReadOnlySpan<Pick?> later)
    {
        var earlier = order.Decided.Clone();
        order.Decided.AddTransitively(before, after);
        var stop = order.IsConsistent && IsViable() && DecideOrders(later);
        order.Decided.CopyFrom(earlier);
        return stop;
    }

    private bool TryUnrelated(PartialOrder order, PartialOrder.Pair pair, ReadOnlySpan<Pick?> later)
    {
        order.LeaveUnrelated(pair);
        var stop = IsViable() && DecideOrders(later);
        order.Reopen(pair);
        return stop;
    }

    private bool IsViable()
    {
        deadline.Tick();
        values.Invalidate();
        execution.Relations.Invalidate();
        foreach (var assumed in execution.Skeleton.Assumptions)
        {
            if (values.Of(assumed.Condition) is { } value && (value != 0) != assumed.IsTrue)
            {
                return false;
            }
        }

        return goal.IsPromising(execution) && goal.Checks.All(execution.Relations.MayPass);
    }

    private bool Complete()
    {
        var open = OpenReads();
        if (open.Length == 0)
        {
            RequireZeroOffsets();
            return goal.Accept(execution);
        }

        if (execution.OpenReadFixedBy(goal.Required) is var (fixedRead, value))
        {
            return Guess(fixedRead, [value]);
        }

        // A named value may fit any read of a cycle, so each gets its turn as the first to be guessed.
        goal.OnThinAir?.Invoke(execution);
        return execution.IsThinAir
            ? Guess(values.Circular!.Value, thinAirValues.Value)
            : open.Any(read => Guess(read.Index, thinAirValues.Value));
    }

    private bool Guess(int read, int[] candidates)
    {
        var wasThinAir = execution.IsThinAir;
        execution.IsThinAir = true;
        foreach (var value in candidates)
        {
            values.Guess(read, value);
            if (IsViable() && !execution.Reads.Any(other => values.IsGuessRefuted(other.Index)) && Complete())
            {
                return true;
            }
        }

        values.Guess(read, null);
        execution.IsThinAir = wasThinAir;
        return false;
    }

    private Pick[] OpenReads() => Array.FindAll(execution.Reads, read => values.Of(read.Index) is null);

    private void RequireZeroOffsets()
    {
        foreach (var path in execution.Skeleton.Paths.Where(path => path.Offsets.Count > 0))
        {
            if (path.Offsets.Find(added => values.Of(added.Offset) != 0).Source is { } stray)
            {
                throw new UnsupportedException("an address offset that does not always come to zero", stray.Site);
            }
        }
    }
}

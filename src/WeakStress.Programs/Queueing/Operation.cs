using WeakStress.Programs.Memory;

namespace WeakStress.Programs.Queueing;

internal enum OperationState
{
    /// <summary>Nothing runs before it must, so that all that may overlap is known when it does.</summary>
    Queued,
    Wanted,
    Running,
    Done,
}

/// <summary>Work in its place among the rest.</summary>
/// <param name="number">Rises in the order of the calls.</param>
/// <param name="place">Such as "stream 2".</param>
internal sealed class Operation(long number, Work work, string place, IEnumerable<Operation> after)
{
    public long Number => number;

    public Work Work => work;

    public string Place => place;

    public string Name => $"{work.Name} on {place}";

    /// <summary>Those that end before it starts.</summary>
    public List<Operation> After { get; } = [.. after.Where(earlier => !earlier.IsDone).Distinct()];

    /// <summary>For a programmatic dependent launch, the kernel whose signal lets it start.</summary>
    public Operation? Primary { get; set; }

    /// <summary>Those that its arguments point into, which is a hint at what it touches.</summary>
    public ImmutableArray<Allocation> Names { get; init; } = [];

    public OperationState State { get; set; }

    /// <summary>How often other work has run while it stayed queued.</summary>
    public int TimesPassedOver { get; set; }

    public bool IsDone => State == OperationState.Done;

    public IEnumerable<Operation> Unfinished =>
        After.Append(Primary).OfType<Operation>().Where(earlier => !earlier.IsDone);

    /// <summary>Those of these that are not done, with all that they still wait for.</summary>
    public static HashSet<Operation> Closure(IEnumerable<Operation> last)
    {
        HashSet<Operation> all = [];
        var open = new Stack<Operation>(last.Where(operation => !operation.IsDone));
        while (open.TryPop(out var next))
        {
            if (all.Add(next))
            {
                next.Unfinished.ToList().ForEach(open.Push);
            }
        }

        return all;
    }
}

using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Programs.Memory;

namespace WeakStress.Programs.Queueing;

/// <summary>
/// Chooses what runs together. Races are found only among the operations of one stretch, so queued work that the program is not
/// waiting for mostly comes along. In some runs it stays behind, to meet later work, or to be missed by a host that never waited for it.
/// </summary>
internal sealed class Planning(SeededRandom random, DeviceMemory memory, bool isObserved)
{
    private const int MostTimesPassedOver = 64;

    private readonly bool isLazy = random.Below(4) == 0 || isObserved;

    /// <param name="pending">All that are not done, in order.</param>
    public void Want(IEnumerable<Operation> needed, List<Operation> pending)
    {
        var wanted = Operation.Closure(needed).Where(operation => operation.State == OperationState.Queued).ToHashSet();
        var mayWait = wanted.Any(operation => operation.Work is KernelWork { Kernel.MayWait: true });
        var named = wanted.SelectMany(operation => operation.Names).ToHashSet();
        var others =
            wanted.Count == 0
                ? []
                : pending.FindAll(other => other.State == OperationState.Queued && !wanted.Contains(other));
        var along = others.FindAll(other =>
            mayWait
            || ++other.TimesPassedOver > MostTimesPassedOver
            || (!isLazy && (other.Names.Any(named.Contains) || random.Below(4) == 0))
        );
        WantAll(Operation.Closure(wanted.Concat(along)));
    }

    public static void WantAll(IEnumerable<Operation> operations)
    {
        foreach (var operation in operations.Where(operation => operation.State == OperationState.Queued))
        {
            operation.State = OperationState.Wanted;
        }
    }

    /// <summary>The first of the wanted operations that can start, with all that may overlap with them.</summary>
    public (List<Operation> Operations, List<LaunchOrder> Orders) NextStretch(List<Operation> pending)
    {
        OrderedDictionary<Operation, LaunchOrder> ready = [];
        foreach (
            var operation in pending.Where(operation =>
                operation is { State: OperationState.Wanted, Work: not CallbackWork }
            )
        )
        {
            if (operation.Unfinished.All(earlier => ready.ContainsKey(earlier) && !ReadsProgramLate(operation)))
            {
                var after = operation.After.Where(earlier => !earlier.IsDone).Select(ready.IndexOf);
                int? primary = operation.Primary is { IsDone: false } early ? ready.IndexOf(early) : null;
                ready[operation] = new LaunchOrder(operation.Work.Device, [.. after], primary);
            }
        }

        var count = ready.Count == 0 ? 0 : LaunchOrder.Overlaps(ready.Values)[0].End.Value;
        return ([.. ready.Keys.Take(count)], [.. ready.Values.Take(count)]);
    }

    /// <summary>Its source is fetched when its stretch begins, so all that it waits for must be over by then.</summary>
    private bool ReadsProgramLate(Operation operation) =>
        operation.Work is CopyWork { Staged: null } copy && !memory.Spans(copy.Source.Address);
}

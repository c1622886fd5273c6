using WeakStress.Ir;
using WeakStress.Litmus.Cat;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

/// <summary>
/// Shows a model each read-modify-write as one event. The search still has two: the write stands for both,
/// and the read, which is the event before it, is in no set and no relation.
/// </summary>
internal sealed class JoinedUpdates(Skeleton skeleton)
{
    private static readonly Dictionary<string, Order> OrderSets = new()
    {
        ["RLX"] = Order.Relaxed,
        ["ACQ"] = Order.Acquire,
        ["REL"] = Order.Release,
        ["ACQ_REL"] = Order.AcqRel,
    };

    private readonly int[] writes = skeleton.Where(half => half is { IsUpdate: true, Kind: EventKind.Write });

    /// <summary>One event cannot read from itself.</summary>
    public int[] SourcesOf(int read, int[] options) =>
        skeleton.Events[read].IsUpdate ? Array.FindAll(options, write => write != read + 1) : options;

    public void Join(Node node, BitMatrix target)
    {
        foreach (var write in writes)
        {
            if (node.IsSet)
            {
                JoinInSet(node.Name, target, write);
            }
            else
            {
                JoinInRelation(target, write);
            }
        }
    }

    private static void JoinInRelation(BitMatrix relation, int write)
    {
        var read = write - 1;
        for (var other = 0; other < relation.Rows; other++)
        {
            var isOutside = other != read && other != write;
            if (isOutside && relation[read, other])
            {
                relation.Add(write, other);
            }

            if (isOutside && relation[other, read])
            {
                relation.Add(other, write);
            }

            relation.Remove(read, other);
            relation.Remove(other, read);
        }
    }

    private void JoinInSet(string name, BitMatrix set, int write)
    {
        var read = write - 1;
        var isMember = OrderSets.TryGetValue(name, out var order)
            ? ((ReadModifyWrite)skeleton.Events[write].Source!).Semantics.Order == order
            : set[0, read] || set[0, write];
        set.Remove(0, read);
        set.Remove(0, write);
        if (isMember)
        {
            set.Add(0, write);
        }
    }
}

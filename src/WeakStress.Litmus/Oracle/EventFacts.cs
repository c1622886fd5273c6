using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

/// <summary>The members of <see cref="Vocabulary"/> that take a look at the rest of an event's thread.</summary>
internal static class EventFacts
{
    /// <summary>A branch, a later access or a final clause depends on what it reads. An update's own write does not count.</summary>
    public static bool IsUsed(Skeleton skeleton, MemoryEvent read)
    {
        if (read.Kind != EventKind.Read)
        {
            return false;
        }

        var path = skeleton.Paths[read.Thread];
        var later = path.Events.Skip(read.Position + (read.IsUpdate ? 2 : 1));
        var shown = skeleton
            .Test.Shown()
            .Concat(skeleton.Test.Filter?.Observables() ?? [])
            .Where(observable => observable.Thread == read.Thread);
        return later
            .Select(access => access.AddressReads | access.DataReads)
            .Concat(shown.Select(register => path[register.Name].Reads))
            .Append(path.ControlReads)
            .Any(reads => ((reads >> read.Position) & 1) != 0);
    }

    /// <summary>Both are, or are halves of, writes that leave the same value in either order.</summary>
    public static bool Commute(Skeleton skeleton, MemoryEvent one, MemoryEvent other)
    {
        if (ConstantStoredBy(skeleton, one) is { } constant)
        {
            return constant == ConstantStoredBy(skeleton, other);
        }

        return one.Source is ReadModifyWrite { Op: var op }
            && op == (other.Source as ReadModifyWrite)?.Op
            && op
                is not (
                    AtomicOp.Exchange
                    or AtomicOp.CompareExchange
                    or AtomicOp.IncrementWrap
                    or AtomicOp.DecrementWrap
                );
    }

    /// <summary>In a loop, a name comes again, and a response is that of the latest request.</summary>
    public static bool IsAnsweredBy(Skeleton skeleton, MemoryEvent request, MemoryEvent response)
    {
        if (
            request.Thread != response.Thread
            || request.Position >= response.Position
            || !FpgaMessage.IsRequest(request.Semantics)
        )
        {
            return false;
        }

        var message = FpgaMessage.Of(request.Semantics);
        var later = skeleton.Paths[request.Thread].Events.Skip(request.Position + 1);
        return later.FirstOrDefault(next => FpgaMessage.Of(next.Semantics) == message)?.Position == response.Position;
    }

    private static int? ConstantStoredBy(Skeleton skeleton, MemoryEvent access)
    {
        if (access.Source is not (Write or ReadModifyWrite { Op: AtomicOp.Exchange }))
        {
            return null;
        }

        var write = access.Kind == EventKind.Write ? access : skeleton.Paths[access.Thread].Events[access.Position + 1];
        return (write.Value as Known)?.Value;
    }
}

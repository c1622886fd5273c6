using WeakStress.Ir;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Termination;

/// <summary>What can be told from a test's text about where a model behaves like an interleaving. It errs towards no.</summary>
internal sealed class Robustness(ControlSlice slice, MemoryModel model)
{
    private readonly LitmusTest test = slice.Test;
    private readonly Dictionary<string, bool> coherent = [];
    private readonly ILookup<string, (int Thread, MemoryInstruction Access)> accesses = slice
        .Test.Threads.SelectMany(
            (thread, number) => thread.Code.OfType<MemoryInstruction>().Select(access => (number, access))
        )
        .ToLookup(made => slice.Test.Resolve(made.access.Location).Name);

    private bool IsModelKnown => model.Name is "sc" or "tso" or "rc11" or "opencl" or "ptx" or "vulkan";

    /// <summary>Its location steers nothing and has only plain accesses, which order nothing. So it fits into any execution of the rest.</summary>
    public bool IsMereData(MemoryInstruction access) =>
        IsModelKnown
        && !slice.Steers(access)
        && accesses[test.Resolve(access.Location).Name].All(made => made.Access.Semantics.Order == Order.Plain);

    /// <summary>Taken alone, the location's accesses are sequentially consistent.</summary>
    public bool IsCoherent(Location location)
    {
        if (!coherent.TryGetValue(location.Name, out var isCoherent))
        {
            isCoherent = model.Name is "sc" or "tso" || (IsModelKnown && AreMutuallyAtomic(location));
            coherent[location.Name] = isCoherent;
        }

        return isCoherent;
    }

    /// <summary>No other thread can synchronise through it.</summary>
    public bool IsSilent(Location location, int writer) =>
        accesses[location.Name]
            .All(made => made.Thread == writer || made.Access is Write || made.Access.Semantics.Order == Order.Plain);

    /// <summary>A read in a loop that decides its course, and that is not atomic towards a write that it may wait for.</summary>
    public MemoryInstruction? FirstRacingPoll() =>
        slice
            .Flows.SelectMany(flow => flow.Code.Where((step, place) => step is not Write && flow.IsInLoop(place)))
            .OfType<MemoryInstruction>()
            .FirstOrDefault(read => slice.Steers(read) && !AreMutuallyAtomic(test.Resolve(read.Location)));

    /// <summary>Every execution takes the branches that some interleaving takes, since there is no critical cycle (Shasha and Snir).</summary>
    public bool IsRobust()
    {
        // Operands that C leaves unsequenced may run in another order than the interleavings have.
        if (test.Threads.Any(thread => thread.Code.Any(step => !step.OperandPlaces.IsEmpty)))
        {
            return false;
        }

        if (model.Name == "sc")
        {
            return true;
        }

        if (!slice.Locations.All(IsCoherent))
        {
            return false;
        }

        var shared = slice.Locations.Where(IsContended).Select(location => location.Name).ToHashSet();
        var hasOtherOrder =
            !test.SystemSynchronizations.IsEmpty
            || test.Threads.Any(thread => thread.Code.Any(step => step is ControlBarrier));
        if (hasOtherOrder)
        {
            return shared.Count == 0;
        }

        var pairs = slice.Flows.SelectMany((flow, thread) => PairsOf(flow, thread, shared)).Distinct().ToList();
        return !pairs.Exists(first => Closes(pairs, first));
    }

    // Taking each thread only once would be exact, and exponential. This only keeps the first from coming again.
    private static bool Closes(List<AccessPair> pairs, AccessPair first)
    {
        HashSet<string> reached = [first.Later];
        for (var known = 0; known < reached.Count; )
        {
            known = reached.Count;
            var onward = pairs.FindAll(pair => pair.Thread != first.Thread && reached.Contains(pair.Earlier));
            reached.UnionWith(onward.Select(pair => pair.Later));
        }

        return reached.Contains(first.Earlier);
    }

    private static bool Covers(Semantics semantics, Placement own, Placement other)
    {
        if (semantics.Tags.Contains(Tag.WorkItem))
        {
            return false;
        }

        return semantics.Scope switch
        {
            Scope.Subgroup => own == other,
            Scope.Block => own.SharesBlockWith(other),
            Scope.Cluster => own.SharesClusterWith(other),
            Scope.Device when semantics.Tags.Contains(Tag.QueueFamily) => own.SharesQueueFamilyWith(other),
            Scope.Device => own.Device == other.Device,
            Scope.System => true,
        };
    }

    private IEnumerable<AccessPair> PairsOf(ControlFlow flow, int thread, HashSet<string> shared) =>
        from step in flow.Code.Index()
        where step.Item is MemoryInstruction
        let earlier = test.Resolve(((MemoryInstruction)step.Item).Location).Name
        where shared.Contains(earlier)
        from access in flow.From(step.Index).OfType<MemoryInstruction>()
        let later = test.Resolve(access.Location).Name
        where later != earlier && shared.Contains(later)
        select new AccessPair(thread, earlier, later);

    private bool IsContended(Location location) =>
        accesses[location.Name].Any(made => made.Access is not Read)
        && accesses[location.Name].DistinctBy(made => made.Thread).Skip(1).Any();

    private bool AreMutuallyAtomic(Location location)
    {
        var all = accesses[location.Name].ToList();
        var hasOnePath = all.TrueForAll(made =>
            made.Access.Location == location.Name
            && !made.Access.Semantics.Tags.Overlaps([Tag.Texture, Tag.Surface, Tag.Constant])
        );
        return hasOnePath
            && (!IsContended(location) || all.TrueForAll(one => all.TrueForAll(other => IsAtomicTowards(one, other))));
    }

    private bool IsAtomicTowards(
        (int Thread, MemoryInstruction Access) one,
        (int Thread, MemoryInstruction Access) other
    )
    {
        var semantics = one.Access.Semantics;
        var scopesAgree = model.Name != "opencl" || semantics.Scope == other.Access.Semantics.Scope;
        return one.Thread == other.Thread
            || (
                semantics.Order != Order.Plain
                && scopesAgree
                && Covers(semantics, test.Threads[one.Thread].Placement, test.Threads[other.Thread].Placement)
            );
    }

    /// <summary>A thread may use one location, and later another.</summary>
    private sealed record AccessPair(int Thread, string Earlier, string Later);
}

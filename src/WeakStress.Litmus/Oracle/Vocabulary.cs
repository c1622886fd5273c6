using WeakStress.Ir;
using WeakStress.Litmus.Cat;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

/// <summary>The sets and relations that a test's text decides, by their names in cat. docs/models.md describes them.</summary>
internal static class Vocabulary
{
    public const string Chains = "CHAINS";

    private static readonly string[] TagsInCapitals =
    [
        Tag.Alias,
        Tag.Reduction,
        Tag.Remote,
        .. AtomicLabel.All,
        .. FpgaMessage.Tags,
        Tag.Available,
        Tag.Visible,
        Tag.NonPrivate,
        Tag.MakeAvailable,
        Tag.MakeVisible,
        Tag.AvailableToDevice,
        Tag.VisibleFromDevice,
        Tag.LoadFence,
        Tag.StoreFence,
        .. Enumerable
            .Range(0, Tag.StorageClasses)
            .SelectMany(number => new[] { Tag.StorageClass(number), Tag.OrdersStorageClass(number) }),
    ];

    private static readonly Dictionary<string, Func<Skeleton, MemoryEvent, bool>> Sets = WithTags(
        new()
        {
            ["_"] = (_, _) => true,
            ["R"] = (_, e) => e.Kind == EventKind.Read,
            ["W"] = (_, e) => e.Kind == EventKind.Write,
            ["F"] = (_, e) => e.Kind == EventKind.Fence,
            ["CBAR"] = (_, e) => e.Kind == EventKind.Barrier,
            ["IW"] = (_, e) => e.IsInitial,
            ["RMW"] = (_, e) => e.IsUpdate,
            ["X"] = (_, e) => e.Source is ReadModifyWrite,
            ["A"] = (skeleton, e) =>
                e.IsAccess
                && (skeleton.Test.Dialect == Dialect.X86 ? e.Source is ReadModifyWrite : e.Order != Order.Plain),
            ["NA"] = (_, e) => e.IsAccess && e.Order == Order.Plain,
            ["RLX"] = (_, e) => e.Order == Order.Relaxed,
            ["ACQ"] = (_, e) => e.Order == Order.Acquire,
            ["REL"] = (_, e) => e.Order == Order.Release,
            ["ACQ_REL"] = (_, e) => e.Order == Order.AcqRel,
            ["SC"] = (_, e) => e.Order == Order.SeqCst,
            ["WI"] = (_, e) => e.Has(Tag.WorkItem),
            ["SG"] = (_, e) => HasScope(e, Scope.Subgroup) && !e.Has(Tag.WorkItem),
            ["WG"] = (_, e) => HasScope(e, Scope.Block),
            ["CLUSTER"] = (_, e) => HasScope(e, Scope.Cluster),
            ["QF"] = (_, e) => e.Has(Tag.QueueFamily),
            ["DV"] = (_, e) => HasScope(e, Scope.Device) && !e.Has(Tag.QueueFamily),
            ["SYS"] = (_, e) => HasScope(e, Scope.System),
            ["TEX"] = (_, e) => e.Has(Tag.Texture),
            ["SUR"] = (_, e) => e.Has(Tag.Surface),
            ["CON"] = (_, e) => e.Has(Tag.Constant),
            ["GLOBAL"] = (_, e) =>
                e.IsAccess ? e.Location!.Space == Space.Global : e.Semantics.Spaces.HasFlag(Spaces.Global),
            ["LOCAL"] = (_, e) =>
                e.IsAccess ? e.Location!.Space == Space.Shared : e.Semantics.Spaces.HasFlag(Spaces.Shared),
            ["COARSE"] = (skeleton, e) => e.Location is { } location && skeleton.Test.IsCoarse(location),
            ["USED"] = EventFacts.IsUsed,
            ["GENERIC"] = (_, e) => e.Location is { IsGeneric: true },
            ["DECLARED-PLAIN"] = (_, e) => e.Location is { DeclaredPlain: true },
            ["DECLARED-GLOBAL"] = (_, e) => e.Location is { DeclaredGlobal: true },
            ["PTX-TEST"] = (skeleton, _) => skeleton.Test.Dialect == Dialect.Ptx,
            ["VULKAN-TEST"] = (skeleton, _) => skeleton.Test.Dialect == Dialect.Vulkan,
            ["OPENCL-TEST"] = (skeleton, _) => skeleton.Test.Dialect == Dialect.OpenCL,
            ["KHRONOS-TEST"] = (skeleton, _) => skeleton.Test is { Dialect: Dialect.Vulkan, Claim: not null },
            [Chains] = (skeleton, _) => skeleton.Test.HasChains,
        }
    );

    private static readonly Dictionary<string, Func<Skeleton, MemoryEvent, MemoryEvent, bool>> Relations = new()
    {
        ["po"] = (_, a, b) => InOneThread(a, b) && a.Position < b.Position && !a.IsUnsequencedWith(b),
        ["int"] = (_, a, b) => InOneThread(a, b) || ReferenceEquals(a, b),
        ["loc"] = (_, a, b) => a.IsAccess && ReferenceEquals(a.Location, b.Location),
        ["vloc"] = (_, a, b) => a.IsAccess && a.Address == b.Address,
        ["rmw"] = (_, a, b) =>
            a.IsUpdate && a.Kind == EventKind.Read && InOneThread(a, b) && b.Position == a.Position + 1,
        ["addr"] = (_, a, b) => IsAmong(a, b, b.AddressReads),
        ["data"] = (_, a, b) => IsAmong(a, b, b.DataReads),
        ["ctrl"] = (_, a, b) => IsAmong(a, b, b.ControlReads) && !a.IsUnsequencedWith(b),
        ["commutes"] = EventFacts.Commute,
        ["reqrsp"] = EventFacts.IsAnsweredBy,
        ["ssg"] = Placed((a, b) => a == b),
        ["swg"] = Placed((a, b) => a.SharesBlockWith(b)),
        ["scluster"] = Placed((a, b) => a.SharesClusterWith(b)),
        ["sqf"] = Placed((a, b) => a.SharesQueueFamilyWith(b)),
        ["sdv"] = Placed((a, b) => a.Device == b.Device),
        ["ssw"] = (skeleton, a, b) =>
            !skeleton.Test.SystemSynchronizations.IsEmpty
            && skeleton.Test.SystemSynchronizations.Contains((a.Thread, b.Thread)),
        ["syncbar"] = (skeleton, a, b) =>
            a.Kind == EventKind.Barrier
            && b.Kind == EventKind.Barrier
            && skeleton.Meetings[skeleton.IndexOf(a), skeleton.IndexOf(b)],
    };

    public static IEnumerable<string> SetNames => Sets.Keys;

    public static IEnumerable<string> RelationNames => Relations.Keys;

    public static void Fill(Skeleton skeleton, string name, BitMatrix target)
    {
        var (events, isMember, relates) = (
            skeleton.Events,
            Sets.GetValueOrDefault(name) ?? Annotated(name),
            Relations.GetValueOrDefault(name) ?? InOneScope(name)
        );
        for (var row = 0; row < target.Rows; row++)
        {
            for (var column = 0; column < events.Length; column++)
            {
                if (isMember?.Invoke(skeleton, events[column]) ?? relates!(skeleton, events[row], events[column]))
                {
                    target.Add(row, column);
                }
            }
        }
    }

    private static Dictionary<string, Func<Skeleton, MemoryEvent, bool>> WithTags(
        Dictionary<string, Func<Skeleton, MemoryEvent, bool>> sets
    )
    {
        foreach (var tag in TagsInCapitals)
        {
            sets[tag.ToUpperInvariant()] = (_, e) => e.Has(tag);
        }

        return sets;
    }

    private static Func<Skeleton, MemoryEvent, bool>? Annotated(string name) =>
        CatTags.AnnotationOf(name) is { } tag ? (_, e) => e.Source?.Annotations.Contains(tag) == true : null;

    private static Func<Skeleton, MemoryEvent, MemoryEvent, bool>? InOneScope(string name) =>
        CatTags.LevelOf(name) is { } level
            ? (skeleton, a, b) =>
                skeleton.Test.Herd!.Scopes.Any(scope =>
                    scope.Level == level && scope.Threads.Contains(a.Thread) && scope.Threads.Contains(b.Thread)
                )
            : null;

    private static bool HasScope(MemoryEvent e, Scope scope) =>
        e.Semantics.Scope == scope
        && (e.Order != Order.Plain || e.Kind == EventKind.Barrier || e.Has(Tag.Available) || e.Has(Tag.Visible));

    private static bool InOneThread(MemoryEvent a, MemoryEvent b) => a.Thread == b.Thread && !a.IsInitial;

    private static bool IsAmong(MemoryEvent read, MemoryEvent dependent, UInt128 reads) =>
        InOneThread(read, dependent) && ((reads >> read.Position) & 1) != 0;

    private static Func<Skeleton, MemoryEvent, MemoryEvent, bool> Placed(Func<Placement, Placement, bool> together) =>
        (skeleton, a, b) => !a.IsInitial && !b.IsInitial && together(skeleton.PlacementOf(a), skeleton.PlacementOf(b));
}

using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;

namespace WeakStress.Simulator.Analyses.Races;

/// <summary>A way by which the news of an access has come to a thread, with the repairs that would make it order the two.</summary>
/// <param name="Hops">How often it went from one thread to another by a signal.</param>
internal sealed record Route(ImmutableArray<Repair> Repairs, int Cost, int Hops)
{
    /// <summary>Changing what is there costs less than adding, since it is closer to what the author meant.</summary>
    public const int CostOfAdding = 3;
    private const int CostOfChanging = 2;

    public static Route Start { get; } = new([], 0, 0);

    /// <summary>The first write on the way.</summary>
    public SyncEvent? Signal { get; init; }

    /// <summary>The last read on the way.</summary>
    public SyncEvent? Wait { get; init; }

    /// <summary>Of two that are as good, the second.</summary>
    public static Route? Better(Route? one, Route? other)
    {
        if (one is null || other is null)
        {
            return one ?? other;
        }

        return (other.Cost, other.Hops).CompareTo((one.Cost, one.Hops)) <= 0 ? other : one;
    }

    public Route WithReleasingArrival(Site? arrival)
    {
        var repair = arrival is null
            ? null
            : new Repair(RepairKind.AddRelease, arrival, Scope.Cluster) { IsAtArrival = true };
        return repair is null || Repairs.Contains(repair)
            ? this
            : this with
            {
                Repairs = Repairs.Add(repair),
                Cost = Cost + CostOfChanging,
            };
    }

    public Route With(RepairKind kind, Site? site, Scope scope)
    {
        if (site is null || Repairs.Contains(new Repair(kind, site, scope)))
        {
            return this;
        }

        var cost = kind is RepairKind.AddRelease or RepairKind.AddAcquire ? CostOfAdding : CostOfChanging;
        return this with { Repairs = Repairs.Add(new Repair(kind, site, scope)), Cost = Cost + cost };
    }
}

/// <summary>A fence, barrier or ordered access that a route crosses.</summary>
/// <param name="Widening">The repair for a scope that is too narrow.</param>
internal sealed record Edge(Site? Site, Scope Scope, Spaces Spaces, RepairKind Widening)
{
    public bool IsRemote { get; init; }

    public Edge PromotedBy(Edge? other) =>
        other is { IsRemote: true } && other.Scope > Scope ? this with { Scope = other.Scope } : this;
}

/// <summary>A route on its way from one thread to another. What its release lacks is known only once the receiver is.</summary>
/// <param name="Write">The write that carries it.</param>
internal sealed record Message(Route Route, int Sender, Edge? Release, Site? Write = null)
{
    private int LikelyCost =>
        Release switch
        {
            null => Route.Cost + Route.CostOfAdding,
            { Scope: < Scope.Cluster } => Route.Cost + 1,
            _ => Route.Cost,
        };

    /// <summary>Of two that are as good, the first.</summary>
    public static Message? Better(Message? one, Message? other)
    {
        if (one is null || other is null)
        {
            return one ?? other;
        }

        return (other.LikelyCost, other.Route.Hops).CompareTo((one.LikelyCost, one.Route.Hops)) < 0 ? other : one;
    }
}

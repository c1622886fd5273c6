using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;

namespace WeakStress.Simulator.Kernels;

/// <summary>
/// What the simulator knows of a kernel's code, or of that of several kernels that run together. The code names accesses,
/// loops and other statements by their places in these lists.
/// </summary>
internal sealed class CodeTables
{
    private readonly Scope[][] scopesUpTo;
    private readonly AccessPoint[][] pointsOfStatements;

    /// <param name="widest">The narrowest scope that holds every thread.</param>
    public CodeTables(AccessPoint[] points, Statement[] statements, Site?[] loopSites, Scope widest = Scope.Device)
    {
        Widest = widest;
        Points = points;
        Statements = statements;
        LoopSites = loopSites;

        var fences = statements.OfType<Fence>().ToList();
        var orderedAccesses = points.Where(point => point.Acquires || point.Releases);
        var scopes = fences.Select(fence => fence.Scope).Concat(orderedAccesses.Select(point => point.Scope));
        if (statements.Any(statement => statement is Primitive { Op: PrimitiveOp.ClusterWait }))
        {
            scopes = scopes.Append(Scope.Cluster);
        }

        var used = scopes.Where(scope => scope < widest).Append(widest).Distinct().Order().ToList();
        scopesUpTo = [.. Enum.GetValues<Scope>().Select(most => used.Where(scope => scope <= most).ToArray())];

        HasAcquireFences = fences.Any(fence => fence.Order.Acquires()) || points.Any(point => point.IsSeqCst);
        HasAcquiringAccesses = points.Any(point => point.Acquires);
        SuspectReads = [.. Enumerable.Range(0, statements.Length).Where(index => statements[index] is SuspectRead)];
        HasAtomicReads = points.Any(point => point is { IsUsers: true, IsAtomic: true, Use: not ValueUse.Dropped });
        HasIncoherentAccesses = points.Any(point => point.IsIncoherent);
        HasRemoteAccesses = points.Any(point => point.IsRemote);
        IsUsers = points.Any(point => point.IsUsers);
        IsLitmusLike = IsUsers && points.All(point => !point.IsUsers || point.Statement.Access.Volatile);
        AcquiresAfterOpenUpdates =
            points.Any(point =>
                point
                    is { Kind: AccessKind.Update, IsUsers: true }
                        and ({ Use: ValueUse.Dropped } or { Overtaker: not null })
            ) && fences.Any(fence => fence.Order is Order.Acquire or Order.AcqRel);
        HasAsynchrony = points.Any(point => point.Owner is not null);
        var owned = points
            .Where(point => point.Owner is not null)
            .ToLookup<AccessPoint, object>(point => point.Owner!, ReferenceEqualityComparer.Instance);
        pointsOfStatements = HasAsynchrony ? [.. statements.Select(statement => owned[statement].ToArray())] : [];
        NarrowestGlobalStore = NarrowestStore(Space.Global);
        NarrowestSharedStore = NarrowestStore(Space.Shared);
    }

    public Scope Widest { get; }

    public AccessPoint[] Points { get; }

    /// <summary>Fences, barriers, warp statements, faults, returns and private accesses.</summary>
    public Statement[] Statements { get; }

    /// <summary>Of the loops that may be waiting for another thread.</summary>
    public Site?[] LoopSites { get; }

    /// <summary>It has named barriers, mbarriers or asynchronous operations.</summary>
    public bool HasAsynchrony { get; }

    public bool HasAcquireFences { get; }

    public bool HasAcquiringAccesses { get; }

    /// <summary>Whose results are used.</summary>
    public bool HasAtomicReads { get; }

    public bool HasIncoherentAccesses { get; }

    public bool HasRemoteAccesses { get; }

    /// <summary>Where no access is the user's, there is nothing to reorder or to check.</summary>
    public bool IsUsers { get; }

    /// <summary>Each of the user's accesses is volatile. Then each thread is likely to be part of a small test of its own.</summary>
    public bool IsLitmusLike { get; }

    /// <summary>A fence that is not seq_cst may acquire through a read-modify-write that can still change its source.</summary>
    public bool AcquiresAfterOpenUpdates { get; }

    /// <summary>Their places among the statements.</summary>
    public int[] SuspectReads { get; }

    /// <summary>In bytes, and no more than a word.</summary>
    public int NarrowestGlobalStore { get; }

    public int NarrowestSharedStore { get; }

    /// <summary>One after another, with their points numbered anew.</summary>
    public static CodeTables Link(List<CodeTables> parts, Scope widest) =>
        new(
            [.. parts.SelectMany(part => part.Points).Select((point, number) => point.Renumbered(number))],
            [.. parts.SelectMany(part => part.Statements)],
            [.. parts.SelectMany(part => part.LoopSites)],
            widest
        );

    /// <summary>The scopes within this one at which the kernel ever acquires or releases. Most kernels have only the device's.</summary>
    public ReadOnlySpan<Scope> ScopesUpTo(Scope widest) => scopesUpTo[(int)widest];

    /// <summary>Those whose <see cref="AccessPoint.Owner"/> it is.</summary>
    public AccessPoint[] PointsOf(int statement) => pointsOfStatements[statement];

    private int NarrowestStore(Space space) =>
        Points
            .Where(point => point.Space == space && point is { Kind: AccessKind.Store, Owner: null })
            .Select(point => point.Bytes)
            .Append(sizeof(uint))
            .Min();
}

using WeakStress.Base;
using WeakStress.Devices.Hosted;
using WeakStress.Ir;
using WeakStress.Jit;
using WeakStress.Simulator.Scheduling;

namespace WeakStress.Simulator.Compiling;

/// <summary>A kernel compiled for the simulator. Its code names accesses, loops and other statements by their places in these lists.</summary>
internal sealed class SimulatedKernel : JitKernel
{
    private readonly Scope[][] scopesUpTo;

    public SimulatedKernel(
        Kernel kernel,
        ThreadProgram program,
        AccessPoint[] points,
        Statement[] statements,
        Site?[] loopSites
    )
        : base(kernel, program)
    {
        (Points, Statements, LoopSites) = (points, statements, loopSites);
        StatementCounts = new long[statements.Length];
        var fences = statements.OfType<Fence>().ToList();
        var ordering = fences
            .Select(fence => fence.Scope)
            .Concat(points.Where(point => point.Acquires || point.Releases).Select(point => point.Scope));
        var used = ordering.Where(scope => scope < Scope.Device).Append(Scope.Device).Distinct().Order().ToList();
        scopesUpTo = [.. Enum.GetValues<Scope>().Select(widest => used.Where(scope => scope <= widest).ToArray())];
        HasAcquireFences = fences.Any(fence => fence.Order.Acquires()) || points.Any(point => point.IsSeqCst);
        HasAcquiringAccesses = points.Any(point => point.Acquires);
        IsUsers = points.Any(point => point.IsUsers);
    }

    public AccessPoint[] Points { get; }

    /// <summary>Fences, barriers, warp statements, faults, returns and private accesses.</summary>
    public Statement[] Statements { get; }

    /// <summary>How often each fence has run in the current launch.</summary>
    public long[] StatementCounts { get; }

    /// <summary>Of the loops that may be waiting for another thread.</summary>
    public Site?[] LoopSites { get; }

    /// <summary>Kept between launches, so that a launch seldom allocates.</summary>
    public Stack<SimulatedBlock> SpareBlocks { get; } = new();

    public bool HasAcquireFences { get; }

    public bool HasAcquiringAccesses { get; }

    /// <summary>Where no access is the user's, there is nothing to reorder or to check.</summary>
    public bool IsUsers { get; }

    /// <summary>The scopes within this one at which the kernel ever acquires or releases. Most kernels have only the device's.</summary>
    public ReadOnlySpan<Scope> ScopesUpTo(Scope widest) => scopesUpTo[(int)widest];

    public void ClearCounts()
    {
        Array.Clear(StatementCounts);
        Array.ForEach(Points, point => (point.Count, point.IsSignal) = (0, false));
    }

    public IEnumerable<(Site Site, long Count)> Counts() =>
        Points
            .Select(point => (point.Site, point.Count))
            .Concat(Statements.Zip(StatementCounts, (statement, count) => (statement.Site, Count: count)))
            .Where(each => each is { Site: not null, Count: > 0 })
            .Select(each => (each.Site!, each.Count));
}

using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Passes.Barriers;

/// <summary>Finds where in a kernel a barrier can stand, and puts it there.</summary>
internal sealed class BarrierPlaces
{
    private readonly Kernel kernel;
    private readonly List<Step> steps = [];

    /// <summary>The same steps, in which <see cref="Agreement.Block"/> stands for the whole cluster. Empty where there are no clusters.</summary>
    private readonly List<Step> stepsOfCluster = [];

    /// <param name="ignoresReturns">A place counts even where some threads may have returned before it.</param>
    /// <param name="isTrusted">The barriers that are taken to be well placed. Default: all.</param>
    public BarrierPlaces(Kernel kernel, bool ignoresReturns = false, Func<Statement, bool>? isTrusted = null)
    {
        this.kernel = kernel;
        var body = Step.Outline(kernel.Body, parent: null, steps);
        new Convergence(kernel.BlockSize, isTrusted ?? (_ => true), ignoresReturns).Mark(body, kernel.Parameters);
        if (kernel.ClusterSize > 1)
        {
            var convergence = new Convergence(kernel.BlockSize, isTrusted ?? (_ => true), ignoresReturns)
            {
                ClusterSize = kernel.ClusterSize,
            };
            convergence.Mark(Step.Outline(kernel.Body, parent: null, stepsOfCluster), kernel.Parameters);
        }

        Accesses =
        [
            .. steps.Where(step =>
                (step.Statement is MemoryStatement access && access.IsUserAccess())
                || (step.Statement is Primitive { Site: not null } primitive && primitive.Op.IsAsync())
            ),
        ];
        CopiesOf = Accesses.ToLookup(step => step.Site!);
    }

    public int BlockSize => kernel.BlockSize;

    public int ClusterSize => kernel.ClusterSize;

    /// <summary>Some place is passed by whole warps, and not by the whole block.</summary>
    public bool HasWarpBranches => steps.Exists(step => step.Before == Agreement.Warp);

    public bool HasEarlyReturns => steps.Exists(step => step is { Statement: Return, Before: > Agreement.Block });

    /// <summary>The user's, in program order.</summary>
    public ImmutableArray<Step> Accesses { get; }

    public ILookup<Site, Step> CopiesOf { get; }

    /// <summary>Whether all the threads that they wait for reach the barriers at some sites, and reach them together.</summary>
    public static bool AreUniform(Kernel kernel, Func<Site, bool> isAt)
    {
        var places = new BarrierPlaces(kernel, isTrusted: barrier => !IsChosen(barrier));
        return places.steps.All(step =>
            step.Statement switch
            {
                Ir.Barrier barrier when IsChosen(barrier) => step.Before == Agreement.Block,
                WarpStatement { Op: WarpOp.Sync } barrier when IsChosen(barrier) => step.Before <= Agreement.Warp,
                Primitive { Op: PrimitiveOp.ClusterWait } wait when IsChosen(wait) => places.IsPassedByCluster(
                    new Gap(step, IsAfter: false)
                ),
                _ => true,
            }
        );

        bool IsChosen(Statement barrier) => barrier.Site is { } site && isAt(site);
    }

    public static bool AreOnOneLine(Site? one, Site? other) =>
        one is not null && other is not null && one.Own() with { Column = 0 } == other.Own() with { Column = 0 };

    /// <summary>One for each copy of the access that has a place, without repeats.</summary>
    public ImmutableArray<Gap> GapsOf(NewBarrier barrier) =>
        [.. CopiesOf[barrier.Access].Select(access => GapBeside(access, barrier)).OfType<Gap>().Distinct()];

    /// <summary>The line by which the user can find the barrier's place. Null where it has none.</summary>
    public (Site Site, LineSide Side)? LineOf(NewBarrier barrier) =>
        GapsOf(barrier) is [var gap, ..] ? LineOf(gap, barrier) : null;

    public Kernel With(IEnumerable<(NewBarrier Barrier, Spaces Spaces, Site Site)> barriers)
    {
        var byGap = barriers
            .SelectMany(each => GapsOf(each.Barrier), (each, gap) => (Gap: gap, Statements: StatementsOf(each)))
            .SelectMany(each => each.Statements, (each, statement) => (each.Gap, Statement: statement))
            .ToLookup(each => each.Gap, each => each.Statement);
        var number = 0;
        return kernel with
        {
            Body = kernel.Body.Rewrite(statement =>
            {
                var step = steps[number++];
                return [.. byGap[new Gap(step, IsAfter: false)], statement, .. byGap[new Gap(step, IsAfter: true)]];
            }),
        };

        static Statement[] StatementsOf((NewBarrier Barrier, Spaces Spaces, Site Site) added) =>
            added.Barrier.Scope switch
            {
                Scope.Subgroup => [new WarpStatement(WarpOp.Sync, Constant.Of(uint.MaxValue)) { Site = added.Site }],
                Scope.Cluster =>
                [
                    new Primitive(PrimitiveOp.ClusterArrive, []) { Site = added.Site },
                    new Primitive(PrimitiveOp.ClusterWait, []) { Site = added.Site },
                ],
                Scope.Block or Scope.Device or Scope.System => [new Ir.Barrier(added.Spaces) { Site = added.Site }],
            };
    }

    private bool IsPassedByCluster(Gap gap) =>
        stepsOfCluster.Count > 0 && (gap with { Step = stepsOfCluster[gap.Step.Number] }).Agreement == Agreement.Block;

    private bool Suits(Gap gap, NewBarrier barrier) =>
        gap.Agreement <= (barrier.Scope == Scope.Subgroup ? Agreement.Warp : Agreement.Block)
        && (barrier.Scope != Scope.Cluster || IsPassedByCluster(gap))
        && !(gap.IsAfter && gap.Step.Statement is Break or Continue or Return);

    private static bool IsInCallOf(Step? step, Site access) =>
        step?.Site is { } site && site.IsInLibrary() && AreOnOneLine(site, access);

    private Gap? GapBeside(Step access, NewBarrier barrier)
    {
        Step? step = access.Loops.Take(barrier.LoopsLeft).LastOrDefault() ?? access;
        while (!barrier.SplitsLine && IsInCallOf(step.Parent, barrier.Access))
        {
            step = step.Parent!;
        }

        var start = step;
        while (step is not null && !Suits(new Gap(step, barrier.IsAfter), barrier))
        {
            // Threads that have parted meet again only once they leave the body.
            step = barrier.IsAfter ? step.Parent : step.Neighbour(after: false) ?? step.Parent;
        }

        var clearsLine = step == start && !barrier.SplitsLine && (step == access || IsInCallOf(step, barrier.Access));
        return step is null ? null : Slide(new Gap(step, barrier.IsAfter), barrier, clearsLine);
    }

    // A fence that releases for the block must follow the barrier, and one that acquires for it must come first.
    private Gap Slide(Gap gap, NewBarrier barrier, bool clearsLine)
    {
        for (var next = gap.Step.Neighbour(gap.IsAfter); next is not null; next = next.Neighbour(gap.IsAfter))
        {
            var isOfLine =
                IsInCallOf(next, barrier.Access)
                || (next.Statement is MemoryStatement && AreOnOneLine(next.Site, barrier.Access));
            if ((next.Statement is Fence || (clearsLine && isOfLine)) && Suits(gap with { Step = next }, barrier))
            {
                gap = gap with { Step = next };
            }
            else if (next.Statement is not (Assign or MemoryStatement { Access.Space: Space.Private }))
            {
                break;
            }
        }

        return gap;
    }

    // A branch's site is its start, so it says nothing of its end. A loop's may be its first instruction, which is inside it.
    private static (Site, LineSide) LineOf(Gap gap, NewBarrier barrier)
    {
        var site = Told(gap.Step.Site ?? barrier.Access);
        if (barrier.SplitsLine && SplitsLine(gap))
        {
            return (site, LineSide.Within);
        }

        var isVague = gap.IsAfter ? !gap.Step.Bodies.IsEmpty : gap.Step.Statement is Loop && IsAssembly(site);
        if (isVague && Beyond(gap).FirstOrDefault(step => step.Site is not null) is { } beyond)
        {
            var other = Told(beyond.Site!);
            var isPlain = gap.IsAfter ? beyond.Statement is not Loop : beyond.Bodies.IsEmpty;
            var isOnItsSide = gap.IsAfter ? other.Line > site.Line : other.Line < site.Line;
            if (isPlain && isOnItsSide && (other.File, other.Caller) == (site.File, site.Caller))
            {
                return (other, gap.IsAfter ? LineSide.Before : LineSide.After);
            }
        }

        return (site, gap.IsAfter ? LineSide.After : LineSide.Before);

        Site Told(Site step) => barrier.SplitsLine ? step : step.Own();
    }

    private static bool IsAssembly(Site site) => site.File.EndsWith(".ptx", StringComparison.OrdinalIgnoreCase);

    private static bool SplitsLine(Gap gap) =>
        Beyond(gap).FirstOrDefault(step => step.Statement is MemoryStatement) is { } access
        && (access.Site?.File, access.Site?.Line) == (gap.Step.Site?.File, gap.Step.Site?.Line);

    private static IEnumerable<Step> Beyond(Gap gap) =>
        gap.IsAfter ? gap.Step.Siblings.Skip(gap.Step.Index + 1) : gap.Step.Siblings.Take(gap.Step.Index).Reverse();
}

using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Ir;
using WeakStress.Simulator.Analyses.Tracing;
using Barrier = WeakStress.Ir.Barrier;

namespace WeakStress.Experiments.Hardening.Distilling;

/// <summary>What an access, a fence or a barrier orders.</summary>
internal readonly record struct Strength(Order Order, Scope Scope, Spaces Spaces)
{
    public static Strength? Of(Statement statement) =>
        statement switch
        {
            MemoryStatement { Access: var access } => new(access.Order, access.Scope, Spaces.All),
            Fence fence => new(fence.Order, fence.Scope, fence.Spaces),
            Barrier barrier => new(Order.AcqRel, Scope.Block, barrier.Spaces),
            WarpStatement { Op: WarpOp.Sync } => new(Order.AcqRel, Scope.Subgroup, Spaces.All),
            Primitive { Op: PrimitiveOp.ClusterArrive } => new(Order.Release, Scope.Cluster, Spaces.All),
            Primitive { Op: PrimitiveOp.ClusterArriveRelaxed } => new(Order.Relaxed, Scope.Cluster, Spaces.All),
            Primitive { Op: PrimitiveOp.ClusterWait } => new(Order.Acquire, Scope.Cluster, Spaces.All),
            Primitive { Op: PrimitiveOp.WaitForPrimary } => new(Order.Acquire, Scope.System, Spaces.All),
            _ => null,
        };
}

/// <summary>
/// Reads the trace of one variant of an application as if another had made it. The traced variant has all the fences
/// of the other, so each of its steps is there too, or is weaker, or is gone.
/// </summary>
internal sealed class Strengths(Application variant)
{
    private readonly ILookup<(Site?, Type), Strength> bySite = variant
        .Kernels.SelectMany(kernel => kernel.AllStatements())
        .Where(statement => statement.Site is not null && Strength.Of(statement) is not null)
        .ToLookup(statement => (statement.Site, statement.GetType()), statement => Strength.Of(statement)!.Value);

    private readonly Dictionary<Statement, Strength?> known = new(ReferenceEqualityComparer.Instance);

    public bool IsSameAs(Strengths other) =>
        bySite.Count == other.bySite.Count && bySite.All(here => here.SequenceEqual(other.bySite[here.Key]));

    /// <summary>Null for a fence or barrier that this variant lacks, or that does not order the space.</summary>
    public Strength? Of(TraceStep step, Space space)
    {
        var wanted = space == Space.Shared ? Spaces.Shared : Spaces.Global;
        return Of(step.Statement) is { } strength && strength.Spaces.HasFlag(wanted) ? strength : null;
    }

    public Strength? Of(Statement traced)
    {
        if (!known.TryGetValue(traced, out var strength))
        {
            strength = Find(traced);
            known[traced] = strength;
        }

        return strength;
    }

    // Several statements may share a site, as in a macro. One that is still there as it ran is taken to be this one.
    private Strength? Find(Statement traced)
    {
        var asItRan = Strength.Of(traced)!.Value;
        var here = bySite[(traced.Site, traced.GetType())].ToList();
        if (traced.Site is null || here.Contains(asItRan))
        {
            return asItRan;
        }

        if (here.Count > 0)
        {
            return here.MinBy(strength => (strength.Order == Order.Plain, strength.Order, strength.Scope));
        }

        return traced is MemoryStatement ? asItRan : null;
    }
}

using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;
using WeakStress.Ir.Collectives;

namespace WeakStress.Frontends.Ptx.Instructions;

internal static partial class SpecialRegisters
{
    /// <summary>A clock moves only when its thread reads it, which keeps runs repeatable and still ends a timed wait.</summary>
    private const long TicksPerReading = 1000;

    /// <summary>An I32 or I64, or null if PTX has no such register.</summary>
    public static Expr? Read(Step step, string name)
    {
        var shape = step.Frame.Translation.Shape;
        var cluster = shape.ClusterOrBlock;
        var (vector, dimension) = name is [.. var stem, '.', >= 'x' and <= 'z' and var axis]
            ? (stem, axis - 'x')
            : ("", 0);
        if (name is "%smid" or "%nsmid" or "%warpid")
        {
            step.Code.Add(Caveat.Placement);
        }

        return (vector, name) switch
        {
            ("%tid", _) => shape.Block.Coordinate(Builtin.ThreadIndex, dimension),
            ("%ntid", _) => Constant.Of(shape.Block[dimension]),

            ("%ctaid", _) => Grid.Coordinate(dimension),
            ("%nctaid", _) => Grid.Sizes[dimension],
            ("%clusterid", _) => Grid.Coordinate(dimension).DivUnsigned(cluster[dimension]),
            ("%nclusterid", _) => Grid.Clusters(cluster, dimension),
            ("%cluster_ctaid", _) => Grid.CoordinateInCluster(cluster, dimension),
            ("%cluster_nctaid", _) => Constant.Of(cluster[dimension]),
            (_, "%cluster_ctarank") => ClusterAddress.OwnRank(cluster.Count),
            (_, "%cluster_nctarank") => Constant.Of(cluster.Count),
            (_, "%is_explicit_cluster") => Constant.Of(shape.Cluster is null ? 0 : 1),

            // The two halves of an address, which a cooperative launch provides.
            (_, "%envreg1") => Constant.Of((int)(step.Frame.Translation.Variables.Memory.Origin >> 32)),
            (_, "%envreg2") => Grid.Workspace,

            // Each block has a multiprocessor to itself, so that %smid and %warpid together name one warp.
            (_, "%smid") => Builtin.BlockIndex,
            (_, "%nsmid") => Grid.BlockCount,
            (_, "WARP_SZ") => Constant.Of(Kernel.WarpSize),
            (_, "%laneid") => WarpCollectives.Lane,
            (_, "%warpid") => Builtin.ThreadIndex.DivUnsigned(Kernel.WarpSize),
            (_, "%lanemask_eq") => (Expr)1 << WarpCollectives.Lane,
            (_, "%lanemask_lt") => !((Expr)(-1) << WarpCollectives.Lane),
            (_, "%lanemask_le") => !((Expr)(-2) << WarpCollectives.Lane),
            (_, "%lanemask_ge") => (Expr)(-1) << WarpCollectives.Lane,
            (_, "%lanemask_gt") => (Expr)(-2) << WarpCollectives.Lane,
            (_, "%reserved_smem_offset_1") when IsInCooperativeGroups(step) => UnusedScratch(step),
            (_, "%dynamic_smem_size") => Constant.Of(shape.DynamicSharedBytes),
            (_, "%clock" or "%clock64" or "%globaltimer" or "%globaltimer_lo") => Tick(step),
            (_, "%clock_hi" or "%globaltimer_hi") => Tick(step) >>> Constant.Of(32L),
            _ => OfTheChip().IsMatch(name) ? throw step.Unsupported($"on the special register {name}") : null,
        };
    }

    private static bool IsInCooperativeGroups(Step step) =>
        step.Frame.Translation.Module.Functions.ContainsKey(step.Frame.Outermost.Name)
        && step.Code.Site?.Chain().Any(site => site.File.Contains("cooperative_groups", StringComparison.Ordinal))
            == true;

    /// <summary>
    /// In a debug build each thread_block holds this address, but only a tile of several warps uses it, and begins by clearing its bit
    /// of a barrier there. Such tiles take a shuffle to order memory, so under the model they would race and give wrong results.
    /// </summary>
    private static Constant UnusedScratch(Step step)
    {
        var hasWideTile = CallGraph
            .InstructionsFrom(step.Frame.Translation, step.Frame.Outermost)
            .Any(each => each.Opcode == "red" && each.Modifiers.Contains(".and") && each.Modifiers.Contains(".cta"));
        return hasWideTile
            ? throw new UnsupportedException("a thread_block_tile of more than 32 threads", step.Place)
            : Constant.Of(LaunchShape.MaxSharedBytes);
    }

    private static Variable Tick(Step step)
    {
        var clock = step.Frame.Translation.Thread.Clock;
        step.Code.Add(Caveat.Clock);
        step.Code.Set(clock, clock + Constant.Of(TicksPerReading));
        return clock;
    }

    [GeneratedRegex(@"^%(nwarpid|gridid|envreg\d+|pm\d.*|\w+_smem_\w+|current_graph_exec)$")]
    private static partial Regex OfTheChip();
}

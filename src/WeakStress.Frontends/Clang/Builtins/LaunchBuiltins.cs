using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;
using WeakStress.Ir.Collectives;

namespace WeakStress.Frontends.Clang.Builtins;

/// <summary>Where a thread is in its launch.</summary>
internal static class LaunchBuiltins
{
    /// <summary>No device shares a clock with the others, so each reading moves a thread's own count on. Timed waits then end.</summary>
    private const long TicksPerReading = 1021;

    public static Expr Warp => Builtin.ThreadIndex.DivUnsigned(Kernel.WarpSize);

    /// <summary>The last warp of a block may be short.</summary>
    public static Expr LanesInWarp(LaunchShape shape) =>
        (shape.Block.Count - (Warp * Kernel.WarpSize)).Apply(BinaryOp.Min, Kernel.WarpSize);

    /// <summary>x, y and z of one of CUDA's variables, if it is one.</summary>
    public static IEnumerable<Expr>? Coordinates(LaunchShape shape, string name) =>
        name switch
        {
            "threadIdx" => Each(dimension => shape.Block.Coordinate(Builtin.ThreadIndex, dimension)),
            "blockIdx" => Each(Grid.Coordinate),
            "blockDim" => Each(dimension => shape.Block[dimension]),
            "gridDim" => Grid.Sizes,
            _ => null,
        };

    public static Operand? Lower(BuiltinCall call)
    {
        if (call.Emitter.Language == SourceLanguage.OpenCL && call.Name.Contains("sub_group", StringComparison.Ordinal))
        {
            call.Code.Add(Caveat.SubgroupSize);
        }

        var shape = call.Emitter.Shape;
        var block = shape.Block;
        var value = call.Name switch
        {
            "get_local_id" => Along(dimension => Wide(block.Coordinate(Builtin.ThreadIndex, dimension)), 0),
            "get_group_id" => Along(dimension => Wide(Grid.Coordinate(dimension)), 0),
            "get_global_id" => Along(
                dimension =>
                    shape.HasGlobalOffset
                        ? GlobalId(dimension) + call.Emitter.GlobalOffsets[dimension]
                        : GlobalId(dimension),
                0
            ),
            "get_local_size" or "get_enqueued_local_size" => Along(dimension => Wide(block[dimension]), 1),
            "get_num_groups" => Along(dimension => Wide(Grid.Sizes[dimension]), 1),
            "get_global_size" => Along(GlobalSize, 1),
            "get_global_offset" when shape.HasGlobalOffset => Along(
                dimension => call.Emitter.GlobalOffsets[dimension],
                0
            ),
            "get_global_offset" => 0,
            "get_work_dim" when shape.WorkDimensions is { } dimensions => dimensions,
            "get_work_dim" => call.Noted(Caveat.Dimensions, Spans(2).Choose(3, Spans(1).Choose(2, 1))),
            "get_local_linear_id" or "__ws_thread" => Builtin.ThreadIndex,
            "__ws_block" => Grid.BlockRank(shape.ClusterOrBlock),
            "get_global_linear_id" => (((GlobalId(2) * GlobalSize(1)) + GlobalId(1)) * GlobalSize(0)) + GlobalId(0),
            "get_sub_group_local_id" or "__ws_lane" => WarpCollectives.Lane,
            "get_sub_group_id" => Warp,
            "get_sub_group_size" => LanesInWarp(shape),
            "get_max_sub_group_size" => Math.Min(block.Count, Kernel.WarpSize),
            "get_num_sub_groups" or "get_enqueued_num_sub_groups" => (block.Count + Kernel.WarpSize - 1)
                / Kernel.WarpSize,
            "clock" or "clock64" or "__builtin_readcyclecounter" or "__builtin_readsteadycounter" => Tick(call),
            _ => null,
        };
        return value is null ? null : call.Gives(value);

        Expr GlobalSize(int dimension) => Wide(Grid.Sizes[dimension]) * Constant.Of((long)block[dimension]);

        Expr GlobalId(int dimension) =>
            (Wide(Grid.Coordinate(dimension)) * Constant.Of((long)block[dimension]))
            + Wide(block.Coordinate(Builtin.ThreadIndex, dimension));

        Expr Spans(int dimension) => block[dimension] > 1 ? Constant.True : Grid.Sizes[dimension] > 1;

        Expr Along(Func<int, Expr> coordinate, long beyond) =>
            call.Emitter.Hold(
                Enumerable
                    .Range(0, 3)
                    .Aggregate((Expr)Constant.Of(beyond), (other, dimension) =>
                        call[0].Scalar.Is(dimension).Choose(coordinate(dimension), other)
                    ),
                "id"
            );
    }

    private static IEnumerable<Expr> Each(Func<int, Expr> coordinate) => Enumerable.Range(0, 3).Select(coordinate);

    private static Expr Wide(Expr value) => value.ConvertTo(ScalarType.I64, ConversionKind.Unsigned);

    private static Expr Tick(BuiltinCall call)
    {
        call.Code.Add(Caveat.Clock);
        call.Code.Set(call.Emitter.Ticks, call.Emitter.Ticks + Constant.Of(TicksPerReading));
        return call.Code.Let("now", call.Emitter.Ticks);
    }
}

using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;
using WeakStress.Ir.Collectives;

namespace WeakStress.Frontends.Clang.Builtins;

/// <summary>The warp operations from which CUDA's prelude builds the rest, and OpenCL's sub-group votes and shuffles.</summary>
internal static class WarpBuiltins
{
    public static Operand? Lower(BuiltinCall call) =>
        call.Name switch
        {
            "__syncwarp" => BuiltinCall.Does(() => call.Code.Add(new WarpStatement(WarpOp.Sync, call[0].Scalar))),
            "__activemask" => call.Gives(WarpCollectives.ActiveMask(call.Code)),
            "__ballot_sync" => call.Gives(Masked(call).Ballot(call[1].IsTrue())),
            "__any_sync" => call.Gives(Masked(call).Any(call[1].IsTrue())),
            "__all_sync" => call.Gives(Masked(call).All(call[1].IsTrue())),
            "__uni_sync" => call.Gives(Masked(call).Agree(call[1].IsTrue())),
            "__ws_shuffle" => Shuffle(call, Masked(call), call[1], call[2].Scalar),
            "__ws_match_bits" => call.Gives(Masked(call).Match(call[1].Scalar).Alike),
            "__ws_source" => Source(call, ShuffleMode.Index),
            "__ws_source_up" => Source(call, ShuffleMode.Up),
            "__ws_source_down" => Source(call, ShuffleMode.Down),
            "__ws_source_xor" => Source(call, ShuffleMode.Butterfly),
            "__reduce_add_sync" => Reduce(call, (x, y) => x + y),
            "__reduce_min_sync" => Reduce(call, (x, y) => Arithmetic.Least(call.Type, x, y)),
            "__reduce_max_sync" => Reduce(call, (x, y) => Arithmetic.Greatest(call.Type, x, y)),
            "__reduce_and_sync" => Reduce(call, (x, y) => x & y),
            "__reduce_or_sync" => Reduce(call, (x, y) => x | y),
            "__reduce_xor_sync" => Reduce(call, (x, y) => x ^ y),
            "sub_group_any" => call.Gives(Whole(call).Any(call[0].IsTrue())),
            "sub_group_all" => call.Gives(Whole(call).All(call[0].IsTrue())),
            "sub_group_broadcast" => Shuffle(call, Whole(call), call[0], call[1].Scalar),
            "sub_group_shuffle" => Shuffle(call, Active(call), call[0], call[1].Scalar),
            "sub_group_shuffle_xor" => Shuffle(call, Active(call), call[0], WarpCollectives.Lane ^ call[1].Scalar),
            "sub_group_shuffle_up" => Shuffle(call, Active(call), call[0], WarpCollectives.Lane - call[1].Scalar),
            "sub_group_shuffle_down" => Shuffle(call, Active(call), call[0], WarpCollectives.Lane + call[1].Scalar),
            "sub_group_ballot" => BallotOfActive(call),
            "sub_group_elect" => call.Gives(Active(call).Leader().Is(WarpCollectives.Lane)),
            "sub_group_broadcast_first" => Shuffle(call, Active(call), call[0], Active(call).Leader()),
            _ => null,
        };

    public static WarpCollectives Whole(BuiltinCall call) => new(call.Code, WarpCollectives.AllLanes);

    /// <summary>For the functions that only some work-items of a sub-group may reach.</summary>
    private static WarpCollectives Active(BuiltinCall call) => new(call.Code, Reconvergence.Lanes);

    private static WarpCollectives Masked(BuiltinCall call) => new(call.Code, call[0].Scalar);

    private static Operand Shuffle(BuiltinCall call, WarpCollectives warp, Operand value, Expr lane) =>
        call.Gives(index => warp.Shuffle(value.Lanes[index], lane));

    private static Operand Source(BuiltinCall call, ShuffleMode mode) =>
        call.Gives(WarpCollectives.SourceOf(call.Code, mode, call[0].Scalar, width: call[1].Scalar));

    private static Operand Reduce(BuiltinCall call, Func<Expr, Expr, Expr> combine) =>
        call.Gives(Masked(call).Scan(ScanKind.Reduce, call[1].Scalar, combine));

    private static Operand BallotOfActive(BuiltinCall call)
    {
        var votes = Active(call).Ballot(call[0].IsTrue());
        return call.Gives(lane => lane == 0 ? votes : 0);
    }
}

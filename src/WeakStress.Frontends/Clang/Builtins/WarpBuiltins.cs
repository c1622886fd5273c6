using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Ir;

namespace WeakStress.Frontends.Clang.Builtins;

/// <summary>The warp operations from which CUDA's prelude builds the rest, and OpenCL's sub-group votes and shuffles.</summary>
internal static class WarpBuiltins
{
    private const int AllLanes = -1;

    public static Operand? Lower(BuiltinCall call) =>
        call.Name switch
        {
            "__syncwarp" => BuiltinCall.Does(() => call.Code.Add(new WarpStatement(WarpOp.Sync, call[0].Scalar))),
            "__activemask" => call.Gives(Operate(call, WarpOp.ActiveMask, AllLanes)),
            "__ballot_sync" => call.Gives(Operate(call, WarpOp.Ballot, call[0].Scalar, call[1].IsTrue())),
            "__ws_shuffle" => Shuffle(call, call[0].Scalar, call[1], call[2].Scalar),
            "sub_group_any" => call.Gives(Operate(call, WarpOp.Ballot, AllLanes, call[0].IsTrue()).IsNot(0)),
            "sub_group_all" => call.Gives(Operate(call, WarpOp.Ballot, AllLanes, !call[0].IsTrue()).Is(0)),
            "sub_group_broadcast" or "sub_group_shuffle" => Shuffle(call, AllLanes, call[0], call[1].Scalar),
            "sub_group_shuffle_xor" => Shuffle(call, AllLanes, call[0], LaunchBuiltins.Lane ^ call[1].Scalar),
            "sub_group_shuffle_up" => Shuffle(call, AllLanes, call[0], LaunchBuiltins.Lane - call[1].Scalar),
            "sub_group_shuffle_down" => Shuffle(call, AllLanes, call[0], LaunchBuiltins.Lane + call[1].Scalar),
            "sub_group_ballot" when Operate(call, WarpOp.Ballot, Active(call), call[0].IsTrue()) is var votes =>
                call.Gives(lane => lane == 0 ? votes : 0),
            "sub_group_elect" => call.Gives(FirstOf(Active(call)).Is(LaunchBuiltins.Lane)),
            "sub_group_broadcast_first" when Active(call) is var active => Shuffle(
                call,
                active,
                call[0],
                FirstOf(active)
            ),
            _ => null,
        };

    /// <summary>Another lane's value, of any width.</summary>
    public static Expr Shuffle(BuiltinCall call, Expr mask, Expr value, Expr lane)
    {
        if (value.Type.Bytes() < 8)
        {
            return Operate(call, WarpOp.Shuffle, mask, value.ConvertTo(ScalarType.I32, ConversionKind.Bits), lane)
                .ConvertTo(value.Type, ConversionKind.Bits);
        }

        var (bits, half) = (call.Emitter.Hold(value.ConvertTo(ScalarType.I64, ConversionKind.Bits)), Constant.Of(32L));
        return (Half(bits) | (Half(bits >>> half) << half)).ConvertTo(value.Type, ConversionKind.Bits);

        Expr Half(Expr low) =>
            Shuffle(call, mask, low.ConvertTo(ScalarType.I32, ConversionKind.Unsigned), lane)
                .ConvertTo(ScalarType.I64, ConversionKind.Unsigned);
    }

    private static Operand Shuffle(BuiltinCall call, Expr mask, Operand value, Expr lane) =>
        call.Gives(index => Shuffle(call, mask, value.Lanes[index], lane));

    private static Expr Active(BuiltinCall call) => Operate(call, WarpOp.ActiveMask, AllLanes);

    private static Expr FirstOf(Expr lanes) => new Unary(UnaryOp.TrailingZeros, lanes);

    private static Expr Operate(BuiltinCall call, WarpOp op, Expr mask, Expr? value = null, Expr? lane = null)
    {
        var result = new Variable(ScalarType.I32, op == WarpOp.Shuffle ? "shuffled" : "lanes");
        call.Code.Add(new WarpStatement(op, mask, result, value, lane));
        return result;
    }
}

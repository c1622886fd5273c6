using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;

namespace WeakStress.Frontends.Clang.Builtins;

/// <summary>OpenCL's broadcasts, reductions and scans.</summary>
internal static class GroupBuiltins
{
    public static Operand? Lower(BuiltinCall call)
    {
        var block = call.Emitter.Shape.Block;
        if (call.Name == "work_group_broadcast")
        {
            var source = call.Arguments[1..]
                .Index()
                .Reverse()
                .Aggregate((Expr)0, (outer, id) =>
                    (outer * block[id.Index]) + id.Item.Scalar.ConvertTo(ScalarType.I32, ConversionKind.Unsigned)
                );
            return call.Gives(BlockCollectives.Exchange(call.Code, block.Count, call[0].Scalar, source));
        }

        if (
            call.Name.Split('_')
                is not [var group and ("work" or "sub"), "group", .. var middle, var op and ("add" or "min" or "max")]
            || middle is not (["reduce"] or ["scan", "inclusive" or "exclusive"])
        )
        {
            return null;
        }

        var (rank, size) =
            group == "work"
                ? (Builtin.ThreadIndex, block.Count)
                : (LaunchBuiltins.Lane, LaunchBuiltins.LanesInWarp(call.Emitter.Shape));
        var wanted = middle[^1] switch
        {
            "reduce" => size - 1,
            "inclusive" => rank,
            _ => (rank - 1).Apply(BinaryOp.Max, 0),
        };
        var scanned =
            group == "work"
                ? BlockCollectives.Exchange(call.Code, block.Count, call[0].Scalar, wanted, Combine)
                : ScanWarp(call, wanted, Combine);
        return call.Gives(middle[^1] == "exclusive" ? rank.Is(0).Choose(Identity(call.Type, op), scanned) : scanned);

        Expr Combine(Expr left, Expr right) =>
            op switch
            {
                "add" => left + right,
                "min" => Arithmetic.Least(call.Type, left, right),
                _ => Arithmetic.Greatest(call.Type, left, right),
            };
    }

    private static Expr Identity(CType type, string op) =>
        (op, type.Scalar.IsFloat()) switch
        {
            ("add", _) => Constant.Of(type.Scalar, 0),
            (_, true) => ConstantArithmetic.Real(
                type.Scalar,
                op == "min" ? double.PositiveInfinity : double.NegativeInfinity
            ),
            _ => Constant.Of(
                type.Scalar,
                (long)(op == "min" ? Arithmetic.RangeOf(type).Most : Arithmetic.RangeOf(type).Least)
            ),
        };

    /// <summary>The inclusive scan as it stands at the wanted lane.</summary>
    private static Expr ScanWarp(BuiltinCall call, Expr wanted, Func<Expr, Expr, Expr> combine)
    {
        var partial = call[0].Scalar;
        for (var distance = 1; distance < Kernel.WarpSize; distance *= 2)
        {
            var earlier = WarpBuiltins.Shuffle(
                call,
                -1,
                partial,
                (LaunchBuiltins.Lane - distance).Apply(BinaryOp.Max, 0)
            );
            partial = call.Emitter.Hold(
                (LaunchBuiltins.Lane < distance).Choose(partial, combine(earlier, partial)),
                "partial"
            );
        }

        return WarpBuiltins.Shuffle(call, -1, partial, wanted);
    }
}

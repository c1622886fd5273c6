using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;
using WeakStress.Ir.Collectives;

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
            call.Code.Add(Caveat.GroupFunctions);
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

        var kind = middle[^1] switch
        {
            "reduce" => ScanKind.Reduce,
            "inclusive" => ScanKind.Inclusive,
            _ => ScanKind.Exclusive,
        };
        var identity = Identity(call.Type, op);
        if (group == "sub")
        {
            return call.Gives(WarpBuiltins.Whole(call).Scan(kind, call[0].Scalar, Combine, identity));
        }

        call.Code.Add(Caveat.GroupFunctions);
        Expr rank = Builtin.ThreadIndex;
        var wanted = kind switch
        {
            ScanKind.Reduce => block.Count - 1,
            ScanKind.Inclusive => rank,
            ScanKind.Exclusive => (rank - 1).Apply(BinaryOp.Max, 0),
        };
        var scanned = BlockCollectives.Exchange(call.Code, block.Count, call[0].Scalar, wanted, Combine);
        return call.Gives(kind == ScanKind.Exclusive ? rank.Is(0).Choose(identity, scanned) : scanned);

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
}

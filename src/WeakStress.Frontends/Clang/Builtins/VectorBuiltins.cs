using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Clang.Builtins;

/// <summary>OpenCL's selections and geometry, and the functions that integers and floats share.</summary>
internal static class VectorBuiltins
{
    public static Expr HasTopBit(Operand value) =>
        Arithmetic.Less(
            new Operand(
                NumberType.Long,
                value.Scalar << Constant.Of(value.Scalar.Type, 8 * (value.Scalar.Type.Bytes() - value.Type.Bytes))
            ),
            Operand.Zero(value.Type)
        );

    public static Operand? Lower(BuiltinCall call) =>
        (call.After("fast_") ?? call.Name, call.Arguments) switch
        {
            ("min" or "umin" or "llmin" or "ullmin", [_, _]) => call.Gives(lane =>
                Arithmetic.Least(call.Type, Converted(call, 0, lane), Converted(call, 1, lane))
            ),
            ("max" or "umax" or "llmax" or "ullmax", [_, _]) => call.Gives(lane =>
                Arithmetic.Greatest(call.Type, Converted(call, 0, lane), Converted(call, 1, lane))
            ),
            ("clamp", [var x, var low, var high]) => call.Gives(lane =>
                Arithmetic.Least(
                    call.Type,
                    Arithmetic.Greatest(call.Type, x[lane].Scalar, low[lane].Scalar),
                    high[lane].Scalar
                )
            ),
            ("any", [var x]) => call.Gives(Lanes(x).Select(HasTopBit).Aggregate((left, right) => left | right)),
            ("all", [var x]) => call.Gives(Lanes(x).Select(HasTopBit).Aggregate((left, right) => left & right)),
            ("select", [var no, var yes, var test]) => call.Gives(lane =>
                (test.Type is VectorType ? HasTopBit(test[lane]) : test.IsTrue()).Choose(
                    yes.Lanes[lane],
                    no.Lanes[lane]
                )
            ),
            ("bitselect", [_, _, _]) => Operand.Of(call.Type, lane => SelectBits(call, lane)),
            ("shuffle", [var x, var picks]) => call.Gives(lane => Pick(x.Lanes, picks.Lanes[lane])),
            ("shuffle2", [var x, var y, var picks]) => call.Gives(lane =>
                Pick([.. x.Lanes, .. y.Lanes], picks.Lanes[lane])
            ),
            ("dot", [var x, var y]) when call.Type.Scalar.IsFloat() => call.Gives(Dot(x, y)),
            ("length", [var x]) => call.Gives(Length(call.Emitter, x)),
            ("distance", [var x, var y]) => call.Gives(
                Length(call.Emitter, call.Emitter.Hold(Operand.Of(x.Type, lane => x.Lanes[lane] - y.Lanes[lane])))
            ),
            ("normalize", [var x]) => Normalised(call, Scaled(call.Emitter, x).Vector),
            ("cross", [{ Lanes: var x }, { Lanes: var y }]) => call.Gives(lane =>
                lane == 3
                    ? Constant.Of(call.Type.Scalar, 0)
                    : (x[(lane + 1) % 3] * y[(lane + 2) % 3]) - (x[(lane + 2) % 3] * y[(lane + 1) % 3])
            ),
            _ => null,
        };

    private static Expr Converted(BuiltinCall call, int argument, int lane) =>
        call.Emitter.Convert(call[argument][lane], call.Type.Lane).Scalar;

    private static IEnumerable<Operand> Lanes(Operand vector) =>
        Enumerable.Range(0, vector.Lanes.Length).Select(lane => vector[lane]);

    private static Expr Dot(Operand x, Operand y) =>
        x.Lanes.Zip(y.Lanes, (left, right) => left * right).Aggregate((sum, product) => sum + product);

    /// <summary>Brought by a power of two to where its squares neither overflow nor vanish.</summary>
    private static (Operand Vector, Expr Factor) Scaled(Emitter emitter, Operand x)
    {
        var type = x.Lanes[0].Type;
        var (limit, step) = type == ScalarType.F64 ? (500, 600) : (60, 100);
        var largest = emitter.Hold(
            x.Lanes.Select(lane => (Expr)new Unary(UnaryOp.Abs, lane)).Aggregate((a, b) => a.Apply(BinaryOp.Max, b))
        );
        var raising = (largest < Power(-limit)).Choose(Power(step), Power(0));
        var factor = emitter.Hold((largest > Power(limit)).Choose(Power(-step), raising));
        return (emitter.Hold(Operand.Of(x.Type, lane => x.Lanes[lane] * factor)), factor);

        Constant Power(int exponent) => ConstantArithmetic.Real(type, Math.ScaleB(1, exponent));
    }

    private static Expr Length(Emitter emitter, Operand x)
    {
        var (scaled, factor) = Scaled(emitter, x);
        return new Unary(UnaryOp.Sqrt, Dot(scaled, scaled)) / factor;
    }

    private static Operand Normalised(BuiltinCall call, Operand x)
    {
        var length = call.Emitter.Hold(new Unary(UnaryOp.Sqrt, Dot(x, x)));
        return call.Gives(lane => length.Is(Constant.Of(length.Type, 0)).Choose(x.Lanes[lane], x.Lanes[lane] / length));
    }

    private static Expr Pick(ImmutableArray<Expr> lanes, Expr index) =>
        lanes
            .Index()
            .Skip(1)
            .Aggregate(lanes[0], (other, lane) =>
                (index & Constant.Of(index.Type, lanes.Length - 1))
                    .Is(Constant.Of(index.Type, lane.Index))
                    .Choose(lane.Item, other)
            );

    private static Expr SelectBits(BuiltinCall call, int lane)
    {
        var word = NumberType.Unsigned(call.Type.Lane.Bytes);
        var bits = call.Arguments.Select(argument => call.Emitter.Reinterpret(argument[lane], word).Scalar).ToList();
        return call
            .Emitter.Reinterpret(new Operand(word, (bits[0] & !bits[2]) | (bits[1] & bits[2])), call.Type.Lane)
            .Scalar;
    }
}

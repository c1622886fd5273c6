using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Frontends.Clang.Builtins;

/// <summary>The maths functions under all their names, lane by lane. The fast forms are as exact as the plain ones.</summary>
internal static class FloatBuiltins
{
    private static readonly string[] Prefixes = ["native_", "half_", "__builtin_", "__"];

    public static Operand? Lower(BuiltinCall call)
    {
        if (call.Count == 0 || call[0].Type.Lane is not NumberType)
        {
            return null;
        }

        var name = Prefixes.Select(call.After).FirstOrDefault(rest => rest is not null) ?? call.Name;
        return Lower(call, name) ?? (name.EndsWith('f') ? Lower(call, name[..^1]) : null);
    }

    private static Operand? Lower(BuiltinCall call, string name)
    {
        // C++ lets integers and floats be mixed in one call, which then works in the type of its result.
        var type =
            call.Type.Scalar.IsFloat() ? call.Type.Lane
            : call[0].Type.Scalar.IsFloat() ? call[0].Type.Lane
            : NumberType.Double;
        var outputs = call.Arguments.Where(argument => argument.Type is PointerType).Select(Place.Behind).ToList();
        var results = new List<Expr[]>();
        for (var lane = 0; lane < Operand.LaneCount(call.Type); lane++)
        {
            var arguments = call
                .Arguments.Where(argument => argument.Type is not PointerType)
                .Select(
                    (argument, index) =>
                        call.Emitter.Hold(
                            call.Emitter.Convert(
                                argument[lane],
                                index > 0 && name is "ldexp" or "scalbn" or "pown" or "rootn" ? NumberType.Int : type
                            ).Scalar
                        )
                );
            if (Apply(call.Code, name, [.. arguments]) is not { } values)
            {
                return null;
            }

            results.Add(values);
        }

        // What does not go through a pointer is returned, and comes first.
        foreach (var (index, output) in outputs.Index())
        {
            call.Emitter.Store(output, Operand.Of(output.Type, lane => results[lane][^(outputs.Count - index)]));
        }

        return call.Type is VoidType ? Operand.Void : call.Gives(lane => results[lane][0]);
    }

    private static Expr[]? Apply(KernelBuilder code, string name, Expr[] arguments)
    {
        var type = arguments[0].Type;
        return (name, arguments) switch
        {
            ("sincos", [var x]) => [Routine("sin", x), Routine("cos", x)],
            ("sincospi", [var x]) => [Routine("sinpi", x), Routine("cospi", x)],
            ("modf", [var x]) =>
            [
                Routine("copysign", Routine("isinf", x).Choose(N(0), x - Routine("trunc", x)), x),
                Routine("trunc", x),
            ],
            ("fract", [var x]) =>
            [
                Routine("isfinite", x)
                    .Choose(
                        Routine("fmin", x - Routine("floor", x), Routine("nextafter", N(1), N(0))),
                        x.Is(x).Choose(N(0), x)
                    ),
                Routine("floor", x),
            ],
            ("frexp", [var x])
                when code.Let("exponent", (Routine("isfinite", x) & x.IsNot(N(0))).Choose(Routine("ilogb", x) + 1, 0))
                    is var exponent => [Routine("ldexp", x, -exponent), exponent],
            _ => (Common(name, arguments) ?? MathRoutines.Apply(code, name == "abs" ? "fabs" : name, arguments))
                is { } value
                ? [value]
                : null,
        };

        Expr N(double value) => ConstantArithmetic.Real(type, value);

        Expr Routine(string routine, params Expr[] operands) => MathRoutines.Apply(code, routine, operands)!;
    }

    private static Expr? Common(string name, Expr[] arguments)
    {
        Expr zero = Constant.Of(arguments[0].Type, 0),
            one = Constant.Of(arguments[0].Type, 1);
        return (name, arguments) switch
        {
            ("isequal", [var x, var y]) => x.Is(y),
            ("isnotequal", [var x, var y]) => x.IsNot(y),
            ("isgreater", [var x, var y]) => x > y,
            ("isgreaterequal", [var x, var y]) => x >= y,
            ("isless", [var x, var y]) => x < y,
            ("islessequal", [var x, var y]) => x <= y,
            ("islessgreater", [var x, var y]) => (x < y) | (x > y),
            ("isordered", [var x, var y]) => x.Is(x) & y.Is(y),
            ("isunordered", [var x, var y]) => x.IsNot(x) | y.IsNot(y),
            ("nan", [var x]) => ConstantArithmetic.Real(x.Type, double.NaN),
            ("mix", [var x, var y, var share]) => x + ((y - x) * share),
            ("step", [var edge, var x]) => (x < edge).Choose(zero, one),
            ("smoothstep", [var low, var high, var x])
                when ((x - low) / (high - low)).Apply(BinaryOp.Max, zero).Apply(BinaryOp.Min, one) is var t => t
                * t
                * (Constant.Of(t.Type, 3) - t - t),
            _ => null,
        };
    }
}

using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Ir.Maths;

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
        var result = Lower(call, name) ?? (name.EndsWith('f') ? Lower(call, name[..^1]) : null);
        return result is not null && IsFast(call.Name) ? call.Noted(Caveat.FastMaths, result) : result;
    }

    private static bool IsFast(string name) =>
        name.Split('_', StringSplitOptions.RemoveEmptyEntries) switch
        {
            ["native" or "half", _] or ["fdividef"] => true,
            [not "saturatef"] => name.StartsWith("__", StringComparison.Ordinal),
            _ => false,
        };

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
        if (arguments is [var x] && MathRoutines.Split(code, name, x) is { } both)
        {
            return both;
        }

        return MathRoutines.Apply(code, name == "abs" ? "fabs" : name, arguments) is { } value ? [value] : null;
    }
}

using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Ir;
using WeakStress.Ir.Maths;

namespace WeakStress.Frontends.Clang.Builtins;

/// <summary>OpenCL's convert_ functions, and CUDA's such as __float2int_rn.</summary>
internal static class ConversionBuiltins
{
    public static Operand? Lower(BuiltinCall call)
    {
        if (call.Name == "__ws_bits")
        {
            return call.Emitter.Reinterpret(call[0], call.Type);
        }

        var words = call.Name.Split('_', StringSplitOptions.RemoveEmptyEntries);
        UnaryOp? rounding = words.LastOrDefault() switch
        {
            "rte" or "rn" => UnaryOp.Round,
            "rtz" or "rz" => UnaryOp.Truncate,
            "rtp" or "ru" => UnaryOp.Ceiling,
            "rtn" or "rd" => UnaryOp.Floor,
            _ => null,
        };
        var isConversion =
            call.Emitter.Language == SourceLanguage.OpenCL
                ? words is ["convert", _, ..]
                : words is [var pair, _] && pair.Contains('2') && rounding is not null;
        return isConversion && call.Count == 1
            ? Operand.Of(call.Type, lane =>
                Convert(call.Emitter, call[0][lane], call.Type.Lane, rounding, words.Contains("sat"))
            )
            : null;
    }

    /// <summary>An integer, held within the range of a type.</summary>
    public static Operand Saturate(Operand value, CType type)
    {
        var (from, to) = (Arithmetic.RangeOf(value.Type), Arithmetic.RangeOf(type));
        var above =
            to.Least > from.Least
                ? Arithmetic.Greatest(value.Type, value.Scalar, Constant.Of(value.Type.Scalar, (long)to.Least))
                : value.Scalar;
        return new Operand(
            value.Type,
            to.Most < from.Most
                ? Arithmetic.Least(value.Type, above, Constant.Of(value.Type.Scalar, (long)to.Most))
                : above
        );
    }

    private static Expr Convert(Emitter emitter, Operand value, CType type, UnaryOp? rounding, bool saturates)
    {
        if (type.Scalar.IsFloat())
        {
            var nearest = emitter.Convert(value, type).Scalar;
            return rounding is { } direction and not UnaryOp.Round
                ? Directed(emitter, value, new Operand(type, emitter.Hold(nearest)), direction)
                : nearest;
        }

        if (value.Scalar.Type.IsFloat())
        {
            var whole = new Operand(
                value.Type,
                rounding is { } direction ? new Unary(direction, value.Scalar) : value.Scalar
            );
            value = emitter.Convert(whole, type.Bytes < 4 ? NumberType.Int : type);
            if (emitter.Language == SourceLanguage.Cuda && (type.Bytes == 8 || whole.Type.Bytes == 8))
            {
                // As PTX's cvt, which gives 0 for a NaN only between narrower types.
                var topBit = Constant.Of(type.Scalar, 1L << (int)((8 * type.Bytes) - 1));
                value = new Operand(type, whole.Scalar.Is(whole.Scalar).Choose(value.Scalar, topBit));
            }
        }

        return emitter.Convert(saturates ? Saturate(value, type) : value, type).Scalar;
    }

    /// <summary>Steps the nearest float back by one where it lies on the wrong side of the true value.</summary>
    private static Expr Directed(Emitter emitter, Operand value, Operand nearest, UnaryOp direction)
    {
        if (nearest.Type.Bytes == 2)
        {
            throw emitter.Unsupported("directed rounding to a half");
        }

        var type = nearest.Scalar.Type;
        var back = emitter.Hold(emitter.Convert(nearest, value.Type.Bytes < 4 ? NumberType.Int : value.Type));

        // Converting back saturates, which hides that the largest integers round up.
        var overflowed = value.Scalar.Type.IsFloat()
            ? Constant.False
            : nearest.Scalar >= ConstantArithmetic.Real(type, (double)(Arithmetic.RangeOf(value.Type).Most + 1));
        var (isAbove, isBelow) = (overflowed | Arithmetic.Less(value, back), Arithmetic.Less(back, value));
        var isWrong = direction switch
        {
            UnaryOp.Floor => isAbove,
            UnaryOp.Ceiling => isBelow,
            UnaryOp.Truncate => (nearest.Scalar > Constant.Of(type, 0)).Choose(
                isAbove,
                isBelow & (nearest.Scalar < Constant.Of(type, 0))
            ),
            _ => throw new ArgumentOutOfRangeException(nameof(direction)),
        };
        var towards = ConstantArithmetic.Real(
            type,
            direction switch
            {
                UnaryOp.Floor => double.NegativeInfinity,
                UnaryOp.Ceiling => double.PositiveInfinity,
                UnaryOp.Truncate => 0,
                _ => throw new ArgumentOutOfRangeException(nameof(direction)),
            }
        );
        return isWrong.Choose(MathRoutines.Apply(emitter.Code, "nextafter", nearest.Scalar, towards)!, nearest.Scalar);
    }
}

using WeakStress.Frontends.Spirv.Reading;
using WeakStress.Ir;
using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Translating;

internal static class Conversions
{
    public static NumberType Half { get; } = new(NumberKind.Float, 16);

    /// <summary>The current instruction's result, or null if it is of another kind.</summary>
    public static Value? Translate(Translation here) =>
        here.At.Op switch
        {
            Op.ConvertFToU or Op.ConvertUToF or Op.UConvert or Op.ConvertPtrToU or Op.ConvertUToPtr => here.Map(
                2,
                1,
                x => x[0].ConvertTo(Target(here), ConversionKind.Unsigned)
            ),
            Op.ConvertFToS or Op.FConvert => here.Map(2, 1, x => x[0].ConvertTo(Target(here), ConversionKind.Signed)),
            Op.ConvertSToF or Op.SConvert => here.Map(2, 1, x =>
                here.ComponentOf(here.Operand(2).Type).SignExtended(x[0]).ConvertTo(Target(here), ConversionKind.Signed)
            ),
            Op.QuantizeToF16 => here.Result(Reinterpret(here, here.Operand(2).Parts, Half, Half)),
            Op.Bitcast => here.Result(
                Reinterpret(
                    here,
                    here.Operand(2).Parts,
                    here.ComponentOf(here.Operand(2).Type),
                    here.ComponentOf(here.ResultType)
                )
            ),
            _ => null,
        };

    /// <summary>The same bits as numbers of another type. The first number holds the lowest bits.</summary>
    public static List<Expr> Reinterpret(Translation here, IEnumerable<Expr> parts, NumberType from, NumberType to)
    {
        var bits = parts
            .Select(here.Hold)
            .Select(part =>
                part.Type == from.Held
                    ? here.Hold(from.ToBits(here.Code, part))
                    : throw here.At.Damaged($"it takes {from.Name}")
            )
            .ToList();
        var pieces =
            from.Bits > to.Bits
                ? bits.SelectMany(whole =>
                    Enumerable
                        .Range(0, from.Bits / to.Bits)
                        .Select(index =>
                            (whole >>> whole.Like(index * to.Bits)).ConvertTo(ScalarType.I32, ConversionKind.Unsigned)
                            & (int)(uint.MaxValue >> (32 - to.Bits))
                        )
                )
                : bits.Chunk(to.Bits / from.Bits)
                    .Select(chunk =>
                        chunk
                            .Select(
                                (piece, index) =>
                                    piece.ConvertTo(to.BitsType, ConversionKind.Unsigned)
                                    << Constant.Of(to.BitsType, index * from.Bits)
                            )
                            .Aggregate((low, high) => low | high)
                    );
        return [.. pieces.Select(piece => here.Hold(to.FromBits(here.Code, here.Hold(piece))))];
    }

    private static ScalarType Target(Translation here) => here.ComponentOf(here.ResultType).Held;
}

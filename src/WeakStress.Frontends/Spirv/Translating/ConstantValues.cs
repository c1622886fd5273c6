using WeakStress.Frontends.Spirv.Reading;
using WeakStress.Ir;
using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Translating;

internal static class ConstantValues
{
    /// <summary>The value that the current instruction declares, or null where it has no translation.</summary>
    public static Value? Of(Translation here) =>
        here.At.Op switch
        {
            Op.ConstantTrue or Op.SpecConstantTrue => here.Result([Constant.True]),
            Op.ConstantFalse or Op.SpecConstantFalse => here.Result([Constant.False]),
            Op.Constant or Op.SpecConstant => here.Result([Literal(here.At, here.ComponentOf(here.ResultType))]),
            Op.ConstantComposite or Op.SpecConstantComposite => Composites.Construct(here),
            Op.ConstantNull or Op.Undef => here.Zero(here.ResultType),
            Op.SpecConstantOp => Operation(here),
            _ => null,
        };

    private static Constant Literal(Instruction at, NumberType type) =>
        type switch
        {
            { Kind: NumberKind.Bool } => throw at.Damaged("a bool has no bits to give"),
            { Bits: 64 } => new Constant(type.Held, at[2] | ((ulong)at[3] << 32)),
            { IsFloat: true, Bits: 16 } => Constant.Of((float)BitConverter.UInt16BitsToHalf((ushort)at[2])),
            _ => new Constant(type.Held, at[2] & (uint.MaxValue >> (32 - type.Bits))),
        };

    /// <summary>Runs as the instruction that it names, whose constant operands fold.</summary>
    private static Value? Operation(Translation here)
    {
        var at = here.At;
        here.At = at with { Op = (Op)at[2], Operands = (uint[])[at[0], at[1], .. at.From(3)] };
        return Arithmetic.Translate(here) ?? Conversions.Translate(here) ?? Composites.Translate(here);
    }
}

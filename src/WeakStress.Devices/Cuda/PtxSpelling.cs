using WeakStress.Ir;

namespace WeakStress.Devices.Cuda;

/// <summary>PTX's names for types and constants. Each instruction takes only some of b32, s32 and u32.</summary>
internal static class PtxSpelling
{
    public static string Register(this ScalarType type) => type.Spell('b');

    public static string Signed(this ScalarType type) => type.Spell('s');

    public static string Unsigned(this ScalarType type) => type.Spell('u');

    public static string Literal(this Constant constant) =>
        constant switch
        {
            { Type: ScalarType.Bool } => constant.Bits == 0 ? "0" : "-1",
            { Type: ScalarType.F32 } => $"0f{constant.Bits:X8}",
            { Type: ScalarType.F64 } => $"0d{constant.Bits:X16}",
            { Signed: > -(1 << 24) and < 1 << 24 } => $"{constant.Signed}",
            _ => $"0x{constant.Bits:X}",
        };

    private static string Spell(this ScalarType type, char integerKind) =>
        type == ScalarType.Bool ? "pred" : $"{(type.IsFloat() ? 'f' : integerKind)}{type.Bytes() * 8}";
}

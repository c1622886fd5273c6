using WeakStress.Ir.Maths;

namespace WeakStress.Frontends.Clang.Syntax;

/// <summary>Libraries keep small floats as integers in structs. Manifests give them as the numbers that they are.</summary>
internal static class SmallFloatTypes
{
    /// <summary>The struct with its fields as floats, if it is one of those.</summary>
    public static DataType.Struct Recognised(DataType.Struct record) =>
        FormatOf(record.Name) is { } format
            ? record with
            {
                Fields = [.. record.Fields.Select(field => field with { Type = AsFloats(field.Type, format) })],
            }
            : record;

    private static DataType AsFloats(DataType storage, SmallFloat format)
    {
        var number = new DataType.Number(format.Name, format.Bits / 8, NumberKind.Float)
        {
            Format = format == SmallFloat.Half ? null : format,
        };
        return storage.Bytes == number.Bytes
            ? number
            : new DataType.Array(storage.Name, number, storage.Bytes / number.Bytes);
    }

    private static SmallFloat? FormatOf(string name) =>
        name switch
        {
            "__half" or "cutlass::half_t" => SmallFloat.Half,
            "__nv_bfloat16" or "cutlass::bfloat16_t" => SmallFloat.Brain,
            "__nv_fp8_e4m3" or "__nv_fp8x2_e4m3" or "__nv_fp8x4_e4m3" or "cutlass::float_e4m3_t" => SmallFloat.E4M3,
            "__nv_fp8_e5m2" or "__nv_fp8x2_e5m2" or "__nv_fp8x4_e5m2" or "cutlass::float_e5m2_t" => SmallFloat.E5M2,
            _ => null,
        };
}

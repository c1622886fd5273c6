namespace WeakStress.Ir;

/// <summary>The types that a variable can hold. Integers carry no sign: the operation decides.</summary>
internal enum ScalarType
{
    Bool,
    I32,
    I64,
    F32,
    F64,
}

internal static class ScalarTypes
{
    public static bool IsInteger(this ScalarType type) => type is ScalarType.I32 or ScalarType.I64;

    public static bool IsFloat(this ScalarType type) => type is ScalarType.F32 or ScalarType.F64;

    /// <summary>Size in memory. A Bool has none, since it lives in variables only.</summary>
    public static int Bytes(this ScalarType type) =>
        type switch
        {
            ScalarType.I32 or ScalarType.F32 => 4,
            ScalarType.I64 or ScalarType.F64 => 8,
            ScalarType.Bool => 0,
        };
}

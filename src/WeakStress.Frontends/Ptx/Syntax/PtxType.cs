using WeakStress.Ir;
using WeakStress.Ir.Maths;

namespace WeakStress.Frontends.Ptx.Syntax;

[Flags]
internal enum TypeKind
{
    Predicate = 1,
    Bits = 2,
    Unsigned = 4,
    Signed = 8,
    Float = 16,
    Half = 32,
    BrainFloat = 64,

    /// <summary>Floats that only conversions make, for the tensor cores.</summary>
    Converted = 128,
    Integer = Bits | Unsigned | Signed,
    Real = Float | Half | BrainFloat,
    Data = Integer | Real,
}

/// <param name="Lanes">2 for a packed pair of floats.</param>
internal sealed record PtxType(string Name, TypeKind Kind, int Bits, int Lanes = 1, SmallFloat? Format = null)
{
    private static readonly int[] IntegerWidths = [8, 16, 32, 64];

    private static readonly Dictionary<string, PtxType> ByName = IntegerWidths
        .SelectMany(bits =>
            new PtxType[]
            {
                new($".b{bits}", TypeKind.Bits, bits),
                new($".u{bits}", TypeKind.Unsigned, bits),
                new($".s{bits}", TypeKind.Signed, bits),
            }
        )
        .Concat([
            new(".pred", TypeKind.Predicate, 1),
            new(".f32", TypeKind.Float, 32),
            new(".f64", TypeKind.Float, 64),
            new(".f16", TypeKind.Half, 16, 1, SmallFloat.Half),
            new(".f16x2", TypeKind.Half, 32, 2, SmallFloat.Half),
            new(".bf16", TypeKind.BrainFloat, 16, 1, SmallFloat.Brain),
            new(".bf16x2", TypeKind.BrainFloat, 32, 2, SmallFloat.Brain),
            new(".tf32", TypeKind.Converted, 32, 1, SmallFloat.Tensor),
            new(".e4m3x2", TypeKind.Converted, 16, 2, SmallFloat.E4M3),
            new(".e5m2x2", TypeKind.Converted, 16, 2, SmallFloat.E5M2),
            new(".e2m3x2", TypeKind.Converted, 16, 2, SmallFloat.E2M3),
            new(".e3m2x2", TypeKind.Converted, 16, 2, SmallFloat.E3M2),
            new(".e2m1x2", TypeKind.Converted, 8, 2, SmallFloat.E2M1),
        ])
        .ToDictionary(type => type.Name);

    public static PtxType Predicate { get; } = ByName[".pred"];

    public static PtxType U32 { get; } = ByName[".u32"];

    public static PtxType S32 { get; } = ByName[".s32"];

    public static PtxType F32 { get; } = ByName[".f32"];

    public static PtxType F64 { get; } = ByName[".f64"];

    public static PtxType U64 { get; } = ByName[".u64"];

    public int Bytes => Bits / 8;

    public bool IsSigned => Kind == TypeKind.Signed;

    /// <summary>What holds it. Whatever is narrower than 32 bits lies in an I32, and 16-bit floats as their bits.</summary>
    public ScalarType Scalar =>
        (Kind, Bits) switch
        {
            (TypeKind.Predicate, _) => ScalarType.Bool,
            (TypeKind.Float, _) => Bits == 32 ? ScalarType.F32 : ScalarType.F64,
            _ => Bits == 64 ? ScalarType.I64 : ScalarType.I32,
        };

    public ConversionKind Extension => IsSigned ? ConversionKind.Signed : ConversionKind.Unsigned;

    public static PtxType? Find(string name) => ByName.GetValueOrDefault(name);

    /// <summary>The integer type of this sign with that many bits, if there is one.</summary>
    public PtxType? Resized(int bits) => Find($"{(IsSigned ? ".s" : ".u")}{bits}");

    /// <summary>Fills the bits of an I32 above this type's own with its sign, or with zeros.</summary>
    public Expr Extend(Expr value) =>
        Bits is 1 or >= 32 ? value
        : IsSigned ? (value << (32 - Bits)) >> (32 - Bits)
        : value & ((1 << Bits) - 1);

    public Constant Constant(long value) => Ir.Constant.Of(Scalar, value);

    /// <summary>A literal as this type takes it: a float type takes its value, and any other its bits.</summary>
    public Constant Literal(Constant literal) =>
        (Kind, literal.Type) switch
        {
            (TypeKind.Float, _) when literal.Type == Scalar => literal,
            (TypeKind.Float, ScalarType.F32) => Ir.Constant.Of(
                (double)BitConverter.UInt32BitsToSingle((uint)literal.Bits)
            ),
            (_, ScalarType.F64) when Bits == 32 => new Constant(
                Scalar,
                Ir.Constant.Of((float)BitConverter.UInt64BitsToDouble(literal.Bits)).Bits
            ),
            _ => Constant((long)literal.Bits),
        };
}

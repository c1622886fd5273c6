using System.Globalization;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;
using WeakStress.Ir.Maths;

namespace WeakStress.Frontends.Ptx.Instructions;

internal static class Conversions
{
    public static void Move(Step step)
    {
        var (length, type) = (step.TakeVectorLength(), step.TakeType(TypeKind.Data | TypeKind.Predicate));
        if (length > 1)
        {
            var values = step.Elements(1, length)
                .Select(element => step.Code.Let("element", step.Read(element, type)))
                .ToList();
            foreach (var (target, value) in step.Elements(0, length).Zip(values))
            {
                step.Write(target, type, value);
            }
        }
        else if (step[0] is Operand.List { Items.Length: > 1 } targets)
        {
            var (part, whole) = (PartOf(targets), step.Code.Let("whole", step.Read(1, type)));
            foreach (var (index, target) in targets.Items.Index())
            {
                step.Write(target, part, Unpack(whole, part, index));
            }
        }
        else
        {
            step.Write(
                type,
                step[1] is Operand.List { Items.Length: > 1 } sources
                    ? Pack(step, sources.Items, PartOf(sources), type.Scalar)
                    : step.Read(1, type)
            );
        }

        PtxType PartOf(Operand.List parts) =>
            (
                type.Kind == TypeKind.Bits && parts.Items.Length is 2 or 4
                    ? type.Resized(type.Bits / parts.Items.Length)
                    : null
            ) ?? throw step.Malformed($"cannot have {parts.Items.Length} parts");
    }

    /// <param name="part">An unsigned type.</param>
    public static Expr Pack(Step step, IEnumerable<Operand> parts, PtxType part, ScalarType whole) =>
        parts
            .Select(
                (operand, index) =>
                    step.Read(operand, part).ConvertTo(whole, ConversionKind.Unsigned)
                    << Constant.Of(whole, index * part.Bits)
            )
            .Aggregate((low, high) => low | high);

    public static Expr Unpack(Expr whole, PtxType part, int index) =>
        (whole >>> Constant.Of(whole.Type, index * part.Bits)).ConvertTo(part.Scalar, ConversionKind.Unsigned);

    public static void Convert(Step step)
    {
        if (step.Take(".pack"))
        {
            PackSaturated(step);
            return;
        }

        var to = step.TakeType(TypeKind.Data | TypeKind.Converted);
        var from = step.TakeType(TypeKind.Data | TypeKind.Converted);
        var flushes = step.Take(".ftz");
        var (source, target) = (
            new FloatFormat(step, from, flushes && from == PtxType.F32),
            new FloatFormat(step, to, flushes && to == PtxType.F32)
            {
                Saturates = to.Format is not null && step.Take(".satfinite"),
            }
        );
        step.Write(
            to,
            ((from.Kind & TypeKind.Integer) != 0, (to.Kind & TypeKind.Integer) != 0) switch
            {
                _ when from.Lanes > to.Lanes => throw step.Unsupported(),
                (true, true) => (
                    step.Take(".sat") ? Saturate(step.Read(1, from), from, to) : step.Read(1, from)
                ).ConvertTo(to.Scalar, from.Extension),
                (false, true) => ToInteger(step, source.Read(1), to),
                (true, false) when to.Lanes > 1 => throw step.Unsupported(),
                (true, false) => FromInteger(step, from, target),
                _ => BetweenFloats(step, source, target),
            }
        );
    }

    /// <summary>Two integers, each held within a narrow type, below what is left of a third.</summary>
    private static void PackSaturated(Step step)
    {
        var name = step.TakeOneOf(".u16", ".s16", ".u8", ".s8", ".u4", ".s4", ".u2", ".s2");
        if (name is null || !step.Take(".sat") || !step.Take(".s32"))
        {
            throw step.Unsupported();
        }

        var bits = int.Parse(name.AsSpan(2), CultureInfo.InvariantCulture);
        var mask = (1 << bits) - 1;
        var least = name[1] == 's' ? -(1 << (bits - 1)) : 0;
        var packed = (Part(1) << bits) | Part(2);
        step.Write(PtxType.U32, step.Take(".b32") ? packed | (step.Read(3, PtxType.U32) << (2 * bits)) : packed);

        Expr Part(int operand) =>
            step.Read(operand, PtxType.S32).Apply(BinaryOp.Max, least).Apply(BinaryOp.Min, least + mask) & mask;
    }

    private static Expr Saturate(Expr value, PtxType from, PtxType to)
    {
        var wide = value.ConvertTo(ScalarType.I64, from.Extension);
        var most = ulong.MaxValue >> (64 - to.Bits + (to.IsSigned ? 1 : 0));
        var limited = from.IsSigned
            ? wide.Apply(BinaryOp.Max, Constant.Of(to.IsSigned ? ~(long)most : 0))
                .Apply(BinaryOp.Min, Constant.Of((long)Math.Min(most, long.MaxValue)))
            : wide.Apply(BinaryOp.MinUnsigned, Constant.Of((long)most));
        return limited.ConvertTo(to.Scalar, ConversionKind.Signed);
    }

    private static UnaryOp? TakeWholeRounding(Step step) =>
        step.TakeOneOf(".rni", ".rzi", ".rmi", ".rpi") switch
        {
            ".rni" => UnaryOp.Round,
            ".rzi" => UnaryOp.Truncate,
            ".rmi" => UnaryOp.Floor,
            ".rpi" => UnaryOp.Ceiling,
            _ => null,
        };

    private static Expr ToInteger(Step step, Expr value, PtxType to)
    {
        step.Take(".sat");
        var rounding = TakeWholeRounding(step)
            ?? throw step.Malformed("needs a rounding to a whole number, such as .rzi");
        var real = step.Hold(value);
        var whole = rounding == UnaryOp.Truncate ? real : new Unary(rounding, real);
        var converted =
            to.Bits >= 32
                ? whole.ConvertTo(to.Scalar, to.Extension)
                : Saturate(whole.ConvertTo(ScalarType.I32, ConversionKind.Signed), PtxType.S32, to);

        // A NaN gives 0 only where neither type has 64 bits.
        return real.Type == ScalarType.F64 || to.Bits == 64
            ? real.Is(real).Choose(converted, Constant.Of(to.Scalar, 1L << (to.Bits - 1)))
            : converted;
    }

    private static Expr FromInteger(Step step, PtxType from, FloatFormat target)
    {
        var (value, rounding) = (step.Read(1, from), FloatFormat.TakeRounding(step));
        var lowBits = Constant.Of((long)uint.MaxValue);
        Exact exact;
        if (rounding == Rounding.Nearest && (target.Type.Format is null || from.Bits <= 16))
        {
            exact = new Exact(value.ConvertTo(target.Working, from.Extension));
        }
        else if (from.Bits < 64)
        {
            exact = new Exact(value.ConvertTo(ScalarType.F64, from.Extension));
        }
        else
        {
            var high = (value & !lowBits).ConvertTo(ScalarType.F64, from.Extension);
            exact = Exact.Sum(step.Code, high, Exact.Wide(value & lowBits));
        }

        return target.Encode(target.TakeClamp()(exact), rounding);
    }

    /// <summary>A pair's first operand goes to its upper half.</summary>
    private static Expr BetweenFloats(Step step, FloatFormat source, FloatFormat target)
    {
        if (target.Type.Format == SmallFloat.Tensor && step.Take(".rna"))
        {
            return target.EncodeTiesAway(source.Read(1));
        }

        var (whole, rounding, clamp) = (TakeWholeRounding(step), FloatFormat.TakeRounding(step), target.TakeClamp());
        return target.Pack(lane =>
        {
            var value = source.Type.Lanes > 1 ? source.Read(1, lane) : source.Read(target.Type.Lanes - lane);
            return target.Encode(clamp(new Exact(whole is { } op ? new Unary(op, value) : value)), rounding);
        });
    }
}

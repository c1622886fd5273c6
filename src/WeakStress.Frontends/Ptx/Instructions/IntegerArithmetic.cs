using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Instructions;

internal static class IntegerArithmetic
{
    public static void Add(Step step)
    {
        var type = step.TakeType(TypeKind.Integer, 16);
        step.Write(
            type,
            Sum(step, type, step.Read(1, type), step.Read(2, type), subtracts: step.Opcode is "sub" or "subc")
        );
    }

    public static void Multiply(Step step)
    {
        var type = step.TakeType(TypeKind.Integer, 16);
        var (a, b, part) = (step.Read(1, type), step.Read(2, type), step.TakeOneOf(".lo", ".hi", ".wide"));
        var result = part == ".wide" ? type.Resized(2 * type.Bits) ?? throw step.Unsupported() : type;
        var product = (step.Opcode is "mul24" or "mad24", part, type.Bits) switch
        {
            (true, ".lo" or ".hi", 32) => ((Low24(a) * Low24(b)) >> Constant.Of(part == ".hi" ? 16L : 0)).ConvertTo(
                ScalarType.I32,
                ConversionKind.Signed
            ),
            (true, _, _) => throw step.Unsupported(),
            (_, ".hi", 16) => (a * b) >> 16,
            (_, ".hi", _) => a.Apply(type.IsSigned ? BinaryOp.MulHigh : BinaryOp.MulHighUnsigned, b),
            _ => a.ConvertTo(result.Scalar, type.Extension) * b.ConvertTo(result.Scalar, type.Extension),
        };
        step.Write(
            result,
            step.Opcode is "mul" or "mul24"
                ? product
                : Sum(step, result, product, step.Read(3, result), subtracts: false)
        );

        Expr Low24(Expr value) => Slice(value, 0, 24, type.IsSigned).ConvertTo(ScalarType.I64, ConversionKind.Signed);
    }

    public static void Other(Step step)
    {
        var type = step.TakeType(TypeKind.Integer, 16);
        var a = step.Read(1, type);
        step.Write(
            type,
            step.Opcode switch
            {
                "abs" => new Unary(UnaryOp.Abs, a),
                "neg" => -a,
                "div" => With(BinaryOp.Div, BinaryOp.DivUnsigned),
                "rem" => With(BinaryOp.Rem, BinaryOp.RemUnsigned),
                "min" => With(BinaryOp.Min, BinaryOp.MinUnsigned),
                "max" => With(BinaryOp.Max, BinaryOp.MaxUnsigned),
                _ => step.Read(3, type)
                    + With(BinaryOp.Max, BinaryOp.MaxUnsigned)
                    - With(BinaryOp.Min, BinaryOp.MinUnsigned),
            }
        );

        Expr With(BinaryOp signed, BinaryOp unsigned) => a.Apply(type.IsSigned ? signed : unsigned, step.Read(2, type));
    }

    public static void DotProduct(Step step)
    {
        var (left, right) = (step.TakeType(TypeKind.Integer, 32, 32), step.TakeType(TypeKind.Integer, 32, 32));
        var (terms, firstByte) =
            step.Opcode == "dp4a"
                ? (4, 0)
                : (2, (step.TakeOneOf(".lo", ".hi") ?? throw step.Unsupported()) == ".hi" ? 2 : 0);
        var (a, b, width) = (step.Read(1, left), step.Read(2, right), 32 / terms);
        step.Write(
            PtxType.U32,
            Enumerable
                .Range(0, terms)
                .Aggregate(step.Read(3, PtxType.U32), (sum, term) =>
                    sum
                    + (
                        Slice(a, term * width, width, left.IsSigned)
                        * Slice(b, (firstByte + term) * 8, 8, right.IsSigned)
                    )
                )
        );
    }

    /// <summary>Only the unsigned forms with a second addition, which CUB uses.</summary>
    public static void Video(Step step)
    {
        var type = PtxType.U32;
        if (
            !(
                step.Take(type.Name)
                && step.Take(type.Name)
                && step.Take(type.Name)
                && step.Take(".add")
                && (step.Opcode == "vadd" || step.Take(".clamp"))
            )
        )
        {
            throw step.Unsupported();
        }

        var (a, b) = (step.Read(1, type), step.Read(2, type));
        step.Write(
            type,
            step.Read(3, type)
                + step.Opcode switch
                {
                    "vadd" => a + b,
                    "vshl" => BitOperations.Left(a, b),
                    _ => BitOperations.Right(a, b, signed: false),
                }
        );
    }

    /// <summary>vabsdiff2 and vabsdiff4 on all parts and without saturation, which is what nvcc's SIMD intrinsics use.</summary>
    public static void PackedDifference(Step step)
    {
        step.TakeType(TypeKind.Integer, 32, 32);
        var left = step.TakeType(TypeKind.Integer, 32, 32);
        var right = step.TakeType(TypeKind.Integer, 32, 32);
        var accumulates = step.Take(".add");
        var width = step.Opcode == "vabsdiff2" ? 16 : 8;
        var a = step.Read(1, left);
        var b = step.Read(2, right);
        var start = step.Read(3, PtxType.U32);
        var result = accumulates ? start : Constant.Of(0);
        for (var from = 0; from < 32; from += width)
        {
            var difference = new Unary(
                UnaryOp.Abs,
                Slice(a, from, width, left.IsSigned) - Slice(b, from, width, right.IsSigned)
            );
            result += accumulates ? difference : (difference & ((1 << width) - 1)) << from;
        }

        step.Write(PtxType.U32, result);
    }

    private static Expr Slice(Expr value, int from, int bits, bool signed) =>
        (value << (32 - from - bits)).Apply(signed ? BinaryOp.ShiftRight : BinaryOp.ShiftRightUnsigned, 32 - bits);

    /// <summary>With the carry taken in and given out, or with saturation, as the instruction asks.</summary>
    private static Expr Sum(Step step, PtxType type, Expr a, Expr b, bool subtracts)
    {
        var op = subtracts ? BinaryOp.Sub : BinaryOp.Add;
        if (type == PtxType.S32 && step.Take(".sat"))
        {
            var exact = a.ConvertTo(ScalarType.I64, ConversionKind.Signed)
                .Apply(op, b.ConvertTo(ScalarType.I64, ConversionKind.Signed));
            return exact
                .Apply(BinaryOp.Min, Constant.Of((long)int.MaxValue))
                .Apply(BinaryOp.Max, Constant.Of((long)int.MinValue))
                .ConvertTo(ScalarType.I32, ConversionKind.Signed);
        }

        // A subtraction leaves the flag set where it does not borrow. nvcc's division of 128-bit numbers reads that with addc.
        var carry = step.Frame.Translation.Thread.Carry;
        var borrowOrCarry = subtracts ? carry ^ 1 : carry;
        var carried = step.Opcode is "addc" or "subc" or "madc"
            ? borrowOrCarry.ConvertTo(type.Scalar, ConversionKind.Unsigned)
            : type.Constant(0);
        if (type.Bits < 32 || !step.Take(".cc"))
        {
            return a.Apply(op, b).Apply(op, carried);
        }

        var first = step.Hold(a);
        var partial = step.Code.Let("partial", first.Apply(op, b));
        var total = step.Code.Let("total", partial.Apply(op, carried));
        step.Code.Set(
            carry,
            subtracts
                ? (first.IsBelow(partial) | partial.IsBelow(total)).Choose(0, 1)
                : (partial.IsBelow(first) | total.IsBelow(partial)).Choose(1, 0)
        );
        return total;
    }
}

using WeakStress.Ir.Building;

namespace WeakStress.Ir.Maths;

internal enum SpecialValues
{
    /// <summary>The top exponent is for infinities and NaNs.</summary>
    Ieee,

    /// <summary>All ones is a NaN, and there is no infinity.</summary>
    OneNaN,
    None,
}

/// <summary>A format narrower than F32, which the kernel language lacks. Its values are the low bits of an I32.</summary>
/// <param name="Name">As PTX and manifests spell it.</param>
internal sealed record SmallFloat(string Name, int ExponentBits, int FractionBits, SpecialValues Specials)
{
    private const int SingleFractionBits = 23;
    private const int SingleExponentBits = 8;
    private const int SingleBias = 127;
    private const int SingleInfinity = 0x7F80_0000;
    private const int SingleNaN = int.MaxValue;

    public static SmallFloat Half { get; } = new("f16", 5, 10, SpecialValues.Ieee);

    public static SmallFloat Brain { get; } = new("bf16", 8, 7, SpecialValues.Ieee);

    public static SmallFloat Tensor { get; } = new("tf32", 8, 10, SpecialValues.Ieee);

    public static SmallFloat E4M3 { get; } = new("e4m3", 4, 3, SpecialValues.OneNaN);

    public static SmallFloat E5M2 { get; } = new("e5m2", 5, 2, SpecialValues.Ieee);

    public static SmallFloat E2M3 { get; } = new("e2m3", 2, 3, SpecialValues.None);

    public static SmallFloat E3M2 { get; } = new("e3m2", 3, 2, SpecialValues.None);

    public static SmallFloat E2M1 { get; } = new("e2m1", 2, 1, SpecialValues.None);

    public int Bits => 1 + ExponentBits + FractionBits;

    public double LeastNormal => Math.ScaleB(1, 1 - Bias);

    private int Bias => (1 << (ExponentBits - 1)) - 1;

    private int SignBit => 1 << (Bits - 1);

    /// <summary>The NaN that NVIDIA's chips give, or the largest number where the format has none.</summary>
    private int AllOnes => SignBit - 1;

    private int Largest =>
        Specials switch
        {
            SpecialValues.Ieee => AllOnes - (1 << FractionBits),
            SpecialValues.OneNaN => AllOnes - 1,
            SpecialValues.None => AllOnes,
        };

    /// <summary>What a number becomes that is too large.</summary>
    private int Overflow => Math.Min(Largest + 1, AllOnes);

    /// <summary>The fraction bits of an F32 that this format lacks.</summary>
    private int Dropped => SingleFractionBits - FractionBits;

    /// <summary>The difference between the two exponent biases, in an F32's exponent field.</summary>
    private int Rebias => (SingleBias - Bias) << SingleFractionBits;

    /// <summary>The subnormal numbers are the multiples of two to this power.</summary>
    private int LeastExponent => 1 - Bias - FractionBits;

    public double ValueOf(int bits)
    {
        var size = bits & AllOnes;
        if (size > Largest)
        {
            var isInfinite = Specials == SpecialValues.Ieee && size == Overflow;
            return isInfinite ? Signed(double.PositiveInfinity) : double.NaN;
        }

        var binades = Math.Max((size >> FractionBits) - 1, 0);
        return Signed(Math.ScaleB(size - (binades << FractionBits), LeastExponent + binades));

        double Signed(double magnitude) => (bits & SignBit) == 0 ? magnitude : -magnitude;
    }

    /// <summary>The bits of the nearest value, ties to even.</summary>
    public int Nearest(double value)
    {
        if (double.IsNaN(value))
        {
            return AllOnes;
        }

        var sign = double.IsNegative(value) ? SignBit : 0;
        var size = Math.Min(Math.Abs(value), 2 * ValueOf(Largest));
        var binades = size < LeastNormal ? 0 : Math.ILogB(size) - (1 - Bias);
        var steps = (int)Math.Round(Math.ScaleB(size, -LeastExponent - binades));
        return sign | Math.Min(steps + (binades << FractionBits), Overflow);
    }

    /// <summary>Bits above the format's own are passed over.</summary>
    public Expr ToSingle(KernelBuilder code, Expr stored)
    {
        if (ExponentBits == SingleExponentBits)
        {
            return (stored << Dropped).ConvertTo(ScalarType.F32, ConversionKind.Bits);
        }

        var bits = code.Let("narrow", stored);
        var size = code.Let("size", bits & AllOnes);
        var step = Constant.Of((float)Math.ScaleB(1, LeastExponent));
        var subnormal = size.ConvertTo(ScalarType.F32, ConversionKind.Signed) * step;
        var normal = (size << Dropped) + Rebias;
        var large = Specials switch
        {
            SpecialValues.Ieee => (size > Largest).Choose((size << Dropped) | SingleInfinity, normal),
            SpecialValues.OneNaN => (size > Largest).Choose(SingleNaN, normal),
            SpecialValues.None => normal,
        };
        var magnitude = (size < (1 << FractionBits)).Choose(
            subnormal.ConvertTo(ScalarType.I32, ConversionKind.Bits),
            large
        );
        return (magnitude | ((bits & SignBit) << (32 - Bits))).ConvertTo(ScalarType.F32, ConversionKind.Bits);
    }

    /// <summary>Rounds an F32 or F64 once.</summary>
    /// <param name="saturates">Infinities, and numbers that are too large, become the largest finite number.</param>
    public Expr Round(KernelBuilder code, Expr value, Rounding rounding = Rounding.Nearest, bool saturates = false) =>
        Round(code, value, saturates, (isNegative, size) => rounding switch
            {
                Rounding.Nearest => new Direction(
                    (1 << (Dropped - 1)) - 1 + ((size >> Dropped) & 1),
                    steps => new Unary(UnaryOp.Round, steps),
                    Overflow
                ),
                Rounding.TowardZero => Directed(Constant.False, size),
                Rounding.Down => Directed(isNegative, size),
                Rounding.Up => Directed(!isNegative, size),
            });

    /// <summary>To the nearest, with ties away from zero.</summary>
    public Expr RoundTiesAway(KernelBuilder code, Expr value, bool saturates) =>
        Round(code, value, saturates, (_, _) =>
            new Direction(
                1 << (Dropped - 1),
                steps => new Unary(UnaryOp.Ceiling, new Unary(UnaryOp.Floor, steps + steps) * Constant.Of(0.5f)),
                Overflow
            )
        );

    private Direction Directed(Expr isOutward, Expr size) =>
        new(
            isOutward.Choose((1 << Dropped) - 1, 0),
            steps => isOutward.Choose(new Unary(UnaryOp.Ceiling, steps), new Unary(UnaryOp.Floor, steps)),
            (isOutward | size.Is(SingleInfinity)).Choose(Overflow, Largest)
        );

    private Expr Round(KernelBuilder code, Expr value, bool saturates, Func<Expr, Expr, Direction> directionOf)
    {
        var single = code.Let("single", value.Type == ScalarType.F32 ? value : new Exact(value).RoundToOdd(code));
        var bits = code.Let("bits", single.ConvertTo(ScalarType.I32, ConversionKind.Bits));
        var size = code.Let("size", bits & int.MaxValue);
        var direction = directionOf(bits < 0, size);
        var magnitude = ((size - Rebias + direction.Increment) >> Dropped).Apply(
            BinaryOp.Min,
            saturates ? Largest : direction.Limit
        );
        if (ExponentBits < SingleExponentBits)
        {
            var steps = new Unary(UnaryOp.Abs, single) * Constant.Of((float)Math.ScaleB(1, -LeastExponent));
            var subnormal = direction.ToWhole(steps).ConvertTo(ScalarType.I32, ConversionKind.Signed);
            magnitude = (size < Rebias + (1 << SingleFractionBits)).Choose(subnormal, magnitude);
        }

        return (size > SingleInfinity).Choose(AllOnes, magnitude | ((bits >>> (32 - Bits)) & SignBit));
    }

    /// <summary>How a magnitude is rounded.</summary>
    /// <param name="Increment">Added to a normal number's bits before the low ones are dropped.</param>
    /// <param name="ToWhole">Rounds a subnormal number's count of steps.</param>
    /// <param name="Limit">The most that the result may be.</param>
    private sealed record Direction(Expr Increment, Func<Expr, Expr> ToWhole, Expr Limit);
}

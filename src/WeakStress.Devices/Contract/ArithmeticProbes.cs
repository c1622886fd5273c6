using WeakStress.Ir;

namespace WeakStress.Devices.Contract;

/// <summary>Every operator and conversion, on every pair of edge values.</summary>
internal static class ArithmeticProbes
{
    public static ImmutableArray<Constant> Edges(ScalarType type) =>
        type switch
        {
            ScalarType.I32 =>
            [
                .. new[]
                {
                    0,
                    1,
                    -1,
                    2,
                    3,
                    -7,
                    31,
                    32,
                    33,
                    255,
                    0x1234_5678,
                    16_777_217,
                    -0x0F0F_0F0F,
                    int.MaxValue,
                    int.MinValue,
                    int.MinValue + 1,
                }.Select(Constant.Of),
            ],
            ScalarType.I64 =>
            [
                .. new[]
                {
                    0,
                    1,
                    -1,
                    3,
                    -7,
                    32,
                    63,
                    64,
                    65,
                    int.MinValue,
                    uint.MaxValue,
                    1L << 32,
                    0x1234_5678_9ABC_DEF1,
                    -0x0F0F_0F0F_0F0F_0F0F,
                    long.MaxValue,
                    long.MinValue,
                }.Select(Constant.Of),
            ],
            ScalarType.Bool or ScalarType.F32 or ScalarType.F64 => Reals(
                type,
                0,
                -0.0,
                1,
                -1,
                0.5,
                -0.5,
                1.5,
                2.5,
                -2.5,
                0.1,
                -7.75,
                8_388_609,
                2_147_483_648,
                -2_147_483_904,
                4_294_967_296,
                1e19,
                -1e30,
                double.PositiveInfinity,
                double.NegativeInfinity,
                double.NaN
            ),
        };

    public static void Operators(Probe probe, ScalarType type)
    {
        var (a, b) = Pairs(probe, Edges(type), Edges(type));
        foreach (var op in Enum.GetValues<UnaryOp>().Where(op => op < UnaryOp.Sqrt && KernelChecker.Accepts(op, type)))
        {
            probe.Report($"{op}(a)", new Unary(op, a));
        }

        foreach (var op in Enum.GetValues<BinaryOp>().Where(op => op < BinaryOp.Pow && KernelChecker.Accepts(op, type)))
        {
            // Vulkan and OpenCL allow a quotient to be 2.5 units in the last place off.
            probe.Report(
                $"{op}(a, b)",
                new Binary(op, a, b),
                op == BinaryOp.Div ? (type == ScalarType.F32 ? 4e-7 : 1e-15) : 0
            );
            var isSpecialWithConstants =
                type.IsInteger()
                && op
                    is BinaryOp.Div
                        or BinaryOp.Rem
                        or BinaryOp.DivUnsigned
                        or BinaryOp.RemUnsigned
                        or (>= BinaryOp.ShiftLeft and <= BinaryOp.ShiftRightUnsigned);
            foreach (var constant in isSpecialWithConstants ? [0, -1, 4, 67] : Array.Empty<int>())
            {
                probe.Report($"{op}(a, {constant})", new Binary(op, a, Constant.Of(type, constant)));
            }
        }

        foreach (var op in Enum.GetValues<CompareOp>().Where(op => KernelChecker.Accepts(op, type)))
        {
            probe.Report($"{op}(a, b)", new Compare(op, a, b));
        }

        if (type.IsFloat())
        {
            probe.Report("fma(a, b, a)", new FusedMultiplyAdd(a, b, a));
            probe.Report("fma(a, b, -(a * b))", new FusedMultiplyAdd(a, b, -(a * b)));
        }

        var (p, q) = (a < b, a.IsNot(Constant.Of(type, 1)));
        probe.Report("a selection", p.Choose(a, b));
        probe.Report("logic", (!p & q).Is(p ^ q) | p.IsNot(q).Choose(Constant.False, q));
        probe.Report("a constant", Edges(type)[^4]);
        probe.Report("an argument", probe.Argument(Edges(type)[^4]));
    }

    /// <summary>Those between this type and each narrower one, so that a device without the type fails no other check.</summary>
    public static void Conversions(Probe probe, ScalarType type, params ScalarType[] others)
    {
        var inputs = others
            .Append(type)
            .ToDictionary(
                from => from,
                from => probe.Input($"{from}".ToLowerInvariant(), thread => Edges(from)[thread % Edges(from).Length])
            );
        foreach (var (from, to) in others.SelectMany(other => new[] { (type, other), (other, type) }))
        {
            foreach (var kind in Enum.GetValues<ConversionKind>().Where(kind => KernelChecker.Accepts(kind, from, to)))
            {
                probe.Report($"{from} to {to} ({kind})".ToLowerInvariant(), new Conversion(kind, to, inputs[from]));
            }
        }
    }

    /// <summary>Functions that are only as exact as the device's library, on arguments where every library is defined.</summary>
    public static void Library(Probe probe, ScalarType type)
    {
        var (a, b) = Pairs(probe, Reals(type, -2, -0.75, -0.1, 0.25, 0.9, 1, 3), Reals(type, -3, -1, 0, 2, 3));
        var tolerance = type == ScalarType.F32 ? 2e-3 : 1e-6;
        var size = ("|a|", new Unary(UnaryOp.Abs, a));
        var quarter = ("a / 4", a * ReferenceValues.OfReal(type, 0.25));
        var confined = new Dictionary<UnaryOp, (string, Expr)>
        {
            [UnaryOp.Sqrt] = size,
            [UnaryOp.Log] = size,
            [UnaryOp.Log2] = size,
            [UnaryOp.Asin] = quarter,
            [UnaryOp.Acos] = quarter,
        };
        foreach (var op in Enum.GetValues<UnaryOp>().Where(op => op >= UnaryOp.Sqrt))
        {
            var (label, operand) = confined.GetValueOrDefault(op, ("a", a));
            probe.Report($"{op}({label})", new Unary(op, operand), tolerance);
        }

        probe.Report("Pow(a, b)", new Binary(BinaryOp.Pow, a, b), tolerance);
        probe.Report(
            "Pow(|b|, |a|)",
            new Binary(BinaryOp.Pow, new Unary(UnaryOp.Abs, b), new Unary(UnaryOp.Abs, a)),
            tolerance
        );
        probe.Report("Atan2(a, b)", new Binary(BinaryOp.Atan2, a, b), tolerance);

        var angles = Reals(type, 100, -12_345.678, 1e7, 1e15, -1e22, 3e38, type == ScalarType.F32 ? 1e30 : 1e300);
        var angle = probe.Input("angle", thread => angles[thread % angles.Length]);
        probe.Report("Sin(angle)", new Unary(UnaryOp.Sin, angle), tolerance);
        probe.Report("Cos(angle)", new Unary(UnaryOp.Cos, angle), tolerance);
    }

    private static ImmutableArray<Constant> Reals(ScalarType type, params double[] values) =>
        [.. values.Select(value => ReferenceValues.OfReal(type, value))];

    private static (Expr A, Expr B) Pairs(
        Probe probe,
        ImmutableArray<Constant> first,
        ImmutableArray<Constant> second
    ) =>
        (
            probe.Input("a", thread => first[thread % first.Length]),
            probe.Input("b", thread => second[thread / first.Length % second.Length])
        );
}

using WeakStress.Devices.Contract;
using WeakStress.Devices.Tests.Vulkan;
using WeakStress.Devices.Vulkan.Features;
using WeakStress.Ir;
using WeakStress.Ir.Maths;

namespace WeakStress.Devices.Tests.Contract;

public sealed class MathsTests
{
    [SkippableTheory]
    [InlineData("cpu", false)]
    [InlineData("cpu", true)]
    [InlineData("opencl", false)]
    [InlineData("opencl", true)]
    [InlineData("vulkan", false)]
    [InlineData("vulkan", true)]
    public void A_multiply_add_rounds_once(string id, bool doubles)
    {
        using var device = Installed.Device(id);
        Assert.Null(Fused(doubles ? ScalarType.F64 : ScalarType.F32, blocks: 64).Check(device));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_software_form_has_the_bits_of_the_processors(bool doubles)
    {
        using var device = Installed.Device("cpu");
        Assert.Null(Fused(doubles ? ScalarType.F64 : ScalarType.F32, blocks: 1024).Check(device, SoftwareFma.Expand));
    }

    [Theory]
    [InlineData(false, false, 3e-7)]
    [InlineData(false, true, 1e-7)]
    [InlineData(true, true, 5e-16)]
    public void The_software_sine_is_right_at_every_size(bool doubles, bool inDoubles, double tolerance)
    {
        using var device = Installed.Device("cpu");
        var probe = Angles(doubles ? ScalarType.F64 : ScalarType.F32, tolerance);
        Assert.Null(probe.Check(device, inDoubles ? SoftwareMath.ExpandInDoubles : SoftwareMath.ExpandInOwnType));
    }

    [SkippableTheory]
    [InlineData("opencl")]
    [InlineData("vulkan")]
    public void So_is_each_drivers(string id)
    {
        using var device = Installed.Device(id);
        Assert.Null(Angles(ScalarType.F32, 5e-7).Check(device));
        Assert.Null(Angles(ScalarType.F64, 1e-15).Check(device));
    }

    [SkippableFact]
    public void Single_precision_needs_no_wide_type_on_Vulkan()
    {
        using var vulkan = new ValidatedVulkan(hidden: VulkanFeatures.ShaderInt64 | VulkanFeatures.ShaderFloat64);
        Assert.Null(Fused(ScalarType.F32, blocks: 4).Check(vulkan.Device));
        Assert.Null(Angles(ScalarType.F32, 5e-7).Check(vulkan.Device));
    }

    private static Probe Angles(ScalarType type, double tolerance)
    {
        var random = new Random(1);
        var probe = new Probe("angles", blocks: 64, blockSize: 64);
        var largest = type == ScalarType.F32 ? 127 : 1023;
        var x = probe.Input("x", thread =>
            ReferenceValues.OfReal(type, Math.ScaleB((random.NextDouble() * 3.9) - 1.95, thread % (largest + 1)))
        );
        probe.Report("sin", new Unary(UnaryOp.Sin, x), tolerance);
        probe.Report("cos", new Unary(UnaryOp.Cos, x), tolerance);
        return probe;
    }

    /// <summary>Compares bits, so the sign of zero and subnormal results count. Short significands make ties common.</summary>
    private static Probe Fused(ScalarType type, int blocks)
    {
        var random = new Random(1);
        var probe = new Probe("fma", blocks, blockSize: 64);
        var (largest, digits) = type == ScalarType.F32 ? (128, 24) : (1024, 53);
        var triples = Enumerable.Range(0, probe.Threads).Select(_ => Triple()).ToArray();
        var result = probe.K.Let("result", new FusedMultiplyAdd(Input("a", 0), Input("b", 1), Input("c", 2)));
        var bits = result.ConvertTo(type == ScalarType.F32 ? ScalarType.I32 : ScalarType.I64, ConversionKind.Bits);
        probe.Report("the bits", result.Is(result).Choose(bits, Constant.Of(bits.Type, -1)));
        return probe;

        Expr Input(string label, int index) =>
            probe.Input(label, thread => ReferenceValues.OfReal(type, triples[thread][index]));

        double[] Triple()
        {
            var (first, second) = (random.Next(-largest - digits, largest), random.Next(-largest, largest));
            var (a, b) = (Number(first), Number(second));
            double[] addends =
            [
                -(a * b),
                Number(first + second + random.Next(-3, 4)),
                Number(first + second + random.Next(-3 * digits, 2 * digits)),
                Number(second),
            ];
            return [a, b, addends[random.Next(addends.Length)]];
        }

        double Number(int exponent)
        {
            var edges = ArithmeticProbes.Edges(type);
            var length = random.Next(2) == 0 ? digits : random.Next(1, digits);
            var significand = random.NextInt64(1L << (length - 1), 1L << length) * ((random.Next(2) * 2) - 1);
            return ReferenceValues.Real(
                random.Next(12) == 0
                    ? edges[random.Next(edges.Length)]
                    : ReferenceValues.OfReal(type, Math.ScaleB(significand, exponent - length + 1))
            );
        }
    }
}

using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Devices.Cpu;
using WeakStress.Devices.Vulkan.Features;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Tests.Vulkan;

/// <summary>What Vulkan lacks is built from other things. Each of those must agree with the cpu device, or with .NET's maths.</summary>
public sealed class VulkanLoweringTests
{
    private const int Data = ReservedMemory.Bytes;
    private const int Threads = 16;

    [SkippableFact]
    public void Random_jumps_out_of_nested_loops_and_regions_go_where_they_do_on_the_cpu()
    {
        using var vulkan = new ValidatedVulkan();
        using var cpu = new CpuDevice();
        for (var seed = 0; seed < 25; seed++)
        {
            var kernel = RandomJumps(new Random(seed));
            Assert.Equal(ValidatedVulkan.Run(cpu, kernel, 1, Threads).Words, vulkan.Complete(kernel, 1, Threads));
        }
    }

    [SkippableTheory]
    [InlineData("Global", false, false)]
    [InlineData("Global", false, true)]
    [InlineData("Global", true, false)]
    [InlineData("Shared", false, false)]
    [InlineData("Shared", true, false)]
    [InlineData("Private", false, false)]
    public void Neighbouring_accesses_of_every_width_leave_each_other_alone(
        string spaceName,
        bool atomic,
        bool bareDevice
    )
    {
        const int Bytes = Threads * 15;
        var space = Enum.Parse<Space>(spaceName);
        var access = new Access(space, atomic ? Order.Relaxed : Order.Plain);
        var code = new KernelBuilder();
        var (thread, start) = (Builtin.ThreadIndex, space == Space.Global ? Data + 1024 : 0);
        (int Width, int Offset)[] parts = [(8, 0), (4, Threads * 8), (2, Threads * 12), (1, Threads * 14)];
        foreach (var (width, offset) in parts)
        {
            var value =
                width == 8
                    ? (thread + 1).ConvertTo(ScalarType.F64, ConversionKind.Signed) / Constant.Of(-4.0)
                    : (thread + 1) * -0x1234567;
            code.Add(new Store(start + offset + (thread * width), value, access, width < 4 ? width : 0));
        }

        code.Barrier();
        foreach (var (index, (width, offset)) in parts.Index())
        {
            var value = new Variable(width == 8 ? ScalarType.I64 : ScalarType.I32, "value");
            code.Add(
                new Load(
                    value,
                    start + offset + ((space == Space.Private ? thread : thread ^ 1) * width),
                    access,
                    width < 4 ? width : 0
                )
            );
            code.Store(Data + (thread * 32) + (index * 8), value, Access.Global);
        }

        var kernel = code.Build("widths", Threads, Bytes, Bytes);
        using var vulkan = new ValidatedVulkan(
            bareDevice ? VulkanFeatures.StorageBuffer8BitAccess | VulkanFeatures.StorageBuffer16BitAccess : 0
        );
        using var cpu = new CpuDevice();
        Assert.Equal(ValidatedVulkan.Run(cpu, kernel, 1, 512).Words, vulkan.Complete(kernel, 1, 512));
    }

    [SkippableFact]
    public void Functions_of_doubles_agree_with_the_host_to_twelve_digits()
    {
        (Func<Expr, Expr> Device, Func<double, double> Host)[] functions =
        [
            (Of(UnaryOp.Exp), Math.Exp),
            (Of(UnaryOp.Exp2), double.Exp2),
            (Of(UnaryOp.Log), Math.Log),
            (Of(UnaryOp.Log2), Math.Log2),
            (Of(UnaryOp.Sin), Math.Sin),
            (Of(UnaryOp.Cos), Math.Cos),
            (Of(UnaryOp.Tan), Math.Tan),
            (Of(UnaryOp.Asin), Math.Asin),
            (Of(UnaryOp.Acos), Math.Acos),
            (Of(UnaryOp.Atan), Math.Atan),
            (x => x.Apply(BinaryOp.Pow, Constant.Of(3.0)), x => Math.Pow(x, 3)),
            (x => x.Apply(BinaryOp.Pow, Constant.Of(-0.3)), x => Math.Pow(x, -0.3)),
            (x => Constant.Of(-2.0).Apply(BinaryOp.Atan2, x), x => Math.Atan2(-2, x)),
            (x => x.Apply(BinaryOp.Atan2, Constant.Of(0.0)), x => Math.Atan2(x, 0)),
        ];
        var code = new KernelBuilder();
        var argument = code.Parameter("x", ScalarType.F64);
        foreach (var (index, function) in functions.Index())
        {
            code.Store(Data + (8 * index), function.Device(argument), Access.Global);
        }

        using var vulkan = new ValidatedVulkan();
        using var kernel = vulkan.Device.Compile(code.Build("maths", 1));
        var bytes = new byte[8 * functions.Length];
        foreach (
            var x in new[]
            {
                0,
                1,
                -1,
                1e-9,
                0.3,
                -0.72,
                0.99999,
                1.0001,
                2,
                -3.25,
                10,
                355,
                -700.5,
                123456.789,
                double.PositiveInfinity,
                double.NegativeInfinity,
                double.NaN,
            }
        )
        {
            vulkan.Device.Run(
                new Job(Data + bytes.Length, [new Launch(kernel, 1, [Constant.Of(x)])])
                {
                    Downloads = [new Download(Data, bytes)],
                }
            );
            foreach (var (index, got) in MemoryMarshal.Cast<byte, double>(bytes).ToArray().Index())
            {
                var wanted = functions[index].Host(x);
                Assert.True(
                    got.Equals(wanted) || Math.Abs((got / wanted) - 1) <= 1e-12,
                    $"function {index} of {x} is {wanted}, not {got}"
                );
            }
        }

        static Func<Expr, Expr> Of(UnaryOp op) => x => new Unary(op, x);
    }

    [SkippableFact]
    public void The_deepest_nesting_that_is_accepted_runs_right()
    {
        using var vulkan = new ValidatedVulkan();
        var depth = vulkan.Device.Info.LoopLimit is null ? 100 : 63;
        Assert.Equal(
            Enumerable.Range(0, 128).Select(thread => Math.Min(thread, depth)),
            vulkan.Complete(Nested(depth), 1, 128)
        );
        Assert.Contains(
            "nested more than",
            Assert.Throws<UnsupportedException>(() => vulkan.Device.Compile(Nested(depth == 63 ? 64 : 1001))).Message,
            StringComparison.Ordinal
        );
    }

    private static Kernel Nested(int depth)
    {
        var code = new KernelBuilder();
        Nest(0);
        return code.Build("nested", 128);

        void Nest(int level)
        {
            code.Store(Data + (Builtin.ThreadIndex * 4), level, Access.GlobalRelaxed);
            if (level < depth)
            {
                code.If(Builtin.ThreadIndex > level, () => Nest(level + 1));
            }
        }
    }

    private static Kernel RandomJumps(Random random)
    {
        var code = new KernelBuilder();
        var trace = code.Let("trace", Builtin.ThreadIndex);
        Body([], 0);
        return code.Build("jumps", Threads);

        void Body(ImmutableList<(Label Label, bool IsLoop)> around, int depth)
        {
            for (var count = random.Next(2, 4); count > 0; count--)
            {
                code.Set(trace, (trace * 1_664_525) + random.Next());
                code.Store(Data + (Builtin.ThreadIndex * 4), trace, Access.Global);
                var coin = ((trace >>> 20) & 3).Is(0);
                switch (depth < 4 ? random.Next(5) : 0)
                {
                    case 1:
                        code.If(coin, () => Body(around, depth + 1), () => Body(around, depth + 2));
                        break;
                    case 2:
                        code.Region("region", label => Body(around.Add((label, false)), depth + 1));
                        break;
                    case 3 or 4:
                        var trips = code.Let("trips", 0);
                        code.Loop("loop", label =>
                        {
                            code.Set(trips, trips + 1);
                            code.BreakIf(trips > (Builtin.ThreadIndex & 3) + 1, label);
                            Body(around.Add((label, true)), depth + 1);
                        });
                        break;
                    default:
                        var (target, isLoop) = around.ElementAtOrDefault(
                            random.Next(around.Count + (depth > 2 ? 1 : 0))
                        );
                        code.If(coin, () => code.Add(
                                target is null ? new Return()
                                : isLoop && random.Next(2) == 0 ? new Continue(target)
                                : new Break(target)
                            ));
                        break;
                }
            }
        }
    }
}

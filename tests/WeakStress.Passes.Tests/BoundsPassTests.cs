using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Ir;
using WeakStress.Ir.Addressing;
using WeakStress.Ir.Building;
using WeakStress.Passes.Bounds;

namespace WeakStress.Passes.Tests;

public sealed class BoundsPassTests : IDisposable
{
    private const int Threads = 32;
    private const int Start = 1024;

    private static readonly BinaryOp[] Operators =
    [
        .. Enum.GetValues<BinaryOp>().Where(op => KernelChecker.Accepts(op, ScalarType.I32)),
    ];
    private static readonly long[] Constants = [0, 1, 2, 3, 4, 8, 30, 31, 32, 63, 100, -1, -4, int.MaxValue, 1L << 32];

    private readonly CpuDevice device = new();

    [Fact]
    public void What_is_known_of_an_address_is_true_whenever_it_runs()
    {
        var narrowRanges = 0;
        for (var seed = 0UL; seed < 60; seed++)
        {
            var kernel = RandomAccesses(new SeededRandom(seed));
            var known = new KnownAddresses(kernel, []);
            var checking = kernel.Body.Rewrite(statement =>
            {
                if (statement is not Store store)
                {
                    return [statement];
                }

                var (least, most, zeroBits) = known.Of(store);
                narrowRanges += least >= 0 && most < 4096 ? 1 : 0;
                var lowBits = store.Address & Constant.Of((1L << Math.Min(zeroBits, 62)) - 1);
                var wrong =
                    store.Address < Constant.Of(least)
                    | store.Address > Constant.Of(most)
                    | lowBits.IsNot(Constant.Of(0L));
                return
                [
                    new If(
                        wrong,
                        [new Fail(FaultKind.Assertion, $"seed {seed}: {KernelPrinter.Print(store.Address)}")],
                        []
                    ),
                ];
            });

            Assert.Null(Run(kernel with { Body = checking }, new Arguments(), [])?.Message);
        }

        Assert.InRange(narrowRanges, 100, 1100);
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(1, 1)]
    [InlineData(-1, 1)]
    public void A_guard_is_left_out_only_where_every_thread_is_inside(int shift, int guards)
    {
        var k = new KernelBuilder();
        var index = k.Let("index", Builtin.ThreadIndex + shift).ConvertTo(ScalarType.I64, ConversionKind.Signed);
        k.Store(NarrowAddress.Of(index * Constant.Of(4L)), 1, Access.Shared);
        var guarded = new BoundsPass(k.Build("tile", Threads, sharedBytes: 4 * Threads), [], []).Kernel;

        Assert.Equal(guards, Faults.Of(guarded).Length);
        Assert.Equal(guards > 0, Run(guarded, new Arguments(), []) is not null);
    }

    [Theory]
    [InlineData(16, -4, false)]
    [InlineData(16, -5, true)]
    [InlineData(16, 11, false)]
    [InlineData(16, 12, true)]
    [InlineData(18, 0, true)]
    [InlineData(0, 1 << 30, true)]
    public void A_pointer_into_a_buffer_is_checked_against_all_of_it(int offset, int index, bool faults)
    {
        foreach (var originIsKnown in new[] { true, false })
        {
            var k = new KernelBuilder();
            var pointer = k.Parameter("pointer", ScalarType.I64);
            var element = k.Parameter("index");
            k.Store(
                pointer + (element.ConvertTo(ScalarType.I64, ConversionKind.Signed) * Constant.Of(4L)),
                1,
                Access.Global
            );
            var bounds = new BoundsPass(k.Build("store", 1), originIsKnown ? [pointer] : [], []);
            var arguments = new Arguments();
            arguments.Set(pointer, Start + offset);
            arguments.Set(element, index);
            bounds.Bind(arguments, _ => new PointerExtent(Start + offset, Start, 64));

            Assert.Equal(faults, Run(bounds.Kernel, arguments, [new(512, 8), new(Start, 64)]) is not null);
        }
    }

    public void Dispose() => device.Dispose();

    private static Kernel RandomAccesses(SeededRandom random)
    {
        var k = new KernelBuilder();
        var integers = new RandomIntegers(random, Operators, Constants);
        Variable[] variables = [new(ScalarType.I32, "a"), new(ScalarType.I32, "b"), new(ScalarType.I64, "c")];
        integers.Leaves.AddRange(variables);
        Steps(3);
        k.If(integers.Condition(ScalarType.I32, 1), () => Steps(2), () => Steps(2));
        Steps(3);
        k.Region("region", region =>
        {
            Steps(2);
            k.BreakIf(integers.Condition(ScalarType.I32, 1), region);
            Steps(2);
        });
        Steps(3);
        k.For("round", 0, 3, _ => Steps(1));
        Steps(2);
        return k.Build("random", Threads);

        void Steps(int count)
        {
            for (var step = 0; step < count; step++)
            {
                k.Store(integers.Next(ScalarType.I64, depth: 2), 0, Access.Global);
                var target = integers.Pick(variables);
                k.Set(target, integers.Next(target.Type, depth: 2));
            }
        }
    }

    private Fail Run(Kernel kernel, Arguments arguments, ImmutableArray<MemoryRange> allocations)
    {
        using var compiled = device.Compile(kernel);
        var result = device.Run(
            new Job(4096, [new Launch(compiled, 1, arguments.For(kernel))]) { Allocations = allocations }
        );
        Assert.Equal(JobStatus.Completed, result.Status);
        return result.Fault;
    }
}

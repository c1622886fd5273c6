using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Ir;
using WeakStress.Ir.Addressing;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Tests;

public sealed class AddressNarrowingTests : IDisposable
{
    private const int Threads = 8;
    private const int Results = 24;
    private const int Start = ReservedMemory.Bytes;

    private static readonly BinaryOp[] Operators =
    [
        BinaryOp.Add,
        BinaryOp.Sub,
        BinaryOp.Mul,
        BinaryOp.And,
        BinaryOp.Or,
        BinaryOp.Xor,
        BinaryOp.Min,
        BinaryOp.Max,
        BinaryOp.MinUnsigned,
        BinaryOp.MaxUnsigned,
        BinaryOp.ShiftLeft,
        BinaryOp.ShiftRight,
        BinaryOp.ShiftRightUnsigned,
    ];

    private static readonly long[] Constants =
    [
        0,
        1,
        -1,
        4,
        12,
        31,
        32,
        33,
        63,
        int.MinValue,
        uint.MaxValue,
        1L << 32,
        long.MinValue,
        0x1234_5678_9ABC_DEF1,
    ];

    private readonly CpuDevice device = new();

    [Fact]
    public void Arithmetic_in_halves_gives_the_same_results()
    {
        for (var seed = 0UL; seed < 40; seed++)
        {
            var random = new SeededRandom(seed);
            var k = new KernelBuilder();
            var integers = new RandomIntegers(random, Operators, Constants);
            var output = k.Parameter("output", ScalarType.I64);
            var value = k.Parameter("value", ScalarType.I64);
            integers.Leaves.AddRange([value, value, k.Parameter("other", ScalarType.I64)]);
            for (var result = 0; result < Results; result++)
            {
                k.Set(value, integers.Next(ScalarType.I64, depth: 3));
                k.Store(8, value, Access.Private);
                var kept = k.Load("kept", 8, Access.Private, ScalarType.I64);
                var place = output.Plus(((Builtin.ThreadIndex * Results) + result) * 8);
                k.Store(place, kept.ConvertTo(ScalarType.I32, ConversionKind.Unsigned), Access.Global);
                k.Store(
                    place.Plus(4),
                    (kept >>> Constant.Of(32L)).ConvertTo(ScalarType.I32, ConversionKind.Unsigned),
                    Access.Global
                );
            }

            var kernel = k.Build("halves", Threads, privateBytes: 16);
            ulong[] arguments = [Start, random.NextBits(), random.NextBits()];

            Assert.Equal(Run(kernel, arguments).Memory, RunNarrowed(kernel, arguments).Memory);
        }
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(1 << 30, true)]
    [InlineData(-(1 << 30), true)]
    public void An_index_that_would_wrap_into_range_stays_out_of_it(int index, bool faults)
    {
        var k = new KernelBuilder();
        var buffer = k.Parameter("buffer", ScalarType.I64);
        var element = k.Parameter("index").ConvertTo(ScalarType.I64, ConversionKind.Signed);
        k.Store(buffer + (element * Constant.Of(4L)), 1, Access.Global);

        Assert.Equal(faults, RunNarrowed(k.Build("wild", 1), [Start, (uint)index]).Fault is not null);
    }

    [Fact]
    public void An_access_that_others_can_see_is_not_torn()
    {
        var k = new KernelBuilder();
        var buffer = k.Parameter("buffer", ScalarType.I64);
        k.Store(buffer, buffer, Access.Global);

        var store = Assert.Single(AddressNarrowing.Lower(k.Build("whole", 1)).AllStatements().OfType<Store>());
        Assert.Equal((ScalarType.I32, 8), (store.Address.Type, store.Bytes));
    }

    public void Dispose() => device.Dispose();

    private (Fail Fault, byte[] Memory) RunNarrowed(Kernel kernel, ulong[] arguments)
    {
        var narrow = KernelChecker.Check(AddressNarrowing.Lower(kernel));
        var values = narrow.AllStatements().SelectMany(Traversal.Operands).SelectMany(Traversal.Descendants);
        Assert.DoesNotContain(values.Concat(narrow.Variables()), value => value.Type == ScalarType.I64);
        return Run(
            narrow,
            AddressNarrowing.Arguments([.. kernel.Parameters.Select(parameter => parameter.Type)], arguments)
        );
    }

    private (Fail Fault, byte[] Memory) Run(Kernel kernel, ulong[] arguments)
    {
        using var compiled = device.Compile(kernel);
        var memory = new byte[8 * Threads * Results];
        var launch = new Launch(
            compiled,
            1,
            [.. kernel.Parameters.Zip(arguments, (parameter, bits) => new Constant(parameter.Type, bits))]
        );
        var result = device.Run(
            new Job(Start + memory.Length, [launch])
            {
                Uploads = [new(Start, memory)],
                Downloads = [new(Start, memory)],
            }
        );
        Assert.Equal(JobStatus.Completed, result.Status);
        return (result.Fault, memory);
    }
}

using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Passes.Buffering;

namespace WeakStress.Passes.Tests;

public sealed class WriteBufferTests : IDisposable
{
    private const int Data = 1024;
    private const int DataBytes = 1024;
    private const int Counters = 4096;
    private const int Histogram = 8192;

    private readonly CpuDevice device = new();

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 30)];

    public void Dispose() => device.Dispose();

    [Theory]
    [MemberData(nameof(Seeds))]
    public void A_thread_cannot_tell_that_its_own_stores_are_delayed(int seed)
    {
        var kernel = RandomProgram(new SeededRandom((ulong)seed));
        var expected = Run(kernel, probability: null).Data;

        Assert.Contains(expected, word => word != 0);
        Assert.Equal(expected, Run(kernel, 1, seed).Data);
        Assert.Equal(expected, Run(kernel, 0.5, seed).Data);
    }

    [Fact]
    public void Flushes_are_counted_by_space_and_length()
    {
        var k = new KernelBuilder { Site = new Site("test.cu", 1) };
        k.Store(Builtin.ThreadIndex * 4, 1, Access.Shared);
        k.Barrier();
        k.Store(Data + (Builtin.ThreadIndex * 8), 1, Access.Global);
        k.Store(Data + (Builtin.ThreadIndex * 8) + 4, 2, Access.Global);
        var expected = new int[FlushHistogram.Words];
        expected[FlushHistogram.IndexOf(Space.Shared, 1)] = expected[FlushHistogram.IndexOf(Space.Global, 2)] = 5;

        Assert.Equal(expected, Run(k.Build("count", 5, sharedBytes: 20), 1).Flushes);
    }

    [Theory]
    [InlineData(0, 0, 0)]
    [InlineData(0.25, 190, 320)]
    [InlineData(1, 1024, 1024)]
    public void Stores_are_delayed_with_the_probability_given(double probability, int least, int most)
    {
        var k = new KernelBuilder { Site = new Site("test.cu", 1) };
        k.Store(Builtin.ThreadIndex * 4, 1, Access.Shared);

        Assert.InRange(Run(k.Build("share", 1024, sharedBytes: 4096), probability).Flushes.Sum(), least, most);
    }

    // The cpu device runs a block's threads in turn and changes thread when one polls, so these outcomes are certain.
    [Theory]
    [InlineData("nothing", 0)]
    [InlineData("acquire fence", 0)]
    [InlineData("fence for shared memory", 0)]
    [InlineData("release fence", 42)]
    [InlineData("release store", 42)]
    public void A_flag_overtakes_its_data_unless_something_releases_it(string between, int seen)
    {
        var k = new KernelBuilder { Site = new Site("test.cu", 1) };
        k.If(Builtin.ThreadIndex.Is(0), Publish, () =>
        {
            SpinUntilSet(k, Data + 4);
            k.Store(Data + 8, k.Load("data", Data, Access.Global), Access.Global);
        });

        Assert.Equal([42, 1, seen], Run(k.Build("pass", 2), 1).Data[..3]);

        void Publish()
        {
            k.Store(Data, 42, Access.Global);
            k.AddRange(
                between switch
                {
                    "acquire fence" => [new Fence(Order.Acquire, Scope.Device)],
                    "fence for shared memory" => [new Fence(Order.AcqRel, Scope.Device, Spaces.Shared)],
                    "release fence" => [new Fence(Order.Release, Scope.Device)],
                    _ => [],
                }
            );
            k.Store(Data + 4, 1, new Access(Space.Global, between == "release store" ? Order.Release : Order.Relaxed));
        }
    }

    [Fact]
    public void A_spinning_thread_drains_in_the_end()
    {
        var k = new KernelBuilder { Site = new Site("test.cu", 1) };
        k.Store(Data + (Builtin.ThreadIndex * 4), 1, Access.GlobalRelaxed);
        SpinUntilSet(k, Data + ((Builtin.ThreadIndex ^ 1) * 4));

        Assert.Equal([1, 1], Run(k.Build("greet", 2), 1).Data[..2]);
    }

    [Fact]
    public void A_signal_does_not_wait_behind_a_barrier_for_another_space()
    {
        var k = new KernelBuilder { Site = new Site("test.cl", 1) };
        k.If(Builtin.ThreadIndex.Is(0), () => k.Store(Data, 1, Access.GlobalRelaxed), () => SpinUntilSet(k, Data));
        k.Barrier(Spaces.Shared);

        Assert.Equal(1, Run(k.Build("wait", 2), 1).Data[0]);
    }

    private static void SpinUntilSet(KernelBuilder k, Expr address) =>
        k.Loop("spin", spin => k.BreakIf(k.Load("flag", address, Access.GlobalRelaxed).IsNot(0), spin));

    // Accesses of every width crowd a few bytes, in loops and branches. What the loads saw ends up in memory too.
    private static Kernel RandomProgram(SeededRandom random)
    {
        var k = new KernelBuilder { Site = new Site("test.cu", 1) };
        var state = k.Let("state", (int)random.NextBits());
        var span = random.Below(2) == 0 ? 16 : 512;
        int[] widths = [.. new[] { 1, 2, 4, 8 }.Where(width => width == 4 || random.Below(3) > 0)];
        k.For("clear", 0, 512, 4, offset => k.Store(offset, 0, Access.Shared));
        k.For("round", 0, 200, _ => AddSteps(10, depth: 0));
        k.Store(Data + 512, state, Access.Global);
        return k.Build("random", 1, sharedBytes: 512);

        void AddSteps(int count, int depth)
        {
            for (var step = 0; step < count; step++)
            {
                k.Set(state, (state * 1664525) + 1013904223);
                var width = widths[random.Below(widths.Length)];
                var space = random.Below(3) == 0 ? Space.Shared : Space.Global;
                var address = (space == Space.Global ? Data : 0) + ((state >>> 20) & (span - width));
                var access = new Access(space, width >= 4 && random.Below(3) == 0 ? Order.Relaxed : Order.Plain);
                var (value, narrow) = (
                    new Variable(width == 8 ? ScalarType.I64 : ScalarType.I32, "value"),
                    width < 4 ? width : 0
                );
                var mixed =
                    state.ConvertTo(value.Type, ConversionKind.Signed) * Constant.Of(value.Type, 0x1234_5678_9ABC_DEF1);
                k.Add(
                    random.Below(12) switch
                    {
                        0 when depth < 2 => new If(
                            (state >>> 29).IsNot(0),
                            k.Capture(() => AddSteps(3, depth + 1)),
                            [new Fence(Order.AcqRel, random.Below(3) == 0 ? Scope.Device : Scope.Block)]
                        ),
                        1 when width >= 4 => new Atomic(
                            value,
                            AtomicOp.Add,
                            address,
                            mixed,
                            access with
                            {
                                Order = Order.Relaxed,
                            }
                        ),
                        < 7 => new Store(address, mixed, access, narrow),
                        _ => new Load(value, address, access, narrow),
                    }
                );
                k.Set(
                    state,
                    state
                        + (
                            value.ConvertTo(ScalarType.I64, ConversionKind.Unsigned) % Constant.Of(1_000_000_007L)
                        ).ConvertTo(ScalarType.I32, ConversionKind.Signed)
                );
            }
        }
    }

    private (int[] Data, int[] Flushes) Run(Kernel kernel, double? probability, int seed = 1)
    {
        var arguments = new Arguments();
        if (probability is { } share)
        {
            var pass = new WriteBufferPass(
                kernel,
                new BufferingTarget(seed % 2 == 0, ConcurrentThreads: seed % 3 == 0, BlockBuffer.Bytes * 2)
            );
            pass.Bind(
                arguments,
                new BufferingLaunch(share, new HoldLimits(1, 1 << 18, 1 << 18), Counters, Histogram),
                new SeededRandom((ulong)seed)
            );
            kernel = pass.Kernel;
        }

        using var compiled = device.Compile(kernel);
        var (data, flushes) = (new byte[DataBytes], new byte[4 * FlushHistogram.Words]);
        var result = device.Run(
            new Job(2 * Histogram, [new Launch(compiled, 1, arguments.For(kernel))])
            {
                Clears = [new MemoryRange(Data, (2 * Histogram) - Data)],
                Downloads = [new Download(Data, data), new Download(Histogram, flushes)],
            }
        );
        Assert.Equal((JobStatus.Completed, null), (result.Status, result.Fault));
        return (MemoryMarshal.Cast<byte, int>(data).ToArray(), MemoryMarshal.Cast<byte, int>(flushes).ToArray());
    }
}

using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Devices.Cpu;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Tests.Cpu;

public sealed class CpuDeviceTests : IDisposable
{
    private const int Data = ReservedMemory.Bytes;

    private static readonly Access Acquire = new(Space.Global, Order.Acquire);
    private static readonly Access Release = new(Space.Global, Order.Release);

    private readonly KernelBuilder k = new();
    private CpuDevice device = new();

    public void Dispose() => device.Dispose();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_lock_that_every_thread_takes_loses_no_update(bool hostsOwnCode)
    {
        if (!hostsOwnCode)
        {
            device.Dispose();
            device = new CpuDevice { TotalStoreOrder = false };
        }

        k.For("round", 0, 10, _ =>
        {
            k.Loop("lock", spin =>
                k.BreakIf(k.Atomic(AtomicOp.CompareExchange, Data, 1, Acquire, expected: 0).Is(0), spin)
            );
            k.Store(Data + 4, k.Load("count", Data + 4, Access.GlobalRelaxed) + 1, Access.GlobalRelaxed);
            k.Store(Data, 0, Release);
        });

        Assert.Equal([0, 10 * 20 * 48], Complete(k.Build("lock", 48), blocks: 20, words: 2));
    }

    [Fact]
    public void A_grid_barrier_ends_with_many_more_blocks_than_cores()
    {
        k.If(Builtin.ThreadIndex.Is(0), () => k.Atomic(AtomicOp.Add, Data, 1, Release));
        k.Loop("wait", wait =>
        {
            // The loop pauses at barriers before any thread has polled for long.
            k.If(Builtin.ThreadIndex.Is(0), () => k.Store(0, k.Load("arrived", Data, Acquire), Access.Shared));
            k.Barrier();
            var arrived = k.Load("arrived", 0, Access.Shared);
            k.Barrier();
            k.BreakIf(arrived.Is(Builtin.BlockCount), wait);
        });
        k.Atomic(AtomicOp.Add, Data + 4, 1, Access.GlobalRelaxed);

        Assert.Equal([500, 2000], Complete(k.Build("grid", 4, sharedBytes: 4), blocks: 500, words: 2));
    }

    [Fact]
    public void A_thread_may_wait_for_a_later_one_through_a_flag_in_private_memory()
    {
        k.Store(0, 0, Access.Private);
        k.If(Builtin.ThreadIndex < 7, () => k.Loop("wait", wait =>
            {
                k.BreakIf(k.Load("done", 0, Access.Private).Is(1), wait);
                k.If(k.Load("next", Data + 4 + (Builtin.ThreadIndex * 4), Access.Global).IsNot(0), () =>
                    k.Store(0, 1, Access.Private)
                );
            }));
        k.Store(
            Data + (Builtin.ThreadIndex * 4),
            k.Atomic(AtomicOp.Add, Data + 32, 1, Access.GlobalRelaxed) + 1,
            Access.Global
        );

        Assert.Equal([8, 7, 6, 5, 4, 3, 2, 1, 8], Complete(k.Build("chain", 8, privateBytes: 4), blocks: 1, words: 9));
    }

    [Fact]
    public void Lanes_that_reach_a_statement_together_are_each_others_active_mask()
    {
        var (mask, sum) = (new Variable(ScalarType.I32, "mask"), new Variable(ScalarType.I32, "other"));
        k.If((Builtin.ThreadIndex & 1).Is(1), () =>
        {
            k.Add(new WarpStatement(WarpOp.ActiveMask, -1, mask));
            k.Add(new WarpStatement(WarpOp.Shuffle, mask, sum, Builtin.ThreadIndex * 100, Builtin.ThreadIndex ^ 2));
        });
        k.Store(Data + (Builtin.ThreadIndex * 4), mask + sum, Access.Global);

        Assert.Equal([0, 310, 0, 110], Complete(k.Build("active", 4), blocks: 1, words: 4));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_stuck_kernel_times_out_and_the_device_goes_on(bool polls)
    {
        k.Loop("stuck", loop =>
            k.BreakIf((polls ? k.Load("flag", Data, Acquire) : (Expr)Builtin.ThreadIndex).Is(9), loop)
        );
        var stuck = new Job(Data + 4, [new Launch(device.Compile(k.Build("stuck", 2)), 5, [])]);

        Assert.Equal(JobStatus.TimedOut, device.Run(stuck with { Timeout = TimeSpan.FromMilliseconds(30) }).Status);
        using var cancellation = new CancellationTokenSource(30);
        Assert.Throws<OperationCanceledException>(() => device.Run(stuck, cancellation.Token));
        Assert.Equal(
            [7],
            Complete(new Kernel("after", 1, [], [new Store(Data, 7, Access.Global)]), blocks: 3, words: 1)
        );
    }

    [Fact]
    public void A_deadlock_between_a_barrier_and_a_warp_statement_is_told_at_once()
    {
        k.If(Builtin.ThreadIndex.Is(0), () => k.Barrier(), () => k.Add(new WarpStatement(WarpOp.Sync, -1)));

        var result = Run(k.Build("deadlock", 4), blocks: 1, []);

        Assert.Equal(JobStatus.TimedOut, result.Status);
        Assert.Contains("deadlock in block 0", result.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData((int)Space.Global, -4)]
    [InlineData((int)Space.Global, Data + 4)]
    [InlineData((int)Space.Global, int.MaxValue - 3)]
    [InlineData((int)Space.Shared, 16)]
    [InlineData((int)Space.Private, -8)]
    public void A_wild_address_is_a_fault_with_its_site(int space, int address)
    {
        k.Site = new Site("wild.cu", 3);
        k.Store(address, 1, new Access((Space)space));

        var result = Run(k.Build("wild", 2, sharedBytes: 16, privateBytes: 16), blocks: 4, new int[1]);

        Assert.Equal(
            (JobStatus.Completed, FaultKind.OutOfBounds, k.Site),
            (result.Status, result.Fault?.Kind, result.Fault?.Site)
        );
    }

    [Fact]
    public void A_huge_kernel_keeps_its_variables_across_barriers()
    {
        var kept = Enumerable.Range(0, 300).Select(index => k.Let("kept", Builtin.ThreadIndex + index)).ToList();
        var sum = k.Let("sum", 0);
        for (var index = 0; index < 30_000; index++)
        {
            k.Set(sum, k.Let("next", sum + kept[index % kept.Count]));
            if (index % 100 == 0)
            {
                k.Barrier();
            }
        }

        k.Store(Data + (Builtin.ThreadIndex * 4), sum, Access.Global);

        Assert.Equal([4_485_000, 4_515_000], Complete(k.Build("huge", 2), blocks: 1, words: 2));
    }

    [Fact]
    public void Deep_nesting_does_not_overflow_the_stack()
    {
        Expr value = Builtin.BlockCount;
        for (var depth = 0; depth < 20_000; depth++)
        {
            value += 1;
        }

        Statement statement = new Store(Data, value, Access.Global);
        for (var depth = 0; depth < 20_000; depth++)
        {
            statement = new If(Builtin.ThreadIndex <= depth, [statement], []);
        }

        Assert.Equal([20_001], Complete(new Kernel("deep", 1, [], [statement]), blocks: 1, words: 1));
    }

    private JobResult Run(Kernel kernel, int blocks, int[] words)
    {
        var bytes = new byte[words.Length * 4];
        var result = device.Run(
            new Job(Data + bytes.Length, [new Launch(device.Compile(kernel), blocks, [])])
            {
                Clears = [new MemoryRange(Data, bytes.Length)],
                Downloads = [new Download(Data, bytes)],
            }
        );
        MemoryMarshal.Cast<byte, int>(bytes).CopyTo(words);
        return result;
    }

    private int[] Complete(Kernel kernel, int blocks, int words)
    {
        var values = new int[words];
        var result = Run(kernel, blocks, values);
        Assert.Equal((JobStatus.Completed, null), (result.Status, result.Fault));
        return values;
    }
}

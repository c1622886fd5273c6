using WeakStress.Devices.Vulkan.Driving;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Tests.Vulkan;

public sealed class VulkanLaunchTests
{
    private const int Data = ReservedMemory.Bytes;

    [SkippableTheory]
    [InlineData(0, false)]
    [InlineData(37, false)]
    [InlineData(37, true)]
    public void A_launch_is_either_right_or_reported_as_cut_short(int busyThread, bool withBarrier)
    {
        using var vulkan = new ValidatedVulkan();
        var code = new KernelBuilder();
        var trips = code.Parameter("trips");
        code.If((Builtin.ThreadIndex + (Builtin.BlockIndex * 32)).Is(busyThread), () =>
            code.For("outer", 0, trips, _ => code.Atomic(AtomicOp.Add, Data, 1, Access.GlobalRelaxed))
        );
        if (withBarrier)
        {
            code.Barrier();
        }

        code.If(Builtin.ThreadIndex.Is(5), code.Return);
        code.Store(Data + 4, 1, Access.GlobalRelaxed);
        var kernel = code.Build("count", 32);
        var limit = vulkan.Device.Info.LoopLimit;
        foreach (var count in new[] { 100_000, 65_000, 65_528, 65_533, 65_534, 65_535, 65_536, 10 })
        {
            var (result, words) = ValidatedVulkan.Run(vulkan.Device, kernel, 2, 2, Constant.Of(count));
            Assert.True(
                count < limit - 10 || limit is null
                    ? result.Status == JobStatus.Completed
                    : count <= limit || result.Status == JobStatus.CutShort,
                $"{count}: {result}"
            );
            Assert.Equal(result.Status == JobStatus.Completed ? [count, 1] : [0, 0], words);
        }
    }

    [SkippableFact]
    public void An_assertion_that_fails_only_because_loops_were_cut_is_not_a_fault()
    {
        using var vulkan = new ValidatedVulkan();
        Skip.If(vulkan.Device.Info.LoopLimit is null, "The device has no loop limit.");
        var code = new KernelBuilder();
        var trips = code.Parameter("trips");
        code.For("step", 0, trips, _ => code.Atomic(AtomicOp.Add, Data, 1, Access.GlobalRelaxed));
        code.If(code.Load("count", Data, Access.GlobalRelaxed).IsNot(trips), () =>
            code.Add(new Fail(FaultKind.Assertion, "lost a count"))
        );
        var (result, _) = ValidatedVulkan.Run(vulkan.Device, code.Build("check", 1), 1, 1, Constant.Of(70_000));
        Assert.Equal((JobStatus.CutShort, null), (result.Status, result.Fault));
    }

    [SkippableTheory]
    [InlineData(0)]
    [InlineData(3)]
    public void A_loop_with_no_exit_is_cut_short(int stuckThread)
    {
        using var vulkan = new ValidatedVulkan();
        Skip.If(vulkan.Device.Info.LoopLimit is null, "The device has no loop limit.");
        var code = new KernelBuilder();
        code.If(Builtin.ThreadIndex.Is(stuckThread), () =>
            code.Loop("stuck", _ => code.Atomic(AtomicOp.Add, Data, 1, Access.GlobalRelaxed))
        );
        Assert.Equal(
            JobStatus.CutShort,
            ValidatedVulkan.Run(vulkan.Device, code.Build("stuck", 8), 1, 1).Result.Status
        );
    }

    [SkippableTheory]
    [InlineData("fence")]
    [InlineData("load")]
    [InlineData("store")]
    [InlineData("atomic")]
    public void Barriers_hold_when_threads_pass_different_numbers_of_fences(string kind)
    {
        const int Threads = 32;
        using var vulkan = new ValidatedVulkan();
        var code = new KernelBuilder();

        // Every thread makes the same number in all, so the launch would end as if nothing were wrong.
        Fences(Builtin.ThreadIndex);
        code.Store(Builtin.ThreadIndex * 4, Builtin.ThreadIndex + 1, Access.Shared);
        code.Barrier();
        code.Store(
            Data + (Builtin.ThreadIndex * 4),
            code.Load("opposite", (Builtin.ThreadIndex ^ (Threads - 1)) * 4, Access.Shared),
            Access.Global
        );
        Fences(Builtin.ThreadIndex ^ (Threads - 1));
        Assert.Equal(
            Enumerable.Range(1, Threads).Reverse(),
            vulkan.Complete(code.Build("mirror", Threads, sharedBytes: Threads * 4), 1, Threads + 1)[..Threads]
        );

        void Fences(Expr count) => code.For("step", 0, count, _ => code.Add(
                    kind switch
                    {
                        "fence" => new Fence(Order.AcqRel, Scope.Device),
                        "load" => new Load(
                            new Variable(ScalarType.I32, "seen"),
                            Data + (Threads * 4),
                            new Access(Space.Global, Order.Acquire)
                        ),
                        "store" => new Store(Data + (Threads * 4), 1, new Access(Space.Global, Order.Release)),
                        _ => new Atomic(
                            new Variable(ScalarType.I32, "old"),
                            AtomicOp.Add,
                            Data + (Threads * 4),
                            1,
                            new Access(Space.Global, Order.AcqRel)
                        ),
                    }
                ));
    }

    [SkippableTheory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(9)]
    public void The_spare_lanes_of_a_subgroup_run_no_loops(int threads)
    {
        using var vulkan = new ValidatedVulkan();
        var code = new KernelBuilder();
        code.Loop("again", again =>
            code.BreakIf(
                code.Atomic(AtomicOp.Add, Data + (Builtin.ThreadIndex * 4), 1, Access.GlobalRelaxed).Is(4),
                again
            )
        );
        Assert.Equal(Enumerable.Repeat(5, threads), vulkan.Complete(code.Build("count", threads), 1, threads));
    }

    [SkippableFact]
    public void A_grid_too_long_for_one_row_runs_each_block_once()
    {
        const int Blocks = 140_003;
        using var vulkan = new ValidatedVulkan();
        var code = new KernelBuilder();
        code.Atomic(AtomicOp.Add, Data + (Builtin.BlockIndex * 4), Builtin.BlockCount, Access.GlobalRelaxed);
        Assert.Equal(
            [.. Enumerable.Repeat(Blocks, Blocks), 0, 0],
            vulkan.Complete(code.Build("grid", 1), Blocks, Blocks + 2)
        );
    }

    [SkippableFact]
    public void Staged_memory_carries_ranges_larger_than_the_staging_buffer()
    {
        using var vulkan = new ValidatedVulkan(alwaysStage: true);
        var code = new KernelBuilder();
        code.Store(Data + 16, code.Load("last", Data + VulkanDriver.StagingBytes, Access.Global), Access.Global);
        using var kernel = vulkan.Device.Compile(code.Build("copy", 1));
        var (sent, received) = (new byte[VulkanDriver.StagingBytes + 100], new byte[VulkanDriver.StagingBytes + 100]);
        new Random(1).NextBytes(sent);
        vulkan.Device.Run(new Job(Data + sent.Length, []) { Uploads = [new Upload(Data, sent)] });
        var result = vulkan.Device.Run(
            new Job(Data + sent.Length, [new Launch(kernel, 1, [])])
            {
                Clears = [new MemoryRange(Data + 4, 8)],
                Downloads = [new Download(Data, received)],
            }
        );

        sent.AsSpan(4, 8).Clear();
        sent.AsSpan(VulkanDriver.StagingBytes, 4).CopyTo(sent.AsSpan(16));
        Assert.True(sent.AsSpan().SequenceEqual(received));
        Assert.True(Assert.Single(result.LaunchTimes) > TimeSpan.Zero);
    }

    [SkippableFact]
    public void The_validation_layer_is_really_listening()
    {
        using var vulkan = new ValidatedVulkan(alwaysStage: true);
        using (var driver = vulkan.Open(0))
        {
            driver.Allocate(1024);
            driver.Clear(new MemoryRange(0, 6));
        }

        Assert.Contains(vulkan.Messages, message => message.Contains("vkCmdFillBuffer", StringComparison.Ordinal));
        vulkan.Messages.Clear();
    }
}

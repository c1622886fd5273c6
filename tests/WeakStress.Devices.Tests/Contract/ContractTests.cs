using WeakStress.Base;
using WeakStress.Devices.Contract;
using WeakStress.Devices.Cpu;
using WeakStress.Devices.Tests.Vulkan;
using WeakStress.Devices.Vulkan.Features;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Tests.Contract;

public sealed class ContractTests
{
    [SkippableTheory]
    [InlineData("cpu")]
    [InlineData("opencl")]
    public void The_device_keeps_the_whole_contract(string id)
    {
        using var device = Installed.Device(id);
        Assert.All(DeviceContract.Run(device), AssertPassed);
    }

    [SkippableFact]
    public void Vulkan_keeps_it_with_no_word_from_the_validators()
    {
        using var vulkan = new ValidatedVulkan();
        Assert.All(DeviceContract.Run(vulkan.Device), AssertPassed);
    }

    [SkippableFact]
    public void Vulkan_keeps_its_part_on_memory_without_the_memory_model()
    {
        using var vulkan = new ValidatedVulkan(
            hidden: VulkanFeatures.VulkanMemoryModel | VulkanFeatures.VulkanMemoryModelDeviceScope
        );
        string[] names =
        [
            "wide accesses",
            "barriers",
            "warp operations",
            "i32 atomics",
            "f32 atomics",
            "orders and fences",
        ];
        Assert.All(names, name =>
            AssertPassed(DeviceContract.Checks.Single(check => check.Name == name).Run(vulkan.Device))
        );
    }

    [SkippableTheory]
    [InlineData("cpu")]
    [InlineData("opencl")]
    [InlineData("vulkan")]
    public void Threads_may_meet_at_barriers_and_ballots_under_any_condition(string id)
    {
        using var device = Installed.Device(id);
        foreach (var (seed, meetings) in new[] { (11, Meetings.BarriersAnywhere), (12, Meetings.BallotsAnywhere) })
        {
            var probe = new Probe($"random kernel {seed}", blocks: 2, blockSize: 40);
            RandomProbe.Build(probe, seed, meetings);
            Assert.Null(probe.Check(device));
        }
    }

    [SkippableTheory]
    [InlineData("cpu")]
    [InlineData("opencl")]
    [InlineData("vulkan")]
    public void A_thread_may_spin_on_a_later_one_of_its_block(string id)
    {
        const int Threads = 24;
        const int Turn = ReservedMemory.Bytes;
        using var device = Installed.Device(id);
        var k = new KernelBuilder { Site = new Site("spin.cu", 1) };
        k.Loop("wait", wait =>
            k.BreakIf(k.Load("turn", Turn, Access.GlobalRelaxed).Is(Threads - 1 - Builtin.ThreadIndex), wait)
        );
        k.Atomic(AtomicOp.Add, Turn, 1, Access.GlobalRelaxed);

        var (result, words) = ValidatedVulkan.Run(device, k.Build("last thread first", Threads), blocks: 1, words: 1);
        Assert.Equal((JobStatus.Completed, Threads), (result.Status, words[0]));
    }

    [Fact]
    public void A_device_that_miscompiles_is_caught_with_the_operands()
    {
        using var device = new CpuDevice();
        var probe = new Probe("shifts", blocks: 25, blockSize: 16);
        ArithmeticProbes.Operators(probe, ScalarType.I32);

        var fault = probe.Check(device, kernel =>
            kernel with
            {
                Body = kernel.Body.RewriteExpressions(expr =>
                    expr is Binary { Op: BinaryOp.ShiftRight } shift
                        ? shift with
                        {
                            Op = BinaryOp.ShiftRightUnsigned,
                        }
                        : expr
                ),
            }
        );
        Assert.Matches(@"^ShiftRight.* gave \d+ instead of -\d+ in thread \d+, a = -\d+, b = ", fault);
    }

    private static void AssertPassed(CheckResult result) =>
        Assert.Equal(new CheckResult(result.Name, CheckStatus.Passed), result);
}

using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Devices.Vulkan;
using WeakStress.Devices.Vulkan.Features;
using WeakStress.Devices.Vulkan.Lowering;
using WeakStress.Ir;

namespace WeakStress.Devices.Tests.Vulkan;

/// <summary>A software device cannot show a wrong scope or a missing availability operation, so these read the module.</summary>
public sealed partial class SpirvSemanticsTests
{
    private const int Data = ReservedMemory.Bytes;
    private static readonly Variable Word = new(ScalarType.I32, "word");

    // Scopes: 1 device, 2 workgroup, 3 subgroup, 5 queue family. Semantics: 0x2 acquire, 0x4 release, 0x8 both,
    // 0x40 buffers, 0x100 workgroup memory, 0x2000 make available, 0x4000 make visible, 0x8000 volatile.
    [SkippableFact]
    public void Orders_and_scopes_are_exact_in_the_Vulkan_model()
    {
        var (steps, deviations) = Emit(
            VulkanFeatures.All,
            new Load(Word, Data, new Access(Space.Global, Order.Acquire, Scope.Block)),
            new Store(Data, 1, new Access(Space.Global, Order.Release, Scope.System)),
            new Store(Data, 1, new Access(Space.Global, Order.Relaxed, Scope.Subgroup, Volatile: true)),
            new Atomic(Word, AtomicOp.CompareExchange, Data, 1, new Access(Space.Global, Order.AcqRel), 0),
            new Fence(Order.Release, Scope.Device, Spaces.Global),
            new Ir.Barrier(Spaces.Shared),
            new Store(Data, 1, Access.Global),
            new Load(Word, Data, Access.Global with { Volatile = true })
        );
        Assert.Equal(
            [
                "AtomicLoad 2 4142",
                "AtomicStore 1 2144 1",
                "AtomicStore 3 8000 1",
                "AtomicCompareExchange 1 6148 4142 1 0",
                "MemoryBarrier 1 2044",
                "ControlBarrier 2 2 6108",
                "Store 1 NonPrivatePointer",
                "Load Volatile|NonPrivatePointer",
            ],
            steps
        );
        Assert.Empty(deviations);
    }

    [SkippableFact]
    public void A_relaxed_load_in_a_loop_is_volatile_so_that_it_cannot_be_hoisted()
    {
        var (poll, load) = (new Label("poll"), new Load(Word, Data, Access.GlobalRelaxed));
        Assert.Equal(
            ["AtomicLoad 1 0", "AtomicLoad 1 8000"],
            Emit(VulkanFeatures.All, load, new Loop(poll, [load, new If(Word.Is(1), [new Break(poll)], [])])).Steps
        );
    }

    [SkippableFact]
    public void A_seq_cst_access_is_led_by_a_totally_ordered_fence_and_marked_as_weakening()
    {
        var (steps, deviations) = Emit(
            VulkanFeatures.All,
            new Load(Word, Data, new Access(Space.Global, Order.SeqCst))
        );
        Assert.Equal(["MemoryBarrier 1 6148", "AtomicIAdd 1 0 1", "MemoryBarrier 1 6148", "AtomicLoad 1 4142"], steps);
        Assert.True(Assert.Single(deviations).Weakens);
    }

    [SkippableFact]
    public void Without_the_model_fences_stand_beside_relaxed_atomics_and_the_run_is_marked_as_weakened()
    {
        var (steps, deviations) = Emit(
            VulkanFeatures.None,
            new Store(Data, 1, new Access(Space.Global, Order.Release)),
            new Load(Word, Data, new Access(Space.Global, Order.Acquire, Scope.Block))
        );
        Assert.Equal(["MemoryBarrier 1 148", "AtomicStore 1 0 1", "AtomicLoad 2 0", "MemoryBarrier 2 148"], steps);
        Assert.Equal(OrderLowering.NoMemoryModel, Assert.Single(deviations));
    }

    [SkippableFact]
    public void Without_device_scope_the_queue_family_stands_in() =>
        Assert.Equal(
            ["MemoryBarrier 5 4142"],
            Emit(VulkanFeatures.VulkanMemoryModel, new Fence(Order.Acquire, Scope.Device)).Steps
        );

    [Fact]
    public void A_missing_feature_is_named_with_the_line_that_needs_it()
    {
        var store = new Store(Data, Constant.Of(1L), Access.GlobalRelaxed) { Site = new Site("a.cu", 7) };
        Assert.Equal(
            "a.cu:7: 64-bit atomics need the Vulkan feature shaderBufferInt64Atomics, which the device lacks",
            Assert.Throws<UnsupportedException>(() => Emit(VulkanFeatures.ShaderInt64, store)).Message
        );
    }

    /// <summary>The kernel's own memory instructions, with their constant operands in hexadecimal.</summary>
    private static (string[] Steps, ImmutableArray<Deviation> Deviations) Emit(
        VulkanFeatures features,
        params Statement[] body
    )
    {
        var backend = new VulkanBackend();
        var emitted = ValidatedVulkan.Validate(
            backend.Emit(new Kernel("k", 1, [], [.. body]), backend.TypicalDevice with { Features = features.Names() })
        );
        var steps = MemoryInstruction()
            .Matches(ValidatedVulkan.Disassemble(emitted.Code.Module))
            .Select(match =>
                string.Join(
                    ' ',
                    match
                        .Groups[1]
                        .Value.Split(' ')
                        .Select(word =>
                            word.StartsWith("%uint_", StringComparison.Ordinal)
                                ? $"{Convert.ToUInt32(word[6..], 10):x}"
                                : word
                        )
                        .Where(word => word[0] != '%')
                )
            );

        // The last one counts the block out.
        return ([.. steps.SkipLast(1)], emitted.Deviations);
    }

    [GeneratedRegex(@"Op((Atomic\w+|\w+Barrier) [^\r\n]*|(Load|Store) [^\r\n]*NonPrivatePointer)")]
    private static partial Regex MemoryInstruction();
}

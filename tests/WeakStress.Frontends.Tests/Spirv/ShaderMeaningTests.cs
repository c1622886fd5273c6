using System.Runtime.InteropServices;
using WeakStress.Devices;
using WeakStress.Devices.Drivers;
using WeakStress.Devices.Vulkan;
using WeakStress.Frontends.Opening;
using WeakStress.Ir;

namespace WeakStress.Frontends.Tests.Spirv;

public sealed class ShaderMeaningTests : IDisposable
{
    private const int Reserved = ReservedMemory.Bytes / 4;

    private readonly Shaders shaders = new();

    [SkippableTheory]
    [InlineData("integers.comp", 0)]
    [InlineData("control.comp", 0)]
    [InlineData("floats.comp", 2e-3)]
    public void A_shader_computes_what_the_Vulkan_driver_makes_of_the_same_module(string name, double tolerance)
    {
        const int Words = 4608;
        var module = shaders.Compile(Shaders.Sample(name), "-e", KernelCode.EntryPoint, "--source-entrypoint", "main");
        var expected = RunOnDriver(File.ReadAllBytes(module), Words);
        Assert.True(expected.Count(word => word != 0) > 300);
        foreach (var path in new[] { Shaders.Sample(name), module, shaders.Optimise(module) })
        {
            var actual = Shaders.Run(Shaders.Lower(KernelSources.Open(path)), new Dim3(2), Words);
            var wrong = Enumerable
                .Range(Reserved, Words - Reserved)
                .Where(index => !Agree(expected[index], actual[index]));
            Assert.False(
                wrong.Any(),
                string.Join(
                    '\n',
                    wrong
                        .Take(8)
                        .Select(index =>
                            $"{path}: result {int.DivRem(index - Reserved, 256)} is {actual[index]:x}, not {expected[index]:x}"
                        )
                )
            );
        }

        bool Agree(int one, int other) =>
            one == other
            || (
                tolerance > 0
                && Math.Abs(BitConverter.Int32BitsToSingle(one) - BitConverter.Int32BitsToSingle(other))
                    <= tolerance * Math.Max(1, Math.Abs(BitConverter.Int32BitsToSingle(one)))
            );
    }

    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public void Subgroup_operations_take_the_lanes_that_control_flow_brought_together(bool optimised)
    {
        var module = shaders.Compile(Shaders.Sample("subgroups.comp"), "--target-env", "vulkan1.1");
        var rows = Shaders
            .Run(Shaders.Lower(KernelSources.Open(optimised ? shaders.Optimise(module) : module)), 9 * 40)
            .Chunk(40)
            .ToList();
        Func<int, List<int>, int>[] expected =
        [
            (_, lanes) => lanes.Sum(),
            (me, lanes) => me == lanes[0] ? int.MinValue : -lanes[0],
            (me, lanes) => lanes.Where(lane => lane / 4 == me / 4).Sum(),
            (me, _) => (me ^ 5) + (100 * (me ^ 2)),
            (me, _) => me < 32 ? 5 : 6,
            (me, lanes) =>
                me % 3 == 0
                    ? lanes.Where(lane => lane % 3 == 0 && lane <= me).Sum()
                    : lanes.Count(lane => lane % 3 != 0 && lane < me),
            // spirv-opt moves the sum into the loop's merge block, where all lanes have met again.
            (me, lanes) => lanes.Where(lane => optimised || lane % 5 == me % 5).Sum(),
            (me, lanes) =>
                Enumerable
                    .Range(0, me % 4)
                    .Where(round => me % 7 != round)
                    .Sum(round => lanes.Count(lane => round < lane % 4 && lane % 7 != round)),
            (me, _) => me % 32 == 2 ? 1 : 0,
        ];
        var all = Enumerable.Range(0, 40).ToList();
        Assert.All(expected, (row, index) =>
            Assert.Equal(all.Select(me => row(me, all.FindAll(lane => lane / 32 == me / 32))), rows[index])
        );
    }

    [SkippableFact]
    public void Buffers_come_in_binding_order_then_push_constants_and_know_their_lengths()
    {
        var source = shaders.Glsl(
            """
            layout(local_size_x_id = 0) in;
            layout(constant_id = 1) const int Scale = 1;
            layout(set = 1, binding = 0) buffer Last { int head; int tail[]; } last;
            layout(binding = 4) buffer Pair { int values[]; } pair[2];
            layout(binding = 2) uniform Unused { int zero; };
            layout(push_constant) uniform Push { int which; int table[2]; } push;
            shared int sized[Scale * 2 + 1];
            void main() { pair[push.which].values[1] = push.table[push.which] * Scale; last.head = last.tail.length(); last.tail[0] = sized.length(); }
            """,
            "SPEC_0=1",
            "SPEC_1=3"
        );
        Assert.Equal(
            ["zero", "pair0", "pair1", "last", "push"],
            source
                .Kernels[0]
                .Parameters.Where(parameter => parameter.SizeOf is null)
                .Select(parameter => parameter.Name)
        );
        Assert.Equal([0, 0, 0, 0, 0, 0, 0, 60, 0, 2, 7, 0], Shaders.Run(Shaders.Lower(source), 3, 1, 10, 20));
    }

    [SkippableFact]
    public void A_buffer_device_address_is_followed_through_memory()
    {
        var source = shaders.Glsl(
            """
            #extension GL_EXT_buffer_reference2 : require
            layout(buffer_reference) buffer Node;
            layout(buffer_reference, buffer_reference_align = 16) buffer Node { Node next; int value; };
            layout(binding = 0) buffer Anchor { int sum; };
            layout(push_constant) uniform Push { Node first; };
            void main() { first.next = first + 1; first.next.value = 7; sum = first.next.value + 1; }
            """
        );
        Assert.Equal(
            [8, 0, 0, 0, 288, 0, 0, 0, 0, 0, 7, 0],
            Shaders.Run(Shaders.Lower(source), 12, ReservedMemory.Bytes + 16, 0)
        );
    }

    // Vulkan leaves this open and lavapipe differs, so the SPIR-V specification decides.
    [SkippableFact]
    public void A_signed_modulus_takes_the_sign_of_its_divisor()
    {
        var source = shaders.Glsl(
            "layout(binding = 0) buffer B { ivec4 v; };\nvoid main() { v = (v + ivec4(-7, 7, -7, -6)) % ivec4(3, -3, -3, 3); }"
        );
        Assert.Equal([2, -2, -1, 0], Shaders.Run(Shaders.Lower(source), 4));
    }

    [SkippableFact]
    public void Halves_are_rounded_after_each_step_and_stored_in_two_bytes()
    {
        var source = shaders.Glsl(
            """
            #extension GL_EXT_shader_explicit_arithmetic_types : require
            layout(binding = 0) buffer B { float16_t low, high; uint8_t bytes[4]; };
            void main() { low = 2048.0hf; high = low + 1.0hf + 1.0hf; bytes[2] = uint8_t(high / 16.0hf); }
            """
        );
        Assert.Equal([0x6800_6800, 128 << 16], Shaders.Run(Shaders.Lower(source), 2));
    }

    [SkippableFact]
    public void Each_HLSL_function_with_numthreads_is_a_kernel_with_the_buffers_that_it_uses()
    {
        var source = Shaders.OpenFile(
            shaders.Folder.Write(
                "two.hlsl",
                """
                RWByteAddressBuffer raw : register(u1);
                globallycoherent RWStructuredBuffer<uint> counts : register(u0);
                StructuredBuffer<uint> zeros : register(t0);
                groupshared uint total;
                void bump(RWStructuredBuffer<uint> target, uint by) { InterlockedAdd(target[0], by); }
                [numthreads(4, 2, 1)]
                void Count(uint3 id : SV_DispatchThreadID, uint lane : SV_GroupIndex)
                {
                    if (lane == 0) total = zeros[0];
                    GroupMemoryBarrierWithGroupSync();
                    InterlockedAdd(total, id.x);
                    GroupMemoryBarrierWithGroupSync();
                    if (lane == 0) bump(counts, total);
                }
                // [numthreads(1, 1, 1)] void Gone() {}
                [numthreads(1, 1, 1)] void Mark() { raw.Store(4, 9); }
                """
            )
        );
        Assert.Equal(
            [("Count", new Dim3(4, 2)), ("Mark", new Dim3(1))],
            source.Kernels.Select(kernel => (kernel.Name, kernel.RequiredBlock.Value))
        );
        Assert.Equal([0, 56], Shaders.Run(Shaders.Lower(source), new Dim3(2), 1));
        Assert.Equal([0, 9], Shaders.Run(Shaders.Lower(source, kernel: 1), 2));
    }

    // WGSL's compilers clear workgroup memory by an initialiser, and wrap an early return in a switch with only a default.
    [SkippableFact]
    public void Forms_that_glslang_does_not_write_are_read()
    {
        var module = shaders.Assemble(
            """
            OpCapability Shader
            OpMemoryModel Logical GLSL450
            OpEntryPoint GLCompute %main "main"
            OpExecutionModeId %main LocalSizeId %one %one %one
            OpDecorate %group Binding 0
            %group = OpDecorationGroup
            OpGroupDecorate %group %out
            OpMemberDecorate %Block 0 Offset 0
            %void = OpTypeVoid
            %fn = OpTypeFunction %void
            %bool = OpTypeBool
            %uint = OpTypeInt 32 0
            %zero = OpConstant %uint 0
            %one = OpConstant %uint 1
            %five = OpConstant %uint 5
            %many = OpConstant %uint 40000
            %Big = OpTypeArray %uint %many
            %null = OpConstantNull %Big
            %Block = OpTypeStruct %uint
            %pBlock = OpTypePointer StorageBuffer %Block
            %pOut = OpTypePointer StorageBuffer %uint
            %pBig = OpTypePointer Workgroup %Big
            %pCell = OpTypePointer Workgroup %uint
            %out = OpVariable %pBlock StorageBuffer
            %big = OpVariable %pBig Workgroup %null
            %main = OpFunction %void None %fn
            %entry = OpLabel
            %cell = OpAccessChain %pCell %big %five
            OpSelectionMerge %done None
            OpSwitch %zero %loop
            %loop = OpLabel
            %i = OpPhi %uint %zero %entry %later %loop
            %later = OpIAdd %uint %i %one
            %old = OpAtomicIIncrement %uint %cell %one %zero
            %again = OpULessThan %bool %later %five
            OpLoopMerge %after %loop None
            OpBranchConditional %again %loop %after
            %after = OpLabel
            OpBranch %done
            %done = OpLabel
            %target = OpAccessChain %pOut %out %zero
            OpCopyMemory %target %cell
            %sum = OpAtomicISub %uint %target %one %zero %i
            OpReturn
            OpFunctionEnd
            """
        );
        var kernel = Shaders.Lower(KernelSources.Open(module));
        Assert.Equal([1], Shaders.Run(kernel, 1));
        Assert.Contains("word offsets", Assert.Single(kernel.Notes), StringComparison.Ordinal);
    }

    public void Dispose() => shaders.Dispose();

    private static int[] RunOnDriver(byte[] module, int words)
    {
        var backend = new VulkanBackend();
        try
        {
            Require.That(!backend.ListDevices().IsEmpty, "There is no Vulkan device.");
        }
        catch (DeviceException missing)
        {
            Require.That(false, missing.Message);
        }

        using var driver = backend.Open(0);
        using var kernel = driver.Load(new KernelCode(".spv", module, 8, []));
        var bytes = new byte[4 * words];
        driver.Allocate(bytes.Length);
        driver.Clear(new MemoryRange(0, bytes.Length));
        kernel.Launch(2, []);
        driver.Read(0, bytes);
        return MemoryMarshal.Cast<byte, int>(bytes).ToArray();
    }
}

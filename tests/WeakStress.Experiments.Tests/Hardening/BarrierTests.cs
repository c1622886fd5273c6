using System.Text;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening;
using WeakStress.Experiments.Tests.Simulating;

namespace WeakStress.Experiments.Tests.Hardening;

public sealed class BarrierTests
{
    private const string Buffers = """
        layout(binding = 0) coherent buffer Flag { int flag[]; };
        layout(binding = 1) coherent buffer Data { int data[]; };
        layout(binding = 2) buffer Out { int result[]; };
        """;

    [SkippableTheory]
    [InlineData("ticket-of-block-no-barrier", "6 __syncthreads();")]
    [InlineData("wait-for-block-no-barrier", "17 __syncthreads();")]
    [InlineData("lock-of-group-no-barriers-cl", "7 barrier(CLK_GLOBAL_MEM_FENCE);", "8 barrier(CLK_GLOBAL_MEM_FENCE);")]
    [InlineData("signal-for-warp-no-barrier", "7 __syncwarp();")]
    [InlineData("atomic-tally-no-barrier", "5 __syncthreads();")]
    [InlineData("rotation-no-barriers", "7 __syncthreads();", "8 __syncthreads();")]
    [InlineData("first-warp-no-barrier", "6 __syncwarp();")]
    public void A_missing_barrier_is_added_and_nothing_else(string kernel, params string[] barriers)
    {
        var harden = Harden("tests", "kernels", "wrong", kernel + ".toml");

        Assert.Equal(HardenVerdict.Cured, harden.Verdict);
        Assert.Equal(barriers, harden.Fences.Select(fence => $"{fence.Line} {fence.Text}"));
        Assert.All(harden.Fences, fence =>
            Assert.Equal((FenceKind.Barrier, true), (fence.Kind, fence.Witness is not null))
        );
        Assert.NotNull(harden.Patch);
    }

    // The second passes every run with a barrier, and would diverge in a larger launch.
    [Theory]
    [InlineData("exchange-in-a-branch")]
    [InlineData("exchange-after-return")]
    public void No_barrier_goes_where_threads_may_have_parted(string kernel)
    {
        var harden = Harden("tests", "kernels", "wrong", kernel + ".toml");

        Assert.Equal((HardenVerdict.Incurable, null), (harden.Verdict, harden.Patch));
    }

    [Theory]
    [InlineData("dot", "NO_BARRIER", "Barrier")]
    [InlineData("dot", "NO_BARRIER NO_RELEASE", "Fence Barrier")]
    [InlineData("kmeans", "NO_BARRIER", "Barrier")]
    [InlineData("streamcluster", "NO_BARRIER", "Barrier")]
    [InlineData("heat", "NO_BARRIER", "Barrier")]
    public void A_case_study_gets_its_one_barrier_back(string app, string defines, string kinds)
    {
        using var target = HardenTarget.Of(
            Manifest.Read(Repository.PathOf("apps", app, app + ".toml")),
            [.. defines.Split(' ')]
        );
        var harden = Workshop.Harden(target, Workshop.Quick with { FinalRuns = 16 });

        Assert.Equal(
            (HardenVerdict.Cured, kinds),
            (harden.Verdict, string.Join(' ', harden.Fences.Select(fence => fence.Kind)))
        );
        Assert.Contains("__syncthreads();", harden.Fences[^1].Text);
        Assert.NotNull(harden.Patch);
    }

    // Lines that start with + are those that the patch must add.
    [SkippableTheory]
    [InlineData(
        "k.comp",
        $$"""
            #version 450
            layout(local_size_x = 64) in;
            {{Buffers}}
            void main() {
              if (gl_LocalInvocationID.x == 63) data[0] = 42;
            +  groupMemoryBarrier(); barrier();
              if (gl_LocalInvocationID.x == 0) result[0] = data[0];
            }
            """
    )]
    [InlineData(
        "k.comp",
        $$"""
            #version 450
            +#extension GL_KHR_shader_subgroup_basic : require
            layout(local_size_x = 64) in;
            {{Buffers}}
            shared int word;
            void main() {
              if (gl_LocalInvocationID.x < 32) {
                if (gl_LocalInvocationID.x == 31) word = 42;
            +    subgroupBarrier();
                if (gl_LocalInvocationID.x == 0) result[0] = word;
              }
            }
            """
    )]
    [InlineData(
        "k.hlsl",
        """
            RWStructuredBuffer<int> flag : register(u0);
            RWStructuredBuffer<int> data : register(u1);
            RWStructuredBuffer<int> result : register(u2);
            groupshared int word;
            [numthreads(64, 1, 1)]
            void main(uint t : SV_GroupIndex) {
              if (t == 63) word = 42;
            +  GroupMemoryBarrierWithGroupSync();
              if (t == 0) result[0] = word;
            }
            """
    )]
    [InlineData(
        "k.cl",
        """
            kernel void k(global int *flag, global int *data, global int *out) {
              local int word;
              if (get_sub_group_id() == 0) {
                if (get_local_id(0) == 31) word = 42;
            +    sub_group_barrier(CLK_GLOBAL_MEM_FENCE | CLK_LOCAL_MEM_FENCE);
                if (get_local_id(0) == 0) *out = word;
              }
            }
            """
    )]
    [InlineData(
        "k.cu",
        """
            __device__ void get(int *to, int *from) {
              *to = *from;
            }
            __global__ void k(int *flag, int *data, int *out) {
              if (threadIdx.x == 63) *data = 42;
            +  __syncthreads();
              if (threadIdx.x == 0)
                get(out, data);
            }
            """
    )]
    public void Each_language_gets_its_own_barrier(string name, string marked)
    {
        var isShader = name is "k.comp" or "k.hlsl";
        if (isShader)
        {
            Require.Tool("glslangValidator");
        }

        var lines = marked.Split('\n');
        using var workshop = new Workshop();
        workshop.Write(
            string.Join('\n', lines.Where(line => !line.StartsWith('+'))),
            name,
            grid: 1,
            block: 64,
            kernel: isShader ? "main" : "k"
        );

        var patched = Encoding.UTF8.GetString(workshop.Patched(workshop.Harden(), name));

        Assert.Equal(string.Join('\n', lines.Select(line => line.TrimStart('+'))), patched);
        Assert.Empty(Defect.All(SimulatedHunts.Run(Manifest.Read(workshop.ManifestPath).Load([]), runs: 20)));
    }

    private static HardenDocument Harden(params string[] manifest)
    {
        using var target = HardenTarget.Of(Manifest.Read(Repository.PathOf(manifest)), []);
        return Workshop.Harden(target, Workshop.Quick with { FinalRuns = 32 });
    }
}

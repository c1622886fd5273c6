using WeakStress.Devices.Cpu;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Passes.Stress;

namespace WeakStress.Experiments.Tests.Hardening;

public sealed class HipTests
{
    private const string Relaxed = "__ATOMIC_RELAXED, __HIP_MEMORY_SCOPE_AGENT";

    [Theory]
    [InlineData("atomicExch(flag, 1);", "+        __builtin_amdgcn_fence(__ATOMIC_RELEASE, \"agent\");")]
    [InlineData($"__hip_atomic_store(flag, 1, {Relaxed});", "+        __hip_atomic_store(flag, 1, __ATOMIC_RELEASE, ")]
    [InlineData(
        "__builtin_amdgcn_fence(__ATOMIC_RELEASE, \"workgroup\");\n        atomicExch(flag, 1);",
        "+        __builtin_amdgcn_fence(__ATOMIC_RELEASE, \"agent\");"
    )]
    public void A_patch_is_in_HIPs_own_spelling(string signal, string added)
    {
        using var workshop = new Workshop();
        workshop.Write(
            $$"""
            __global__ void k(int *flag, int *data, int *out)
            {
                if (blockIdx.x == 0) {
                    *data = 42;
                    {{signal}}
                } else {
                    while (!__hip_atomic_load(flag, __ATOMIC_ACQUIRE, __HIP_MEMORY_SCOPE_AGENT)) {}
                    *out = *data;
                }
            }

            """,
            "k.hip"
        );
        var harden = workshop.Harden();

        Assert.Equal(HardenVerdict.Cured, harden.Verdict);
        Assert.Contains(added, harden.Patch);
    }

    [Fact]
    public void A_barrier_that_only_waits_becomes_one_that_orders()
    {
        using var workshop = new Workshop();
        workshop.Write(
            """
            __global__ void k(int *flag, int *data, int *out)
            {
                if (threadIdx.x == 0) *data = 42;
                __builtin_amdgcn_s_barrier();
                if (threadIdx.x == 64) *out = *data;
            }

            """,
            "k.hip",
            grid: 1,
            block: 65
        );

        Assert.Contains("-    __builtin_amdgcn_s_barrier();\n+    __syncthreads();", workshop.Harden().Patch);
    }

    [Fact]
    public void Stress_keeps_a_kernels_wavefronts_wide()
    {
        var manifest = Manifest.Read(Repository.PathOf("tests", "kernels", "correct", "hip-wave-barrier.toml"));
        var kernel = Assert.Single(manifest.Load([]).Kernels);
        using var device = new CpuDevice();
        using var compiled = device.Compile(new StressPass(kernel.BlockSize).Apply(kernel));

        Assert.Equal(64, compiled.Kernel.WarpLanes);
    }
}

using WeakStress.Devices.Catalog;
using WeakStress.Frontends.Tests.Clang;
using WeakStress.Frontends.Tests.Ptx;

namespace WeakStress.Frontends.Tests;

/// <summary>Whatever is not translated exactly has a note, and nothing else has.</summary>
public sealed class CaveatTests
{
    [Theory]
    [InlineData("cu", "*p = __expf(*p)", "computed in full")]
    [InlineData("cu", "*p = fdividef(*p, 3)", "computed in full")]
    [InlineData("cu", "*p = expf(*p) + __saturatef(*p) + __builtin_sqrtf(*p) + __fmaf_rn(*p, 2, 3)", null)]
    [InlineData("cu", "bool fast = false; if (fast) *p = __sinf(*p)", null)]
    [InlineData("cu", "*p = clock64()", "clocks")]
    [InlineData("cu", "printf(\"%f\", *p)", "prints nothing")]
    [InlineData("cu", "free(p)", "freed memory")]
    [InlineData("cu", "asm(\"mov.u32 %0, %%smid;\" : \"=r\"(*(int *)p))", "multiprocessor")]
    [InlineData("cu", "__nv_atomic_store_n(p, 1, __NV_ATOMIC_RELAXED, __NV_THREAD_SCOPE_THREAD)", "thread scope")]
    [InlineData("cu", "__nv_atomic_store_n(p, 1, __NV_ATOMIC_RELAXED, __NV_THREAD_SCOPE_BLOCK)", null)]
    [InlineData("hip", "*p = __smid()", "compute unit")]
    [InlineData("hip", "__builtin_amdgcn_fence(__ATOMIC_RELEASE, \"one-as\")", "one-as")]
    [InlineData("hip", "__builtin_amdgcn_s_waitcnt(0)", "s_waitcnt")]
    [InlineData("hip", "volatile __shared__ float s; s = *p", "volatile access")]
    [InlineData("cl", "*p = native_sin(*p)", "computed in full")]
    [InlineData("cl", "*p = sin(*p)", null)]
    [InlineData("cl", "*p = get_work_dim()", "get_work_dim")]
    [InlineData("cl", "*p = sub_group_reduce_add(*p)", "32 work-items")]
    [InlineData("cl", "sub_group_barrier(CLK_LOCAL_MEM_FENCE)", "orders both")]
    [InlineData("cl", "*p = work_group_reduce_add(*p)", "work-group functions")]
    [InlineData("cl", "*p = work_group_any(*p > 0)", "work-group functions")]
    public void Source(string extension, string code, string? phrase)
    {
        var head = extension == "cl" ? "kernel void k(global float *p)" : "__global__ void k(float *p)";
        using var snippet = new Snippet($"{head} {{ {code}; }}\n", $"kernel.{extension}");
        Check(snippet.Source.Lower("k", new LaunchShape(new Dim3(64))), phrase);
    }

    [Theory]
    [InlineData("ex2.approx.ftz.f32 %f0, %f1", "computed in full")]
    [InlineData("div.full.f32 %f0, %f1, %f2", "computed in full")]
    [InlineData("div.rn.f32 %f0, %f1, %f2", null)]
    [InlineData("mov.u64 %d0, %globaltimer", "clocks")]
    [InlineData("mov.u32 %r0, %warpid", "multiprocessor")]
    [InlineData("mov.u32 %r0, %laneid", null)]
    public void Modules_too(string instruction, string? phrase) =>
        Check(Modules.Lower(Modules.Around(instruction + ";")), phrase);

    [Theory]
    [InlineData("cu", "assert(__double2int_rn(NAN * one) == INT_MIN && __float2ull_rz(NAN * one) == 1ull << 63)")]
    [InlineData("cu", "assert(__float2int_rn(NAN * one) == 0)")]
    [InlineData(
        "cu",
        "assert(sinpif(3 * one) == 0 && cospi(-1.5 * one) == 0 && sinpi(1.5 * one) == -1 && cospif(one) == -1)"
    )]
    [InlineData("cu", "assert(log10(1000.0 * one) == 3 && log10(1e15 * one) == 15)")]
    [InlineData("cl", "assert(isnan(powr(-2.0f * one, 2.0f)) && tanpi(2.0f * one) == 0)")]
    [InlineData(
        "cu",
        "struct V { int w[1]; }; V v = __builtin_bit_cast(V, 2.0f * one); v.w[0] += 1 << 23; assert(__builtin_bit_cast(float, v) == 4)"
    )]
    [InlineData("cu", "assert(__frsqrt_rn(one * 6.0f) == 0x1.a20bd8p-2f && __frsqrt_rn(one * 1.5f) == 0x1.a20bd8p-1f)")]
    [InlineData(
        "cu",
        "if (threadIdx.x % 2) { if (threadIdx.x % 4 == 1) atomicAdd(p, 1); assert(__ballot(one) == 0xAAAAAAAA); }"
    )]
    [InlineData("cl", "assert(length((float2)(0x3p100f, 0x4p100f * one)) == 0x5p100f)")]
    [InlineData("cl", "assert(normalize((float2)(0, 0x1p-100f * one)).y == 1)")]
    [InlineData(
        "cl",
        "if (get_local_id(0) % 2) assert(sub_group_shuffle_xor((int)get_local_id(0), 2) == (get_local_id(0) ^ 2)); barrier(0)"
    )]
    public void What_can_be_exact_is(string extension, string code)
    {
        var head = extension == "cl" ? "kernel void k(global int *p, int one)" : "__global__ void k(int *p, int one)";
        using var snippet = new Snippet($"{head} {{ {code}; }}\n", $"kernel.{extension}");
        using var device = DeviceCatalog.Open("cpu");
        Assert.Null(Snippet.Run(device, snippet.Source, "k", ProgramTests.ShapeOf("k_1x32"), new byte[4]));
    }

    [Theory]
    [InlineData("cvt.rzi.s32.f64 %r0, 0d7FF8000000000000; cvt.u64.u32 %d0, %r0", 0x8000_0000)]
    [InlineData("cvt.rni.u64.f32 %d0, 0f7FC00000", 0x8000_0000_0000_0000)]
    [InlineData("cvt.rni.s32.f32 %r0, 0f7FC00000; cvt.u64.u32 %d0, %r0", 0)]
    [InlineData("rcp.approx.ftz.f64 %g0, 0d7FE8000000000000; mov.b64 %d0, %g0", 0)]
    [InlineData(
        "setp.gt.u32 %p0, %t, 1; @%p0 bra L; vote.ballot.b32 %r0, !%p0; L: bar.sync 0; cvt.u64.u32 %d0, %r0",
        3
    )]
    public void So_are_these_instructions(string code, ulong result) =>
        Assert.Equal(result, Modules.Run(Modules.Around($"{code}; st.u64 [%out], %d0;"), 4, new ulong[4])[0]);

    private static void Check(LoweredKernel lowered, string? phrase)
    {
        if (phrase is null)
        {
            Assert.Empty(lowered.Notes);
        }
        else
        {
            Assert.Contains(phrase, string.Join('\n', lowered.Notes));
        }
    }
}

using WeakStress.Base;
using WeakStress.Devices.Catalog;
using WeakStress.Frontends.Opening;
using WeakStress.Ir;

namespace WeakStress.Frontends.Tests.Clang;

public sealed class HipTests
{
    [Theory]
    [InlineData("gfx90a")]
    [InlineData("gfx1100")]
    public void Every_assertion_holds_in_wavefronts_of_either_width(string chip)
    {
        var options = new SourceOptions { Arch = Architecture.Find(chip) };
        using var source = KernelSources.Open(ProgramTests.PathOf("wavefronts.hip"), options);
        using var device = DeviceCatalog.Open("cpu");
        Assert.Equal(7, source.Kernels.Length);
        Assert.All(source.Kernels, kernel =>
            Assert.Null(Snippet.Run(device, source, kernel.Name, ProgramTests.ShapeOf(kernel.Name), new byte[64]))
        );
    }

    [Theory]
    [InlineData("__builtin_amdgcn_fence(__ATOMIC_RELEASE, \"\")", "release system All")]
    [InlineData("__builtin_amdgcn_fence(__ATOMIC_ACQUIRE, \"agent\")", "acquire device All")]
    [InlineData("__builtin_amdgcn_fence(__ATOMIC_ACQ_REL, \"workgroup\", \"local\")", "acq_rel block Shared")]
    [InlineData("__builtin_amdgcn_fence(__ATOMIC_SEQ_CST, \"agent-one-as\", \"global\")", "seq_cst device Global")]
    [InlineData("__builtin_amdgcn_fence(__ATOMIC_RELEASE, \"wavefront\")", "release subgroup All")]
    [InlineData("__builtin_amdgcn_fence(__ATOMIC_SEQ_CST, \"singlethread\")", "")]
    [InlineData("__scoped_atomic_thread_fence(__ATOMIC_ACQUIRE, __MEMORY_SCOPE_WRKGRP)", "acquire block All")]
    [InlineData("__builtin_amdgcn_s_waitcnt(0xc07f)", "acq_rel block Shared")]
    [InlineData("asm volatile(\"s_waitcnt vmcnt(0) lgkmcnt(1)\" ::: \"memory\")", "acq_rel block Global")]
    [InlineData("__builtin_amdgcn_s_barrier()", "")]
    [InlineData("__hip_atomic_load(p, __ATOMIC_ACQUIRE, __HIP_MEMORY_SCOPE_SYSTEM)", "acquire system")]
    [InlineData("__hip_atomic_store(p, 1, __ATOMIC_RELEASE, __HIP_MEMORY_SCOPE_AGENT)", "release device")]
    [InlineData("__hip_atomic_fetch_or(p, 1, __ATOMIC_ACQ_REL, __HIP_MEMORY_SCOPE_WORKGROUP)", "acq_rel block")]
    [InlineData("__hip_atomic_exchange(p, 1, __ATOMIC_RELAXED, __HIP_MEMORY_SCOPE_WAVEFRONT)", "relaxed subgroup")]
    [InlineData("__scoped_atomic_fetch_add(p, 1, __ATOMIC_RELEASE, __MEMORY_SCOPE_DEVICE)", "release device")]
    [InlineData("__atomic_add_fetch(p, 1, __ATOMIC_ACQUIRE)", "acquire system")]
    public void Fences_and_atomics_keep_their_order_and_scope(string code, string meaning)
    {
        using var snippet = Hip(code);
        var found = snippet
            .Lower()
            .AllStatements()
            .Select(statement =>
                statement switch
                {
                    Fence fence => $"{fence.Order.Name()} {fence.Scope.Name()} {fence.Spaces}",
                    MemoryStatement { Access: var access } => $"{access.Order.Name()} {access.Scope.Name()}",
                    _ => "",
                }
            );
        Assert.Equal(meaning, string.Concat(found));
    }

    [Theory]
    [InlineData("__builtin_amdgcn_fence(__ATOMIC_RELEASE, \"device\")", "synchronisation scope")]
    [InlineData("*p = __shfl_sync(0xffffffff, *p, 0)", "fewer than 64 bits")]
    [InlineData("asm volatile(\"buffer_wbinvl1_vol\")", "buffer_wbinvl1_vol")]
    [InlineData("asm volatile(\"membar.gl;\")", "membar.gl")]
    [InlineData("*p = __builtin_amdgcn_ds_swizzle(*p, 0xC020)", "ds_swizzle")]
    public void The_rest_is_refused_by_name(string code, string name)
    {
        using var snippet = Hip(code);
        Assert.Contains(name, Assert.Throws<UnsupportedException>(() => snippet.Lower()).Message);
    }

    [Fact]
    public void A_device_of_narrow_warps_refuses_only_kernels_that_use_the_width()
    {
        var device = new Capabilities("the device", _ => null) { MaxBlockSize = 64, MaxSharedBytes = 0 };
        using var fencing = Hip("__threadfence()");
        using var voting = Hip("*p = __any(*p)");
        device.CheckSizes(fencing.Lower());
        var refusal = Assert.Throws<UnsupportedException>(() => device.CheckSizes(voting.Lower()));
        Assert.Contains("wavefronts of 64 lanes", refusal.Message);
    }

    [Fact]
    public void Code_for_another_chip_is_noted_and_a_chip_of_NVIDIAs_is_refused()
    {
        using var guarded = Hip("\n#ifdef __gfx942__\n*p = 1;\n#endif\n");
        var note = Assert.Single(guarded.Source.Lower("k", new LaunchShape(new Dim3(1))).Notes);
        Assert.EndsWith("check that with --arch gfx942", note);

        using var foreign = Hip("");
        foreign.Options = new SourceOptions { Arch = Architecture.UsualCuda };
        Assert.Contains("not for sm_80", Assert.Throws<InputException>(() => foreign.Source).Message);
    }

    private static Snippet Hip(string code) =>
        new($"#include <hip/hip_runtime.h>\n__global__ void k(int *p) {{ {code}; }}\n", "kernel.hip");
}

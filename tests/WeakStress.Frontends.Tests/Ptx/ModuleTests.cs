using WeakStress.Base;
using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Frontends.Tests.Ptx;

public sealed class ModuleTests
{
    private static readonly LaunchShape OneThread = new(new Dim3(1));

    [Fact]
    public void Sites_follow_loc_lines_through_inlining_and_calls_and_leave_out_wrappers()
    {
        var kernel = Modules
            .Lower(
                Modules.Around(
                    """
                    .loc 1 40 3
                    .loc 1 12 5, function_name $L__info_string0, inlined_at 1 40 3
                    .loc 2 202 3, function_name $L__info_string1, inlined_at 1 12 5
                    atom.global.exch.b32 %r0, [%all], 1;
                    .loc 1 41 3
                    call.uni release;
                    .loc 1 0 3
                    st.u32 [%all], 0;
                    """,
                    """.func release() { .loc 1 20 5 membar.gl; } .file 1 "/src" "l\303\266ck.cu" .file 2 "/cuda/include/device_atomic_functions.hpp", 17, 9 """
                )
            )
            .Kernel;

        var file = Path.Combine("/src", "löck.cu");
        Assert.Equal(
            [$"{file}:12:5 {file}:40:3", $"{file}:20:5 {file}:41:3", "test.ptx:13:1"],
            kernel
                .AllStatements()
                .Where(statement => statement is MemoryStatement or Fence)
                .Select(statement => string.Join(' ', statement.Site.Chain()))
        );
    }

    [Theory]
    [InlineData("dot", "dot")]
    [InlineData("_Z3dotPi", "dot")]
    [InlineData("sum<64,float>", "lib::sum<64, float>")]
    [InlineData("lib::sum<-1, Pair>", "lib::sum<-1, Pair>")]
    [InlineData("hidden", "hidden")]
    [InlineData("sum", "\"sum\" may mean any of lib::sum<64, float>, lib::sum<-1, Pair>")]
    [InlineData("twin", "\"twin\" may mean any of _Z4twini, _Z4twinf")]
    [InlineData("ot", "there is no kernel \"ot\"; the kernels are dot, lib::sum<64, float>")]
    public void Kernels_are_found_by_their_source_names(string name, string expected)
    {
        string[] symbols =
        [
            "_Z3dotPi",
            "_ZN3lib3sumILi64EfEEvPT0_",
            "_ZN3lib3sumILin1E4PairEEvPT0_",
            "_ZN12_GLOBAL__N_16hiddenEv",
            "_Z4twini",
            "_Z4twinf",
        ];
        var source = Modules.Open(
            Modules.Header + string.Concat(symbols.Select(symbol => $".entry {symbol}() {{ ret; }}"))
        );

        Assert.StartsWith(
            expected,
            Record.Exception(() => name = source.Signature(name).Name) is InputException error ? error.Cause : name
        );
    }

    [Fact]
    public void A_struct_has_the_fields_that_the_kernel_reads()
    {
        var source = Modules.Open(
            Modules.Header
                + """
                .shared .align 4 .b8 _ZZ1k3BoxE5cache[8];
                .entry k(.param .align 8 .b8 k_param_0[24], .param .b32 k_param_1) {
                  .reg .b64 %d<3>; .reg .f32 %f<2>;
                  mov.b64 %d2, k_param_0; ld.param.u64 %d0, [k_param_0]; ld.param.f32 %f0, [%d2+16]; ld.param.f32 %f1, [k_param_1];
                  cvta.to.global.u64 %d1, %d0; add.f32 %f0, %f0, %f1; st.global.f32 [%d1], %f0; st.shared.f32 [_ZZ1k3BoxE5cache], %f0;
                }
                """
        );
        var lowered = source.Lower("k", OneThread);
        byte[] box = [.. BitConverter.GetBytes(1024L), .. new byte[8], .. BitConverter.GetBytes(1.5f), .. new byte[4]];

        Assert.Equal(
            ["0 .ptr", "16 .f32"],
            ((DataType.Struct)lowered.Signature.Parameters[0].Type).Fields.Select(field =>
                $"{field.Name} {field.Type.Name}"
            )
        );
        Assert.Equal(
            ("param_1", ".f32", "cache[4]"),
            (lowered.Signature.Parameters[1].Name, lowered.Signature.Parameters[1].Type.Name, lowered.NameOfShared(4))
        );
        Assert.Equal(
            [BitConverter.SingleToUInt32Bits(3.5f)],
            Modules
                .Run(
                    lowered.Kernel,
                    lowered.Bind([box, BitConverter.GetBytes(2f)], new Dim3(1)),
                    1024,
                    [0],
                    source.Memory
                )
                .Words
        );
    }

    [Fact]
    public void An_assertion_keeps_its_text()
    {
        var kernel = Modules
            .Lower(
                Modules.Around(
                    "mov.u64 %d0, $str; cvta.global.u64 %d1, %d0; { .param .b64 m; st.param.b64 [m+0], %d1; call.uni __assertfail, (m); }",
                    ".extern .func __assertfail(.param .b64 m); .global .b8 $str[4] = {120, 62, 49, 0};"
                )
            )
            .Kernel;

        Assert.Equal("x>1", Faults.Of(kernel).Single().Message);
    }

    [Fact]
    public void Inline_statements_share_their_operands_and_the_carry()
    {
        var site = new Site("sum.cu", 7);
        var code = new KernelBuilder { Site = site };
        var (low, high, pointer) = (
            new Variable(ScalarType.I32, "low"),
            new Variable(ScalarType.I32, "high"),
            new Variable(ScalarType.I64, "pointer")
        );
        var body = code.Capture(() =>
        {
            code.Set(low, -1);
            code.Set(pointer, Constant.Of(1024L));
            InlinePtx.Lower(code, "add.cc.u32 %0, %0, %1;", [low, Constant.Of(3)], OneThread);
            InlinePtx.Lower(
                code,
                "{ .reg .pred p; addc.u32 %0, %%ntid.x, 0; again%=: add.u32 %0, %0, %0; setp.lt.u32 p, %0, 10; @p bra again%=; }",
                [high],
                OneThread
            );
            InlinePtx.Lower(
                code,
                "st.release.gpu.v2.u32 [%0+%3], {%1, %2};",
                [pointer, low, high, Constant.Of(8)],
                OneThread
            );
        });

        var kernel = KernelFinisher
            .Finish(new KernelDraft(new KernelSignature("k", site, []), OneThread, [], body, []))
            .Kernel;
        Assert.Equal([0, 0x10_0000_0002UL], Modules.Run(kernel, [], 1024, [0, 0], new ModuleMemory()).Words);
        Assert.Equal(site, kernel.AllStatements().OfType<Store>().Single().Site);
        Assert.Equal(
            "sum.cu:7: in inline PTX: add.u32 has too few operands",
            Assert.Throws<InputException>(() => InlinePtx.Lower(code, "add.u32 %0;", [low], OneThread)).Message
        );
    }
}

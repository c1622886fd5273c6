using System.Text.RegularExpressions;
using WeakStress.Base;

namespace WeakStress.Frontends.Tests.Ptx;

public sealed class BadModuleTests
{
    private static readonly string Sample = Modules.Around(
        """
        .local .align 4 .b8 stack[8]; .reg .v2 .f32 v; .loc 1 3 9
        top: ld.acquire.gpu.global.v2.u32 {%r0, %r1}, [%out+8]; setp.lt.and.s32 %p0|%p1, %r0, %r1, !%p2; @%p0 bra top;
        cvta.shared.u64 %d0, tile; atom.cas.b32 %r2, [%d0], %r0, 1; red.shared.add.noftz.f16x2 [tile+4], %r2; bar.red.or.pred %p3, 0, %p1;
        cvt.rz.f32.s64 %f0, %d0; fma.rm.ftz.f32 v.x, %f0, 0f3F800000, 2.5; cvt.rn.f16.f32 %h0, v.x; mov.b32 %r3, {%h0, %h1}; div.rp.f64 %g0, %g1, 3.0;
        shfl.sync.up.b32 %r4|%p2, %r3, 1, 0, -1; match.all.sync.b64 %r5, %d0, -1; bfe.s64 %d1, %d0, %r4, 7; madc.hi.cc.u32 %r6, %r5, %laneid, 3;
        set.gtu.u32.f32 %r7, v.y, %f0; selp.b16 %h2, %h0, 1, %p3; prmt.b32 %r7, %r7, %r6, 0x3210; st.local.u16 [stack+2], %h2; fence.acq_rel.cta;
        { .param .b32 a; st.param.b32 [a], %r7; ld.const.u64 %d2, [table]; call (%r0), %d2, (a), proto; call.uni (%r1), next, (a); }
        cases: .branchtargets top, end; brx.idx %r1, cases;
        end: st.volatile.v2.f32 [%out], v; @%p1 trap;
        """,
        """
        .file 1 "sample.cu"
        .shared .align 4 .b8 tile[64];
        .func (.reg .u32 r) next(.param .b32 a) { ld.param.u32 r, [a]; ret; }
        .const .u64 table[2] = {next, 0};

        """
    );

    [Theory]
    [InlineData("add.s32 %r0, %r1;", "add.s32 has too few operands")]
    [InlineData("not.b32 %r0, %r1, %r2;", "not.b32 has too many operands")]
    [InlineData("add.s32 %r0, %r8, 1;", "add.s32 reads %r8, which is not declared")]
    [InlineData("add.s64 %d0, %r1, 1;", "add.s64 cannot read %r1, a .b32 register, as .s64")]
    [InlineData("bra nowhere;", "bra jumps to nowhere, which is no label")]
    [InlineData("ld.relaxed.u32 %r0, [%all];", "ld.relaxed.u32 needs a scope")]
    [InlineData("ld.param.u64 %d0, [data+4];", "ld.param.u64 reads outside the 8 bytes of data")]
    [InlineData("ld.release.gpu.u32 %r0, [%all];", "the PTX instruction ld.release.gpu.u32")]
    [InlineData("tex.1d.v4.f32.s32 {%f0, %f1, %f2, %f3}, [t, {%r0}];", "the PTX instruction tex.1d.v4.f32.s32")]
    [InlineData("cp.async.wait_some;", "the PTX instruction cp.async.wait_some")]
    [InlineData("mbarrier.rearm.shared.b64 [0];", "the PTX instruction mbarrier.rearm.shared.b64")]
    [InlineData("fence.proxy.constant;", "the PTX instruction fence.proxy.constant")]
    [InlineData("tcgen05.fence::before_thread_sync;", "the PTX instruction tcgen05.fence::before_thread_sync")]
    [InlineData(
        "mma.sp.sync.m16n8k16.row.col.f32.f16.f16.f32;",
        "the PTX instruction mma.sp.sync.m16n8k16.row.col.f32.f16.f16.f32"
    )]
    [InlineData(
        "mma.sync.m8n8k4.row.col.f32.f16.f16.f32;",
        "the PTX instruction mma.sync.m8n8k4.row.col.f32.f16.f16.f32"
    )]
    [InlineData("ldmatrix.sync.m8n8.x2.b16 {%r0}, [%d0];", "ldmatrix.sync.m8n8.x2.b16 needs a vector of 2")]
    [InlineData("mov.u32 %r0, %nwarpid;", "the PTX instruction mov.u32 on the special register %nwarpid")]
    public void A_bad_or_missing_instruction_is_named_with_its_line(string code, string cause) =>
        Assert.Equal($"test.ptx:6:1: {cause}", Record.Exception(() => Modules.Lower(Modules.Around(code))).Message);

    [Theory]
    [InlineData(".func f() { call f; }", "call f;", "recursion, in a call of f")]
    [InlineData(".extern .func _Z1fv();", "call _Z1fv;", "a call of f, which the module does not define")]
    [InlineData(".extern .shared .b8 pool[];", "st.shared.u8 [pool], 1;", "must give its size as shared_bytes")]
    public void What_a_kernel_does_not_reach_does_no_harm(string declaration, string code, string cause)
    {
        Modules.Lower(Modules.Around("ret;", declaration));
        Assert.EndsWith(cause, Record.Exception(() => Modules.Lower(Modules.Around(code, declaration))).Message);
    }

    [Fact]
    public void A_module_that_is_cut_off_anywhere_is_refused()
    {
        Modules.Lower(Sample);
        for (var length = 0; length < Sample.Length; length += 3)
        {
            Assert.Equal("test.ptx", Assert.Throws<InputException>(() => Modules.Lower(Sample[..length])).Site.File);
        }
    }

    [Fact]
    public void A_mutated_module_gives_a_kernel_or_a_clear_error()
    {
        var tokens = Regex.Matches(Sample, @"[.%]?\w+|\S");
        var (random, lowered) = (new Random(9), 0);
        for (var trial = 0; trial < Mutation.Count(2500); trial++)
        {
            var victim = tokens[random.Next(tokens.Count)];
            var alike = tokens
                .Where(token =>
                    token.Value[0] == victim.Value[0]
                    || (char.IsLetterOrDigit(token.Value[0]) && char.IsLetterOrDigit(victim.Value[0]))
                )
                .ToList();
            var replacement = random.Next(8) switch
            {
                0 => "",
                1 => victim.Value + victim.Value,
                2 => random.GetItems(
                    [
                        "0",
                        "-1",
                        "2147483647",
                        "99999999999999999999",
                        ".pred",
                        ".b8",
                        ".f64",
                        ".bf16x2",
                        ".b128",
                        ".param",
                        ".reg",
                        "\u00e9",
                    ],
                    1
                )[0],
                3 => tokens[random.Next(tokens.Count)].Value,
                _ => alike[random.Next(alike.Count)].Value,
            };
            var text = Sample[..victim.Index] + replacement + Sample[(victim.Index + victim.Length)..];

            var error = Record.Exception(() => Modules.Lower(text));

            lowered += error is null ? 1 : 0;
            Assert.True(
                error is null or InputException { Site: not null } or UnsupportedException { Site: not null },
                $"{text}\n{error}"
            );
        }

        Assert.InRange(lowered, Mutation.Count(200), Mutation.Count(2300));
    }
}

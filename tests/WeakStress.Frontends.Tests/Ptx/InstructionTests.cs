using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Frontends.Tests.Ptx;

/// <summary>Each line leaves its result in %r0, %d0, %h0, %f0, %g0 or %p0. The values follow from the manual's definitions.</summary>
public sealed class InstructionTests
{
    [Fact]
    public void Integer_arithmetic() =>
        Check(
            """
            add.sat.s32 %r0, 2147483647, 5 => 7FFFFFFF
            sub.sat.s32 %r0, -2147483647, 5 => 80000000
            add.u16 %h0, 65535, 3 => 2
            add.cc.u32 %r1, -1, 1; addc.cc.u32 %r2, -1, 0; addc.u32 %r0, 7, 0 => 8
            add.cc.u64 %d1, 1, 1; addc.u64 %d0, 7, 0 => 7
            sub.cc.u32 %r1, 0, 1; subc.cc.u32 %r2, 0, 0; subc.u32 %r0, 7, 2 => 4
            sub.cc.u32 %r1, 5, 3; addc.u32 %r0, 7, 0 => 8
            sub.cc.u32 %r1, 3, 5; addc.u32 %r0, 7, 0 => 7
            add.cc.u32 %r1, 1, 1; subc.u32 %r0, 7, 0 => 6
            vabsdiff4.u32.u32.u32 %r0, 0x01FF0305, 0x02010301, 9 => 1FE0004
            vabsdiff4.u32.u32.u32.add %r0, 0x01FF0305, 0x02010301, 9 => 10C
            vabsdiff2.s32.s32.s32 %r0, 0xFFFF0005, 0x00020007, 0 => 30002
            fns.b32 %r0, 0xAAAAAAAA, 3, 1 => 3
            fns.b32 %r0, 0xAAAAAAAA, 2, 3 => 7
            fns.b32 %r0, 0xAAAAAAAA, 6, -2 => 3
            fns.b32 %r0, 0xAAAAAAAA, 2, -2 => FFFFFFFF
            fns.b32 %r0, 0xAAAAAAAA, 2, 0 => FFFFFFFF
            fns.b32 %r0, 0xAAAAAAAA, 5, 0 => 5
            mad.lo.cc.u32 %r1, -1, 1, 1; madc.hi.u32 %r0, 0x10000, 0x30000, 10 => E
            mul.hi.s32 %r0, -2, 3 => FFFFFFFF
            mul.hi.u32 %r0, -2, 3 => 2
            mul.hi.u16 %h0, 65535, 65535 => FFFE
            mul.hi.u64 %d0, -1, 16 => F
            mul.wide.s16 %r0, -3, 1000 => FFFFF448
            mul.wide.u32 %d0, -1, 2 => 1FFFFFFFE
            mad.wide.s32 %d0, -1, 2, 10 => 8
            mul24.lo.s32 %r0, 0x7FFFFFF, 3 => FFFFFFFD
            mad24.hi.u32 %r0, 0x800000, 0x800000, 1 => 40000001
            div.s32 %r0, -7, 2 => FFFFFFFD
            div.u16 %h0, -2, 2 => 7FFF
            rem.s64 %d0, -7, 4 => FFFFFFFFFFFFFFFD
            abs.s16 %h0, -5 => 5
            min.u32 %r0, -1, 4 => 4
            max.s16 %h0, -1, 4 => 4
            sad.s32 %r0, -3, 4, 100 => 6B
            dp4a.s32.u32 %r0, 0xFF010203, 0xFF020202, 1000 => 2F5
            dp2a.hi.u32.s32 %r0, 0x00020003, 0xFF040000, 0 => A
            vshr.u32.u32.u32.clamp.add %r0, 256, 4, 1 => 11
            """
        );

    [Fact]
    public void Bit_operations() =>
        Check(
            """
            shl.b32 %r0, 1, 32 => 0
            shr.s32 %r0, -8, 40 => FFFFFFFF
            shr.u64 %d0, -1, 64 => 0
            shr.s16 %h0, 0x8000, 3 => F000
            shr.u16 %h0, 0x8000, 3 => 1000
            shf.l.wrap.b32 %r0, 0x80000000, 1, 33 => 3
            shf.r.clamp.b32 %r0, 5, 9, 40 => 9
            shf.r.wrap.b32 %r0, 0x10, 1, 4 => 10000001
            lop3.b32 %r0, 0xF0, 0xCC, 0xAA, 0x68 => 68
            cnot.b32 %r0, 0 => 1
            popc.b64 %r0, -1 => 40
            clz.b64 %r0, 1 => 3F
            brev.b32 %r0, 6 => 60000000
            bfind.u32 %r0, 0 => FFFFFFFF
            bfind.s32 %r0, -5 => 2
            bfind.shiftamt.u32 %r0, 4 => 1D
            bfe.u32 %r0, 0xABCD, 4, 8 => BC
            bfe.s32 %r0, 0xABCD, 4, 8 => FFFFFFBC
            bfe.s32 %r0, 0x80000000, 28, 8 => FFFFFFF8
            bfe.s32 %r0, -1, 3, 0 => 0
            bfe.u64 %d0, -1, 60, 200 => F
            bfi.b32 %r0, 0x12, -1, 8, 8 => FFFF12FF
            bfi.b64 %d0, 0xFF, 0, 60, 8 => F000000000000000
            szext.wrap.s32 %r0, 0x1F, 37 => FFFFFFFF
            bmsk.clamp.b32 %r0, 4, 40 => FFFFFFF0
            prmt.b32 %r0, 0x33221180, 0x77665544, 0x8174 => FF117744
            prmt.b32.f4e %r0, 0x33221100, 0x77665544, 1 => 44332211
            mov.b32 {%h1, %h0}, 0x12345678 => 1234
            mov.b64 %d0, {1, -1} => FFFFFFFF00000001
            mov.b64 {_, %r0}, 0d4000000000000000 => 40000000
            """
        );

    [Fact]
    public void Comparisons() =>
        Check(
            """
            setp.lt.s16 %p0, 0x8000, 1 => 1
            setp.lt.u32 %p0, -1, 1 => 0
            setp.hs.u64 %p0, -1, 1 => 1
            setp.ne.f32 %p0, 0f7FC00000, 1.0 => 0
            setp.neu.f32 %p0, 0f7FC00000, 1.0 => 1
            setp.geu.f64 %p0, 1.0, 2.0 => 0
            setp.eq.ftz.f32 %p0, 0f00000001, 0.0 => 1
            setp.eq.s32 %p1, 0, 1; setp.gt.and.s32 %p2|%p0, 1, 2, !%p1 => 1
            setp.lt.f16x2 %p1|%p0, 0x3C004000, 0x40003C00 => 1
            set.lt.u32.f32 %r0, 1.0, 2.0 => FFFFFFFF
            set.eq.f32.s32 %f0, 3, 3 => 3F800000
            slct.b32.s32 %r0, 1, 2, -1 => 2
            testp.subnormal.f32 %p0, 0f00000001 => 1
            testp.finite.f64 %p0, 0d7FF0000000000000 => 0
            mov.u32 %r0, 1; setp.eq.u32 %p1, %r0, 1; @!%p1 mov.u32 %r0, 2 => 1
            """
        );

    [Fact]
    public void Floats_and_conversions() =>
        Check(
            """
            add.sat.f32 %f0, 0.75, 0.5 => 3F800000
            cvt.sat.f32.f32 %f0, 0f7FC00000 => 0
            mul.ftz.f32 %f0, 0f80800000, 0.5 => 80000000
            min.f32 %f0, 0f7FC00000, 2.0 => 40000000
            max.NaN.f32 %f1, 0f7FC00000, 2.0; testp.notanumber.f32 %p0, %f1 => 1
            copysign.f32 %f0, -1.0, 2.0 => C0000000
            ex2.approx.ftz.f32 %f0, 3.0 => 41000000
            rsqrt.approx.f64 %g0, 4.0 => 3FE0000000000000
            mul.rz.f32 %f0, 0f7F000000, 4.0 => 7F7FFFFF
            fma.rn.f64 %g0, 0d8000000000000000, 1.0, 0d8000000000000000 => 8000000000000000
            fma.rn.f64 %g0, 0d7FE0000000000000, 0.5, 1.0 => 7FD0000000000000
            add.f16 %h0, 0x3C00, 0x4000 => 4200
            fma.rn.f16x2 %r0, 0x40003C00, 0x40004000, 0x3C003C00 => 45004200
            fma.rn.relu.bf16 %h0, 0xBF80, 0x4000, 0x3F80 => 0
            cvt.rn.bf16x2.f32 %r0, 1.0, 0f40018000 => 3F804002
            cvt.rz.f16.f32 %h0, 0f3F803FFF => 3C01
            cvt.f32.bf16 %f0, 0x4040 => 40400000
            cvt.rn.bf16.s32 %h0, 0x1010001 => 4B81
            cvt.rn.f16.f64 %h0, 0d3FF0020000000001 => 3C01
            cvt.rn.satfinite.f16.f32 %h0, 0fFF800000 => FBFF
            cvt.rn.relu.bf16x2.f32 %r0, -1.0, 0fFFC00000 => 7FFF
            cvt.rna.tf32.f32 %r0, 0f3F801000 => 3F802000
            cvt.rn.tf32.f32 %r0, 0f3F801000 => 3F800000
            cvt.rna.satfinite.tf32.f32 %r0, 0f7F7FFFFF => 7F7FE000
            cvt.rn.satfinite.e4m3x2.f32 %h0, -1000.0, 0f7FC00000 => FE7F
            cvt.rn.satfinite.relu.e5m2x2.f16x2 %h0, 0xBC007C00 => 7B
            cvt.rn.f16x2.e4m3x2 %r0, 0x01B8 => 1800BC00
            cvt.rn.satfinite.e2m1x2.f32 %h0, -5.0, 0.75 => E2
            cvt.rn.f16x2.e3m2x2 %r0, 0x1F21 => 4F00AC00
            cvt.rp.satfinite.ue8m0x2.f32 %h0, 3.0, 0f7F800000 => 81FE
            cvt.rz.ue8m0x2.bf16x2 %h0, 0xC0407FC0 => 80FF
            cvt.rn.bf16x2.ue8m0x2 %r0, 0x7F00 => 3F800040
            max.xorsign.abs.bf16x2 %r0, 0xC0003F80, 0x3F804040 => C0004040
            min.abs.f32 %f0, -3.0, 4.0, -2.0 => 40000000
            fma.rn.f32.bf16 %f0, 0x4000, 0x4040, 1.0 => 40E00000
            sub.rn.f32x2 %d0, 0x404000003F800000, 0x3F80000040000000 => 40000000BF800000
            cvt.pack.sat.s8.s32.b32 %r0, -200, 5, 0xABCD => ABCD8005
            cvt.rni.s32.f32 %r0, 2.5 => 2
            cvt.rmi.s64.f64 %d0, -0.5 => FFFFFFFFFFFFFFFF
            cvt.rzi.u32.f32 %r0, -3.0 => 0
            cvt.rzi.s8.f32 %r0, -300.0 => FFFFFF80
            cvt.rpi.f32.f32 %f0, 1.25 => 40000000
            cvt.rn.f32.u32 %f0, -1 => 4F800000
            cvt.rz.f32.u32 %f0, -1 => 4F7FFFFF
            cvt.rp.f64.s64 %g0, 0x20000000000001 => 4340000000000001
            cvt.s64.s8 %d0, 0x80 => FFFFFFFFFFFFFF80
            cvt.u64.s32 %d0, -1 => FFFFFFFFFFFFFFFF
            cvt.s64.u32 %d0, -1 => FFFFFFFF
            cvt.sat.u8.s32 %r0, -4 => 0
            cvt.sat.s32.u64 %r0, -1 => 7FFFFFFF
            """
        );

    [Fact]
    public void State_spaces_and_atomics() =>
        Check(
            """
            st.shared.u8 [s+1], 0xFE; ld.shared.s8 %d0, [s+1] => FFFFFFFFFFFFFFFE
            mov.u32 %r1, s; st.shared.v2.u32 [%r1+8], {1, 2}; cvta.shared.u64 %d1, s; ld.u64 %d0, [%d1+8] => 200000001
            st.volatile.shared.v4.u16 [s], {1, 2, 3, -1}; ld.relaxed.cta.shared.v2.s32 {%r1, %r0}, [s] => FFFF0003
            cvta.shared.u64 %d1, s; isspacep.shared %p0, %d1 => 1
            isspacep.shared %p0, %out => 0
            { .local .align 4 .b8 l[8]; cvta.local.u64 %d1, l; selp.b64 %d2, %d1, %out, 1; st.u32 [%d2+4], 9; ld.local.u32 %r0, [l+4]; } => 9
            ld.const.u16 %h0, [table+2] => 2
            ld.global.u64 %d1, [link]; ld.u16 %h0, [%d1] => 3
            ld.global.u64 %d1, [packed]; ld.u16 %h0, [%d1] => 2
            st.shared.u32 [s], 5; atom.shared.inc.u32 %r1, [s], 5; atom.shared.dec.u32 %r1, [s], 8; ld.shared.u32 %r0, [s] => 8
            st.shared.u32 [s], 5; red.shared.min.s32 [s], -1; atom.shared.cas.b32 %r1, [s], -1, 6; atom.shared.exch.b32 %r0, [s], 0 => 6
            st.shared.u32 [s], 0x3C003C00; atom.shared.add.noftz.f16 %h1, [s+2], 0x3C00; ld.shared.u32 %r0, [s] => 40003C00
            st.shared.u32 [s], 0x70005; atom.shared.cas.b16 %h1, [s], 5, 6; ld.shared.u32 %r0, [s] => 70006
            { .reg .v2 .u32 v; st.shared.u64 [s], 0x300000004; ld.shared.v2.u32 v, [s]; sub.u32 %r0, v.x, v.y; } => 1
            """,
            """
            .shared .align 8 .b8 s[16];
            .const .u16 table[] = {1, 2, 3};
            .global .u64 link = generic(table)+4;
            .global .align 8 .u8 packed[8] = {0xFF(table+2), 0xFF00(table+2), 0xFF0000(table+2)};

            """
        );

    [Fact]
    public void Calls() =>
        Check(
            """
            call (%r0), twice, (21) => 2A
            { .param .b32 a; .param .b32 r; st.param.b32 [a], 4; call.uni (r), square, (a); ld.param.b32 %r0, [r]; } => 10
            { .param .align 4 .b8 a[8]; .param .b32 r; st.param.v2.b32 [a], {4, 9}; call (r), second, (a); ld.param.b32 %r0, [r]; } => 9
            ld.global.u64 %d1, [functions+8]; proto: .callprototype (.param .b32 _) _ (.param .b32 _); call (%r0), %d1, (5), proto => 19
            call (%f0), __nv_fmodf, (0f40E00000, 0f40800000) => 40400000
            """,
            """
            .extern .func (.param .b32 r) __nv_fmodf(.param .b32 a, .param .b32 b);
            .func (.reg .u32 r) twice(.reg .u32 a) { add.u32 r, a, a; ret; }
            .func (.param .b32 r) square(.param .b32 a) { .reg .u32 x; ld.param.u32 x, [a]; mul.lo.u32 x, x, x; st.param.u32 [r], x; ret; }
            .func (.param .b32 r) second(.param .align 4 .b8 a[8]) { .reg .u32 x; .reg .u64 p; mov.u64 p, a; ld.param.u32 x, [p+4]; st.param.u32 [r], x; }
            .global .u64 functions[2] = {twice, square};

            """
        );

    public static TheoryData<string, Func<int, long>> WarpCases =>
        new()
        {
            { "shfl.sync.up.b32 %r0|%p0, %t, 2, 0, -1; @!%p0 mov.u32 %r0, 99", t => t % 32 < 2 ? 99 : t - 2 },
            { "shfl.sync.down.b32 %r0, %t, 3, 0x181F, -1", t => t % 8 < 5 ? t + 3 : t },
            { "shfl.bfly.b32 %r0, %t, 5, 31", t => t ^ 5 },
            { "shfl.sync.idx.b32 %r0, %t, 17, 0x101F, -1", t => (t & ~15) + 1 },
            { "setp.lt.u32 %p1, %t, 35; vote.sync.ballot.b32 %r0, !%p1, -1", t => t < 32 ? 0 : 0xFFFFFFF8 },
            {
                "setp.lt.u32 %p1, %t, 35; vote.sync.all.pred %p0, %p1, -1; vote.any.pred %p2, %p1; selp.u32 %r0, 1, 0, %p0; @%p2 add.u32 %r0, %r0, 2",
                t => t < 32 ? 3 : 2
            },
            { "and.b32 %r1, %t, 3; match.any.sync.b32 %r0, %r1, -1", t => 0x11111111L << (t & 3) },
            { "redux.sync.add.u32 %r0, %t, -1", t => t < 32 ? 496 : 1520 },
            { "elect.sync _|%p0, -1; selp.u32 %r0, 1, 0, %p0", t => t % 32 == 0 ? 1 : 0 },
            { "mov.u32 %r0, %lanemask_le", t => (2L << (t % 32)) - 1 },
            {
                "setp.lt.u32 %p1, %t, 35; bar.red.popc.u32 %r0, 0, %p1; barrier.red.and.pred %p0, 1, 64, %p1; @%p0 mov.u32 %r0, 0",
                _ => 35
            },
        };

    [Theory]
    [MemberData(nameof(WarpCases), DisableDiscoveryEnumeration = true)]
    public void Warp_and_block_operations(string code, Func<int, long> expected) =>
        Assert.Equal(
            Enumerable.Range(0, 64).Select(thread => (ulong)expected(thread)),
            Modules.Run(Modules.Around($"{code}; st.u32 [%out], %r0;"), 64, new ulong[64])
        );

    [Theory]
    [InlineData("ld.global.nc.L1::evict_last.u32 %r0, [%all]", Order.Plain, Scope.Device)]
    [InlineData("ld.volatile.global.u32 %r0, [%all]", Order.Relaxed, Scope.System)]
    [InlineData("ld.global.gpu.acquire.b32 %r0, [ %all + 0 ]", Order.Acquire, Scope.Device)]
    [InlineData("ld.relaxed.gpu.v2.u32 {%r0, %r1}, [%all]", Order.Relaxed, Scope.Device)]
    [InlineData("st.release.cta.u32 [%all], 1", Order.Release, Scope.Block)]
    [InlineData("atom.add.u32 %r0, [%all], 1", Order.Relaxed, Scope.Device)]
    [InlineData("atom.global.acq_rel.sys.cas.b32 %r0, [%all], 0, 1", Order.AcqRel, Scope.System)]
    [InlineData("red.release.cluster.global.add.L2::cache_hint.f32 [%all], 1.0, %d0", Order.Release, Scope.Cluster)]
    [InlineData("membar.gl", Order.SeqCst, Scope.Device)]
    [InlineData("membar.cta", Order.SeqCst, Scope.Block)]
    [InlineData("fence.sc.sys", Order.SeqCst, Scope.System)]
    [InlineData("fence.gpu", Order.AcqRel, Scope.Device)]
    [InlineData("fence.acquire.cta", Order.Acquire, Scope.Block)]
    internal void Each_form_is_one_statement_with_its_order_and_scope(string code, Order order, Scope scope)
    {
        var statement = Modules
            .Lower(Modules.Around(code + ";"))
            .Kernel.AllStatements()
            .Single(statement => statement is MemoryStatement or Fence);

        Assert.Equal(
            (order, scope),
            statement is Fence fence
                ? (fence.Order, fence.Scope)
                : (((MemoryStatement)statement).Access.Order, ((MemoryStatement)statement).Access.Scope)
        );
        Assert.Equal(new Site("test.ptx", 6, 1), statement.Site);
    }

    private static void Check(string table, string declarations = "")
    {
        var cases = table.Split('\n').Select(line => line.Split(" => ")).ToList();
        var body = cases.Select(
            (each, index) =>
                each[0]
                + "; "
                + Regex.Matches(each[0], "%([rdhfgp])0")[^1].Groups[1].Value switch
                {
                    "p" => $"@%p0 st.u8 [%out+{8 * index}], 1;",
                    var kind =>
                        $"st.b{kind switch { "h" => 16, "r" or "f" => 32, _ => 64 }} [%out+{8 * index}], %{kind}0;",
                }
        );

        var words = Modules.Run(Modules.Around(string.Join('\n', body), declarations), 1, new ulong[cases.Count]);

        Assert.All(cases.Zip(words), pair =>
            Assert.True(pair.First[1] == $"{pair.Second:X}", $"{pair.First[0]} gave {pair.Second:X}")
        );
    }
}

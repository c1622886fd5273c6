using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Tests.Reading;

/// <summary>Each form of each grammar gives the accesses and values that it should.</summary>
public class MeaningTests
{
    [Theory]
    [InlineData("ld.weak r0, x", "read x=5 plain.system")]
    [InlineData("ld.global.acquire.gpu.u32 %r0, [x]", "read x=5 acquire.device")]
    [InlineData("st.volatile x, -1", "write x=-1 relaxed.system")]
    [InlineData("ld r0, 2; ld.weak r1, 3; mul r0, r0, r1; st.release.cta x, r0", "write x=6 release.block")]
    [InlineData("atom.acq_rel.sys.cas r0, x, 4, 9", "CompareExchange x=5>5 acq_rel.system")]
    [InlineData("atom.inc.u32 r0, x, 5", "IncrementWrap x=5>0 relaxed.device")]
    [InlineData("sured.release.cta.sub x, 2", "Add x=5>3 release.block.red.surface")]
    [InlineData("fence.sc.cta; membar.gl; fence.sys", "fence seq_cst.block|fence seq_cst.device|fence acq_rel.system")]
    [InlineData("fence.proxy.alias", "fence plain.system.alias")]
    [InlineData("bar.cta.arrive 3, 1, 2", "arrive 0 1 2 acq_rel.block")]
    [InlineData(
        "LC0: add r0, r0, 1; bgt 3, r0, LC0; goto LC1; st.weak x, 0; LC1: st.weak x, r0",
        "write x=3 plain.system"
    )]
    public void Ptx(string rows, string events) => AssertEvents($"PTX t\n{{ x=5; }} P0@cta 0,gpu 0; {rows};", events);

    [Theory]
    [InlineData("ld.vis.wg.sc1 r0, x", "read x=5 plain.block.sc1.vis")]
    [InlineData("ld r0, 2; st.nonpriv.sc0 x, r0", "write x=2 plain.system.nonpriv.sc0")]
    [InlineData("st.atom.rel.qf.sc0.semsc1.semav x, 1", "write x=1 release.device.qf.sc0.semav.semsc1")]
    [InlineData(
        "rmw.atom.sg.sc0 r0, x, 1; rmw.atom.dv.sc2.or r0, x, 2",
        "Exchange x=5>1 relaxed.subgroup.sc0|Or x=1>3 relaxed.device.sc2"
    )]
    [InlineData("cbar.wg 1; visdevice", "barrier 0 plain.block|fence plain.device.visdevice")]
    public void Vulkan(string rows, string events) =>
        AssertEvents($"VULKAN t\n{{ x=5; }} P0@sg 0, wg 0, qf 0; {rows};", events);

    [Theory]
    [InlineData("atomic_store(x, atomic_load(x) + 1);", "read x=5 seq_cst.device|write x=6 seq_cst.device")]
    [InlineData("int r = (*x); (* a comment *) *x = r << 1;", "read x=5 plain.system|write x=10 plain.system")]
    [InlineData("int r = 0; if (r && *x) *x = 1; else if (!r || *x) *x = 2 + 3 * 4;", "write x=14 plain.system")]
    [InlineData(
        "int r = 1; atomic_compare_exchange_strong(x, &r, 2); *x = r + 1;",
        "CompareExchange x=5>5 else seq_cst seq_cst.device|write x=6 plain.system"
    )]
    [InlineData(
        "int n = 0; do { if (++n == 2) continue; } while (n < 3); *x = n ? n : 9; return; *x = 0;",
        "write x=3 plain.system"
    )]
    [InlineData(
        "atomic_fetch_sub_explicit(x, 1, memory_order_release, memory_scope_work_group);",
        "Add x=5>4 release.block"
    )]
    [InlineData("write_mem_fence(CLK_LOCAL_MEM_FENCE);", "fence release.block.Shared")]
    [InlineData("work_group_barrier(CLK_GLOBAL_MEM_FENCE, memory_scope_device);", "barrier 0 acq_rel.device.Global")]
    public void OpenCL(string body, string events) =>
        AssertEvents($"OPENCL t\n{{ x=5; }} P0@wg 0, dev 0 (global atomic_int* x) {{ {body} }}", events);

    [Theory]
    [InlineData("INC [x]", "read x=5 acquire.system|write x=6 release.system")]
    [InlineData("LOCK; DEC [x]", "Add x=5>4 seq_cst.system")]
    [InlineData("MOV EAX,$2; XCHG EAX,[x]; MOV [x],EAX", "Exchange x=5>2 seq_cst.system|write x=5 release.system")]
    [InlineData(
        "MOV EBX,$7; LOCK CMPXCHG [x],EBX; JE L; MOV [x],EAX; L:",
        "CompareExchange x=5>5 else seq_cst seq_cst.system|write x=5 release.system"
    )]
    [InlineData(
        "MOV EAX,$-1; CMP EAX,$1; SETL EBX; SETB ECX; ADD EBX,EBX; OR EBX,ECX; MOV [x],EBX",
        "write x=2 release.system"
    )]
    [InlineData("mfence; lfence", "fence seq_cst.system|fence acquire.system.lfence")]
    public void X86(string rows, string events) => AssertEvents($"X86 t\n{{ x=5; }} P0; {rows};", events);

    [Fact]
    public void X86_64_has_its_destination_last_and_one_name_for_both_widths() =>
        AssertEvents("X86_64 t\n{ 0:rdi=x; } P0; movl $3,%eax; movq %rax,(%rdi);", "write x=3 release.system");

    [Theory]
    [InlineData(@"x=1 \/ x=2 /\ y=0", true)]
    [InlineData(@"~x=1 \/ not (y != 2)", true)]
    [InlineData(@"[x]=1 /\ P0:r0 == -3 /\ 0:r0 < [y]", true)]
    [InlineData("y > 2", false)]
    [InlineData("2 >= y", true)]
    [InlineData("x=1 => false", false)]
    public void Conditions(string formula, bool holds)
    {
        var test = Samples.Parse($"PTX t\n{{ x=1; y=2; 0:r0=-3; }} P0; exists {formula}");
        Assert.Equal(holds, test.Condition.Holds(new Interleaving(test).ValueOf));
    }

    [Fact]
    public void Placement_and_the_final_clauses_are_kept()
    {
        var ptx = Samples.Parse(Samples.ByName["PTX"]);
        Assert.Equal(new Placement(Device: 1, 0, Block: 1, 0), ptx.Threads[1].Placement);
        Assert.Equal(Quantifier.NotExists, ptx.Quantifier);
        Assert.Equal("~(1:r0=0)", ptx.Filter.ToString());
        Assert.Equal("0:r2 0:r3 1:r1 x y", string.Join(' ', ptx.Shown()));
        Assert.Equal(Ir.Space.Shared, ptx.Resolve("s").Space);
        Assert.Equal("Rfe Fre", ptx.Metadata["Cycle"]);

        var vulkan = Samples.Parse(Samples.ByName["VULKAN"]);
        Assert.Equal(new Placement(0, QueueFamily: 1, Block: 2, 0), vulkan.Threads[1].Placement);
        Assert.Equal((0, 1), Assert.Single(vulkan.SystemSynchronizations));
    }

    private static void AssertEvents(string text, string events) =>
        Assert.Equal(
            events,
            string.Join('|', new Interleaving(Samples.Parse(text)).Events.Select(line => line["P0 ".Length..]))
        );
}

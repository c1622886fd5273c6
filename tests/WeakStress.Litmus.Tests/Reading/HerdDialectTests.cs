using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;
using WeakStress.Litmus.Tests.Oracle;
using static WeakStress.Litmus.Tests.Oracle.Programs;

namespace WeakStress.Litmus.Tests.Reading;

public class HerdDialectTests
{
    private const string Apart = "(device (cta (warp P0)) (cta (warp P1)))";
    private const string Together = "(grid (cta (warp T0) (warp T1)))";

    private const string Bell = """
        "levels"
        enum scopes = 'team || 'world
        let wider(level) = match level with || 'team -> 'world || _ -> level end
        instructions F[scopes]
        """;

    private const string ScopedFences = """
        "fences order within their scope"
        forall level in scopes do
          let Strong = tag2events(level) | tag2events(wider(level))
          acyclic (fencerel(F & Strong) | rfe | co | fr) & tag2scope(level) as fenced
        end
        """;

    private static string OldPassing(string fence, string tree) =>
        $$"""
            GPU_PTX passing
            { 0:.reg .s32 one; 0:.reg .b64 r8 = data; 0:.reg .b64 r9 = flag;
              1:.reg .s32 r0; 1:.reg .s32 r1; 1:.reg .pred p; 1:.reg .b64 r8 = data; 1:.reg .b64 r9 = flag; }
             P0                  | P1                    ;
             mov.s32 one,1       | ld.cg.s32 r0,[r9]     ;
             st.cg.s32 [r8],one  | setp.eq.s32 p,r0,0    ;
             {{fence}}           | @!p {{fence}}         ;
             st.cg.s32 [r9],one  | @!p ld.cg.s32 r1,[r8] ;
            ScopeTree {{tree}}
            data: global, flag: global
            exists (1:r0=1 /\ 1:r1=0)
            """;

    [Theory]
    [InlineData("membar.gl", Apart, "causality racy")]
    [InlineData("membar.cta", Apart, "allowed racy")]
    [InlineData("membar.cta", Together, "causality racy")]
    [InlineData("membar.gl", "(device (cta P0)) (device (cta P1))", "allowed racy")]
    [InlineData("membar.cta", "(device P0 P1)", "allowed racy")]
    public void A_membar_orders_the_threads_that_the_scope_tree_puts_in_its_reach(
        string fence,
        string tree,
        string verdict
    ) => Assert.Equal(verdict, Summary(Samples.Parse(OldPassing(fence, tree))));

    [Theory]
    [InlineData("add.u64 r5,r9,r3", "dependent")]
    [InlineData("mov.b64 r5,r9", "allowed")]
    public void An_address_that_is_computed_from_a_load_depends_on_it(string address, string verdict)
    {
        var test = Columns(
            "GPU_PTX t\n{ 0:.reg .b64 r8 = x; 0:.reg .b64 r9 = y; }",
            "ScopeTree (cta P0)\nx: shared, y: global\nexists (0:r4=0)",
            $"ld.volatile.s32 r1,[r8]; and.b32 r2,r1,0x80000000; cvt.u64.u32 r3,r2; {address}; ld.s32 r4,[r5]"
        );
        Assert.Equal(verdict, Summary(test, Model("empty addr as dependent")));
        Assert.Equal([Space.Shared, Space.Global], test.Locations.Select(location => location.Space));
    }

    [Theory]
    [InlineData("w[rel,gpu] y 1", "r[acq,gpu] r0 y", "(sys (gpu (cta 0) (cta 1)))", "Ptx", false)]
    [InlineData("w[release,cta] y 1", "r[acquire,cta] r0 y", "(sys (gpu (cta 0) (cta 1)))", "Ptx", true)]
    [InlineData("w[release,cta] y 1", "r[acquire,cta] r0 y", "(sys (gpu (cta P0 P1)))", "Ptx", false)]
    [InlineData("f[gpu]; w[] y 1", "r[] r0 y; f[system]", "(system (gpu (cta P0) (cta P1)))", "Ptx", false)]
    [InlineData("rmw[rel,gpu] r5 (add r5 1) y", "r[rlx,gpu] r0 y", "(gpu (cta 0) (cta 1))", "Ptx", true)]
    [InlineData("w[screl,agent] y 1", "r[scacq,agent] r0 y", "(agent (wg 0) (wg 1))", "OpenCL", false)]
    [InlineData("w[screl,wg] y 1", "r[scacq,wg] r0 y", "(agent (wg 0) (wg 1))", "OpenCL", true)]
    public void Lisa_s_usual_annotations_are_orders_and_scopes(
        string signal,
        string wait,
        string tree,
        string dialect,
        bool isStale
    )
    {
        var test = LisaPassing(signal, wait, tree);
        Assert.Equal((dialect, isStale), (test.Dialect.ToString(), Check(test).Holds));
    }

    [Theory]
    [InlineData("team", "(world (team 0 1))", "fenced")]
    [InlineData("team", "(world (team 0) (team 1))", "allowed")]
    [InlineData("world", "(world (team 0) (team 1))", "fenced")]
    public void A_bell_file_gives_other_annotations_a_meaning(string level, string tree, string verdict)
    {
        var test = LisaPassing($"f[{level}]; w[] y 1", $"r[] r0 y; f[{level}]", tree);
        Assert.Equal(verdict, Summary(test, BellModel()));
        Assert.Contains($"'{level}'", Assert.Throws<UnsupportedException>(() => Check(test)).Message);
    }

    [Fact]
    public void A_model_that_asks_for_a_level_refuses_a_tree_without_it() =>
        Assert.Throws<UnsupportedException>(() =>
            Check(LisaPassing("w[] y 1", "r[] r0 y", "(world 0 1)"), BellModel())
        );

    [Fact]
    public void Lisa_s_branches_and_updates_compute_what_herd7_does()
    {
        var test = Columns(
            "LISA t\n{ x=6; }",
            "locations [0:r0; 0:r1; 0:r3; x;]",
            "rmw[] r0 (and r0 3) x; rmw[] r1 (add r0 1) x; mov r2 (eq r1 2); b[] r2 End; mov r3 9; End:"
        );
        Assert.Equal("0:r0=6; 0:r1=2; 0:r3=0; x=7;", Assert.Single(Check(test).Allowed).ToString());
    }

    [Theory]
    [InlineData("(cta P0)", "leaves out P1")]
    [InlineData("(cta P0 P1 P0)", "'P0' twice")]
    [InlineData("(cta (device P0 P1))", "cannot hold the wider")]
    [InlineData("(device (tca P0 P1))", "but found 'tca'")]
    public void A_faulty_scope_tree_is_named(string tree, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Samples.Parse(OldPassing("membar.gl", tree))).Cause);

    [Fact]
    public void A_mutated_file_gives_a_test_or_a_placed_error()
    {
        const string Lisa = """
            LISA t { 0:r4=x; }
            P0 | P1 ;
            rmw[acq,cta] r0 (add r0 1) r4 | mov r2 (add y r1) ;
            b[] r0 L | w[rel] r2+r1 3 ;
            L: f[gpu] | r[] r3 x ;
            scopes: (sys (cta 0 1)) regions: x:global exists (0:r0=1)
            """;
        foreach (var text in Mutants.Of(OldPassing("membar.gl", Apart), 500).Concat(Mutants.Of(Lisa, 500)))
        {
            var error = Record.Exception(() => Samples.Parse(text));
            Assert.True(error is null or InputException { Site.Line: > 0 } or UnsupportedException, $"{error}\n{text}");
        }
    }

    private static MemoryModel BellModel() =>
        MemoryModel.Parse(new SourceText("m.cat", ScopedFences), new SourceText("m.bell", Bell));

    private static LitmusTest LisaPassing(string signal, string wait, string tree) =>
        Columns(
            "LISA t\n{ }",
            $"scopes: {tree}\nexists (1:r0=1 /\\ 1:r1=0)",
            $"w[] x 1; {signal}",
            $"{wait}; r[] r1 x"
        );
}

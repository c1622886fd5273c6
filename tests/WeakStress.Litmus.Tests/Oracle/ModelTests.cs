using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Tests.Reading;
using WeakStress.Litmus.Writing;
using static WeakStress.Litmus.Tests.Oracle.Programs;

namespace WeakStress.Litmus.Tests.Oracle;

/// <summary>Each rule of the specifications that sets a model apart, on both sides of its edge.</summary>
public class ModelTests
{
    private const string Stale = "exists (1:r0=1 /\\ 1:r1=0)";

    [Theory]
    [InlineData("SB", "sc", "sequential-consistency")]
    [InlineData("SB", "tso", "allowed")]
    [InlineData("SB+fences", "tso", "total-store-order")]
    [InlineData("MP", "tso", "total-store-order")]
    [InlineData("MP", "rc11", "allowed")]
    [InlineData("MP+fences", "rc11", "coherence")]
    [InlineData("LB", "rc11", "no-thin-air")]
    [InlineData("SB+fences", "rc11", "seq-cst")]
    [InlineData("LB", "ptx", "allowed")]
    [InlineData("CoRR", "ptx", "sc-per-location")]
    [InlineData("MP+fences", "ptx", "causality")]
    [InlineData("IRIW+fences", "ptx", "causality")]
    [InlineData("too-weak/IRIW+acq_rel-fences", "ptx", "allowed")]
    [InlineData("narrow-scope/MP+gpu-fence+cta-fence", "ptx", "allowed")]
    [InlineData("too-weak/CoRR+plain", "ptx", "allowed racy")]
    public void Lessons(string lesson, string model, string expected) =>
        Assert.Equal(expected, Summary(Lesson(lesson), MemoryModel.Load(model)));

    [Theory]
    [InlineData("cta 1,cluster 0,gpu 0", "causality")]
    [InlineData("cta 1,cluster 1,gpu 0", "allowed")]
    [InlineData("cta 1,cluster 0,gpu 1", "allowed")]
    [InlineData("cta 1,gpu 0", "allowed")]
    public void Cluster_scope_holds_the_blocks_of_one_cluster(string reader, string expected)
    {
        var test = Ptx(
            Stale,
            "@cta 0,cluster 0,gpu 0: st.weak x, 1; st.release.cluster y, 1",
            $"@{reader}: ld.acquire.cluster r0, y; ld.weak r1, x"
        );

        Assert.StartsWith(expected, Summary(test));
        Assert.StartsWith(expected, Summary(Samples.Parse(LitmusWriter.Write(test))));
    }

    [Theory]
    [InlineData("st.weak x, 1", "tld.weak r0, t", "allowed")]
    [InlineData("st.weak x, 1; fence.proxy.texture", "tld.weak r0, t", "causality")]
    [InlineData("st.weak x, 1; fence.proxy.constant", "tld.weak r0, t", "allowed")]
    [InlineData("sust.weak s, 1", "suld.weak r0, s", "sc-per-location")]
    [InlineData("sust.weak s, 1; fence.proxy.surface; fence.proxy.texture", "tld.weak r0, t", "causality")]
    [InlineData("sust.weak s, 1; fence.proxy.texture; fence.proxy.surface", "tld.weak r0, t", "allowed")]
    [InlineData("st.weak x, 1", "ld.weak r0, y", "allowed")]
    [InlineData("st.weak x, 1; fence.proxy.alias", "ld.weak r0, y", "causality")]
    public void Ptx_proxies_need_their_fences_in_order(string write, string read, string expected) =>
        Assert.StartsWith(
            expected,
            Summary(
                Columns(
                    "PTX t\n{ x=0; y @ generic aliases x; t @ texture aliases x; s @ surface aliases x; }",
                    "exists (0:r0=0)",
                    $"{write}; {read}"
                )
            ),
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("weak", true)]
    [InlineData("relaxed.gpu", false)]
    public void Ptx_leaves_racing_writes_unordered(string strength, bool readersMayDisagree)
    {
        const string Reader = "ld.acquire.gpu r0, x; ld.acquire.gpu r1, x";
        var test = Ptx(
            "exists (2:r0=1 /\\ 2:r1=2 /\\ 3:r0=2 /\\ 3:r1=1)",
            $"st.{strength} x, 1",
            $"st.{strength} x, 2",
            Reader,
            Reader
        );
        Assert.Equal(readersMayDisagree, Check(test).Holds);
    }

    [Theory]
    [InlineData("gpu", "atomicity")]
    [InlineData("cta", "allowed racy")]
    public void Ptx_atomics_are_atomic_only_within_their_scope(string scope, string expected) =>
        Assert.Equal(
            expected,
            Summary(
                Ptx("exists (0:r0=0 /\\ 1:r0=0)", $"atom.relaxed.{scope}.add r0, x, 1", "atom.relaxed.gpu.add r0, x, 1")
            )
        );

    [Theory]
    [InlineData("bar.cta.arrive 0", "@cta 0,gpu 0: bar.cta.sync 0", false)]
    [InlineData("bar.cta.sync 0", "@cta 0,gpu 0: bar.cta.arrive 0", true)]
    [InlineData("bar.cta.sync 0", "@cta 1,gpu 0: bar.cta.sync 0", true)]
    public void Ptx_barriers_order_those_who_wait_in_one_block(string writer, string reader, bool mayBeStale) =>
        Assert.Equal(
            mayBeStale,
            Check(Ptx("exists (1:r0=0)", $"@cta 0,gpu 0: st.weak x, 1; {writer}", $"{reader}; ld.weak r0, x")).Holds
        );

    [Theory]
    [InlineData("st.av.dv.sc0", "semsc0", "semsc0", "ld.vis.dv.sc0", "acyclicity")]
    [InlineData("st.av.wg.sc0", "semsc0", "semsc0", "ld.vis.dv.sc0", "allowed racy")]
    [InlineData("st.av.dv.sc1", "semsc0", "semsc0", "ld.vis.dv.sc1", "allowed racy")]
    [InlineData("st.nonpriv.sc0", "semsc0.semav", "semsc0.semvis", "ld.nonpriv.sc0", "acyclicity")]
    [InlineData("st.nonpriv.sc0", "semsc0.semav", "semsc0", "ld.nonpriv.sc0", "allowed racy")]
    [InlineData("st.sc0", "semsc0.semav", "semsc0.semvis", "ld.nonpriv.sc0", "allowed racy")]
    public void Vulkan_needs_a_write_made_available_and_visible(
        string write,
        string release,
        string acquire,
        string read,
        string expected
    ) =>
        Assert.Equal(
            expected,
            Summary(
                Columns(
                    "VULKAN t\n{ }",
                    $"filter (1:r0=1) {Stale}",
                    $"{write} x, 1; st.atom.rel.dv.sc0.{release} y, 1",
                    $"ld.atom.acq.dv.sc0.{acquire} r0, y; {read} r1, x"
                )
            )
        );

    [Theory]
    [InlineData(".semav", "acyclicity")]
    [InlineData("", "allowed racy")]
    public void Vulkan_lets_another_thread_carry_a_write_further(string link, string expected) =>
        Assert.Equal(
            expected,
            Summary(
                Columns(
                    "VULKAN t\n{ }",
                    "filter (1:r0=1 /\\ 2:r0=1) exists (2:r1=0)",
                    "@sg 0, wg 0, qf 0: st.av.wg.sc0 x, 1; st.atom.rel.wg.sc0.semsc0 y, 1",
                    $"@sg 1, wg 0, qf 0: ld.atom.acq.wg.sc0.semsc0 r0, y; st.atom.rel.dv.sc0.semsc0{link} z, 1",
                    "@sg 0, wg 1, qf 0: ld.atom.acq.dv.sc0.semsc0 r0, z; ld.vis.dv.sc0 r1, x"
                )
            )
        );

    [Theory]
    [InlineData("global", "work_group", "work_group", "coherence")]
    [InlineData("global", "work_group", "device", "allowed racy")]
    [InlineData("local", "work_group", "work_group", "allowed racy")]
    public void OpenCL_synchronises_only_in_one_scope_and_one_kind_of_memory(
        string flagSpace,
        string releaseScope,
        string acquireScope,
        string expected
    ) =>
        Assert.Equal(
            expected,
            Summary(
                Samples.Parse(
                    $$"""
                    OPENCL t
                    { }
                    P0@wg 0, dev 0 (global int* x, {{flagSpace}} atomic_int* y) { *x = 1; atomic_store_explicit(y, 1, memory_order_release, memory_scope_{{releaseScope}}); }
                    P1@wg 0, dev 0 (global int* x, {{flagSpace}} atomic_int* y) {
                      int r0 = atomic_load_explicit(y, memory_order_acquire, memory_scope_{{acquireScope}});
                      int r1 = -1;
                      if (r0) { r1 = *x; }
                    }
                    {{Stale}}
                    """
                )
            )
        );
}

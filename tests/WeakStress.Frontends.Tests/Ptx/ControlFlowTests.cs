using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Frontends.Tests.Ptx;

public sealed class ControlFlowTests
{
    private const int Threads = 16;
    private const int Steps = 40;

    /// <summary>Each block stirs a hash of the path so far, which then picks the way on. Most of these graphs have loops with several entries.</summary>
    [Fact]
    public void Any_graph_of_branches_takes_the_path_that_its_jumps_give()
    {
        for (var seed = 0; seed < 60; seed++)
        {
            var random = new Random(seed);
            var count = random.Next(2, 16);
            var graph = Enumerable
                .Range(0, count)
                .Select(block =>
                    Enumerable
                        .Range(0, random.Next(1, 4))
                        .Select(_ => random.Next(seed % 3 == 0 ? block : 0, count + 1))
                        .ToArray()
                )
                .ToArray();

            var hashes = Modules.Run(Modules.Around(Write(graph)), Threads, new ulong[Threads]);

            Assert.Equal(Enumerable.Range(0, Threads).Select(thread => Walk(graph, (uint)thread)), hashes);
        }
    }

    [Fact]
    public void A_long_chain_of_branches_needs_no_depth_and_a_deep_nest_is_refused()
    {
        var chain = Enumerable
            .Range(0, 3000)
            .Select(index => $"ld.volatile.u32 %r0, [%all]; setp.eq.u32 %p0, %r0, {index}; @%p0 bra done;");
        Assert.Equal(
            3000,
            Modules
                .Lower(Modules.Around(string.Concat(chain) + "done: st.u32 [%all], 1;"))
                .Kernel.AllStatements()
                .OfType<Load>()
                .Count()
        );

        var nest = Enumerable
            .Range(0, 300)
            .Select(index => $"L{index}: ld.volatile.u32 %r0, [%all]; setp.eq.u32 %p0, %r0, 0;")
            .Concat(Enumerable.Range(0, 300).Select(index => $"@%p0 bra L{299 - index};"));
        Assert.Contains(
            "nests more than",
            Assert.Throws<UnsupportedException>(() => Modules.Lower(Modules.Around(string.Concat(nest)))).Message
        );
    }

    private static string Write(int[][] graph)
    {
        var blocks = graph.Select(
            (targets, block) =>
                $"B{block}: mad.lo.u32 %r0, %r0, 1103515245, {block + 7}; st.u32 [%out], %r0; add.u32 %r1, %r1, 1; setp.eq.u32 %p0, %r1, {Steps}; @%p0 ret;"
                + $"shr.u32 %r2, %r0, 16; rem.u32 %r2, %r2, {targets.Length};"
                + targets switch
                {
                    [var only] => $"bra.uni B{only};",
                    [var first, var second] => $"setp.ne.u32 %p1, %r2, 0; @!%p1 bra B{first};"
                        + (second == block + 1 ? "" : $"bra B{second};"),
                    _ =>
                        $"T{block}: .branchtargets {string.Join(", ", targets.Select(target => $"B{target}"))}; brx.idx %r2, T{block};",
                }
        );
        return $"mov.u32 %r0, %t; {string.Join('\n', blocks)} B{graph.Length}:";
    }

    private static ulong Walk(int[][] graph, uint hash)
    {
        for (var (block, step) = (0, 0); block < graph.Length && step < Steps; step++)
        {
            hash = (hash * 1103515245) + (uint)block + 7;
            block = graph[block][(hash >> 16) % graph[block].Length];
        }

        return hash;
    }
}

using CsCheck;
using WeakStress.Base;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;

namespace WeakStress.Frontends.Tests.Lowering;

public sealed class StructurizerTests
{
    private static readonly Gen<int[][]> AnyGraphs = Graphs((_, blocks) => Gen.Int[0, blocks]);
    private static readonly Gen<int[][]> ForwardGraphs = Graphs((block, blocks) => Gen.Int[block + 1, blocks]);
    private static readonly Gen<bool[][]> Walks = Gen.Bool.Array[60].Array[12];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_statements_visit_the_blocks_that_the_graph_does(bool endsThread)
    {
        var irreducible = 0;
        Check(Gen.Select(AnyGraphs, Walks), sample =>
        {
            var graph = new TestGraph(sample.Item1);
            var body = graph.Structure(endsThread);
            KernelChecker.Check(new Kernel("k", 1, [], body));
            irreducible += body.Descendants().OfType<Assign>().Any() ? 1 : 0;
            Assert.All(sample.Item2, choices =>
                Assert.Equal(graph.Walk(choices, endsThread), TestGraph.Run(body, choices, endsThread))
            );
        });

        // Only a loop with several entries needs a variable.
        Assert.InRange(irreducible, 30, int.MaxValue);
    }

    [Fact]
    public void Each_block_that_can_be_reached_is_written_once() => Check(AnyGraphs, successors =>
        {
            var graph = new TestGraph(successors);
            Assert.Equal(graph.Reachable(), TestGraph.BlocksIn(graph.Structure(endsThread: false)).Order());
        });

    [Fact]
    public void A_graph_without_cycles_gets_no_loop_and_no_variable() =>
        Check(ForwardGraphs, successors =>
            Assert.DoesNotContain(new TestGraph(successors).Structure(endsThread: false).Descendants(), statement =>
                statement is Loop or Assign
            )
        );

    [Fact]
    public void A_long_chain_of_branches_takes_no_stack()
    {
        const int Blocks = 30_000;
        var graph = new TestGraph([.. Enumerable.Range(0, Blocks).Select(block => new[] { block + 1, Blocks })]);
        var choices = Enumerable.Range(0, Blocks).Select(block => block < Blocks - 7).ToArray();
        Assert.Equal(graph.Walk(choices, false), TestGraph.Run(graph.Structure(false), choices, false));
    }

    [Fact]
    public void Loops_that_nest_past_the_limit_are_refused()
    {
        const int Depth = Structurizer.MaxDepth + 2;
        var inwards = Enumerable.Range(0, Depth).Select(block => new[] { block + 1 });
        var outwards = Enumerable.Range(0, Depth).Select(step => new[] { Depth - 1 - step, Depth + step + 1 });
        var graph = new TestGraph([.. inwards, .. outwards]);
        Assert.Contains("nests more than", Assert.Throws<UnsupportedException>(() => graph.Structure(true)).Message);
    }

    /// <param name="targets">Given a block and the number of blocks, which is also the exit's number.</param>
    private static Gen<int[][]> Graphs(Func<int, int, Gen<int>> targets) =>
        Gen.Int[1, 40]
            .SelectMany(blocks =>
                Enumerable
                    .Range(0, blocks)
                    .Select(block =>
                        Gen.Frequency((1, Gen.Const(0)), (5, Gen.Const(1)), (14, Gen.Const(2)))
                            .SelectMany(count => targets(block, blocks).Array[count])
                    )
                    .Aggregate(Gen.Const(Array.Empty<int[]>()), (earlier, next) =>
                        Gen.Select(earlier, next, int[][] (all, one) => [.. all, one])
                    )
            );

    /// <summary>CsCheck seeds only its first sample, so each is a run of its own.</summary>
    private static void Check<T>(Gen<T> samples, Action<T> property)
    {
        for (ulong seed = 1; seed <= 300; seed++)
        {
            samples.Sample(property, seed: new PCG(1, SeededRandom.Mix(seed)).ToString(), iter: 1, threads: 1);
        }
    }
}

using WeakStress.Base;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Tests;

public sealed class ClockTests
{
    [Theory]
    [InlineData(32, 1)]
    [InlineData(20, 9)]
    [InlineData(100, 10)]
    public void Shared_trees_know_just_what_plain_vectors_do(int blockSize, int blocks)
    {
        var (ids, random) = (new ThreadIds(blockSize, blocks), new SeededRandom(1));
        var clocks = Enumerable.Repeat<(Clock Tree, uint[] Vector)>((null, new uint[1 << ids.Bits]), 6).ToArray();
        for (uint now = 1; now < 400; now++)
        {
            var (place, thread) = (random.Below(clocks.Length), ids.Of(random.Below(blocks), random.Below(blockSize)));
            var ((tree, vector), other, time) = (clocks[place], clocks[random.Below(clocks.Length)], now);
            var (lanes, earlier) = ((uint)random.NextBits() | 1, (uint)random.Between(1, (int)now));
            clocks[place] = random.Below(3) switch
            {
                0 => (
                    Clock.WithLanes(tree, ids.Bits, thread, lanes, time),
                    [.. vector.Select((known, id) => id / 32 == thread / 32 && ((lanes >> id) & 1) != 0 ? time : known)]
                ),
                1 => (
                    Clock.WithGroup(tree, ids.Bits, thread, ids.BlockBits, earlier),
                    [
                        .. vector.Select(
                            (known, id) => ids.Block(id) == ids.Block(thread) ? Math.Max(known, earlier) : known
                        ),
                    ]
                ),
                _ => (Clock.Join(tree, other.Tree), [.. vector.Zip(other.Vector, Math.Max)]),
            };
            (tree, vector) = clocks[place];
            Assert.DoesNotContain(vector.Index(), each =>
                (each.Item > 0 && !Clock.Knows(tree, ids.Bits, each.Index, each.Item))
                || Clock.Knows(tree, ids.Bits, each.Index, each.Item + 1)
            );
        }
    }
}

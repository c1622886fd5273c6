using WeakStress.Ir;
using WeakStress.Passes.Races;

namespace WeakStress.Passes.Tests;

/// <summary>
/// Takes the expressions that the race pass emits through every short history of one word, beside a reference that keeps the whole history
/// and compares each pair of accesses. No race may go unsuspected. Where the first level is meant to be exact, nothing else may be suspected.
/// </summary>
public sealed class ShadowStateTests
{
    private static readonly Variable Word = new(ScalarType.I32, "word");
    private static readonly Variable Wide = new(ScalarType.I64, "wide");

    private static readonly MemoryStatement[] PlainWords =
    [
        new Load(Word, 0, Access.Global),
        new Store(0, 0, Access.Global),
    ];

    private static readonly (int Block, int Thread)[] Everywhere =
    [
        (0, 0),
        (0, 31),
        (0, 1023),
        (1, 0),
        (GridState.MostBlocks - 1, 1),
    ];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Plain_words_are_suspected_just_if_they_race(bool hasNarrowAccesses)
    {
        var search = new Search(
            new BlockState(32, hasNarrowAccesses),
            Uses(PlainWords, Everywhere[..4]),
            hasWarpBarriers: true
        );
        search.Run(depth: 7);
        Assert.True(search is { Races: > 10_000, Cleared: > 10_000, FalseSuspects: 0 }, search.ToString());
    }

    [Fact]
    public void So_they_are_without_warp_barriers()
    {
        var search = new Search(new BlockState(null, false), Uses(PlainWords, Everywhere), hasWarpBarriers: false);
        search.Run(depth: 6);
        Assert.True(search is { Races: > 10_000, Cleared: > 10_000, FalseSuspects: 0 }, search.ToString());
    }

    [Fact]
    public void Epochs_that_wrap_add_suspects_and_hide_no_race()
    {
        var states = new BlockState(32, false, mostEpochBits: 2);
        var search = new Search(states, Uses(PlainWords, Everywhere[..3]), hasWarpBarriers: true);
        search.Run(depth: 7);
        Assert.True(search is { Races: > 10_000, FalseSuspects: > 0 }, search.ToString());
    }

    [Theory]
    [InlineData(32)]
    [InlineData(64)]
    public void No_race_among_atomics_of_any_scope_or_size_goes_unsuspected(int lanes)
    {
        var atomics = new[] { Scope.Subgroup, Scope.Block, Scope.Device }.SelectMany(scope =>
            new MemoryStatement[]
            {
                new Load(Word, 0, new Access(Space.Global, Order.Relaxed, scope)),
                new Atomic(Word, AtomicOp.Add, 0, 1, new Access(Space.Global, Order.Relaxed, scope)),
            }
        );
        MemoryStatement[] accesses =
        [
            .. PlainWords,
            .. atomics,
            new Atomic(Wide, AtomicOp.Add, 0, Constant.Of(1L), Access.GlobalRelaxed),
            new Load(Word, 0, Access.Global with { ReadOnly = true }),
        ];
        var search = new Search(
            new BlockState(lanes, false),
            Uses(accesses, [(0, 0), (0, 32), (0, 64), (1, 0)]),
            true,
            lanes
        );
        search.Run(depth: 4);
        Assert.True(search is { Races: > 10_000, Cleared: > 10_000 }, search.ToString());
    }

    [Fact]
    public void Atomics_alone_are_suspected_just_if_their_scope_is_too_narrow()
    {
        foreach (var scope in new[] { Scope.Block, Scope.Device })
        {
            var access = new Access(Space.Global, Order.Relaxed, scope);
            var uses = Uses([new Load(Word, 0, access), new Atomic(Word, AtomicOp.Add, 0, 1, access)], Everywhere[..4]);
            var search = new Search(new BlockState(32, false), uses, hasWarpBarriers: true);
            search.Run(depth: 4);
            Assert.Equal((0, scope == Scope.Block), (search.FalseSuspects, search.Races > 0));
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void No_race_among_bytes_and_halves_goes_unsuspected(bool hasWarpBarriers)
    {
        var accesses = Narrow(1, 0, 1, 2, 3).Concat(Narrow(2, 0, 2)).Concat(PlainWords);
        var uses = Uses([.. accesses], [(0, 30), (0, 31), (0, 32)]);
        var search = new Search(new BlockState(hasWarpBarriers ? 32 : null, true), uses, hasWarpBarriers);
        search.Run(depth: 4);
        Assert.True(search is { Races: > 10_000, Cleared: > 10_000 }, search.ToString());
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Neighbours_that_keep_to_their_own_parts_of_a_word_are_cleared(int bytes)
    {
        var uses = Enumerable
            .Range(0, 4 / bytes)
            .SelectMany(part => Uses([.. Narrow(bytes, part * bytes)], [(0, 31 + part)]));
        var search = new Search(new BlockState(32, true), [.. uses], hasWarpBarriers: true);
        search.Run(depth: 4);
        Assert.True(search is { Races: 0, FalseSuspects: 0, Cleared: > 1000 }, search.ToString());
    }

    private static IEnumerable<MemoryStatement> Narrow(int bytes, params int[] offsets) =>
        offsets.SelectMany(offset =>
            new MemoryStatement[]
            {
                new Load(Word, offset, Access.Global, bytes),
                new Store(offset, 0, Access.Global, bytes),
            }
        );

    private static Use[] Uses(MemoryStatement[] accesses, (int Block, int Thread)[] threads) =>
        [.. accesses.SelectMany(_ => threads, (access, thread) => new Use(access, thread.Block, thread.Thread))];

    private static int Evaluate(Expr expr) => (int)((Constant)expr.Rewrite(Fold)).Bits;

    private static Expr Fold(Expr expr) =>
        expr switch
        {
            Binary { Left: Constant left, Right: Constant right } binary => ConstantArithmetic.Apply(
                binary.Op,
                left,
                right
            ),
            Compare { Left: Constant left, Right: Constant right } compare => Constant.Of(
                ConstantArithmetic.Holds(compare.Op, left, right)
            ),
            Selection { Condition: Constant condition } selection => condition.Bits == 1
                ? selection.WhenTrue
                : selection.WhenFalse,
            _ => expr,
        };

    private sealed record Use(MemoryStatement Access, int Block, int Thread)
    {
        public int Offset { get; } = (int)((Constant)Access.Address).Bits;
    }

    /// <summary>Barriers are those of block 0, and warp barriers those of its first warp.</summary>
    private readonly record struct Moment(int Barriers, int WarpBarriers, int Epoch, int WarpEpoch);

    private readonly record struct Shadow(int Grid, int Block, bool IsSuspect);

    private sealed class Search(BlockState states, Use[] uses, bool hasWarpBarriers, int lanes = 32)
    {
        private readonly List<(Use Use, Moment Moment)> history = [];
        private readonly Dictionary<(Shadow, int Use, int Epoch, int WarpEpoch), Shadow> transitions = [];

        public int Races { get; private set; }

        public int Cleared { get; private set; }

        public int FalseSuspects { get; private set; }

        public void Run(int depth) => Extend(default, default, depth);

        public override string ToString() => $"{Races} races, {Cleared} cleared, {FalseSuspects} false suspects";

        private void Extend(Shadow shadow, Moment now, int depth)
        {
            if (depth == 0)
            {
                return;
            }

            for (var number = 0; number < uses.Length; number++)
            {
                var use = uses[number];
                var key = (shadow, number, now.Epoch, now.WarpEpoch);
                var next = transitions.TryGetValue(key, out var known)
                    ? known
                    : transitions[key] = Step(shadow, use, now);
                var races = RacesWithHistory(use, now);
                history.Add((use, now));
                if (races && !next.IsSuspect)
                {
                    Assert.Fail($"A race went unsuspected:\n{string.Join('\n', history)}");
                }

                Races += races ? 1 : 0;
                FalseSuspects += !races && next.IsSuspect ? 1 : 0;
                if (!next.IsSuspect)
                {
                    Cleared++;
                    Extend(next, now, depth - 1);
                }

                history.RemoveAt(history.Count - 1);
            }

            if (depth > 1)
            {
                Extend(
                    shadow,
                    now with
                    {
                        Barriers = now.Barriers + 1,
                        Epoch = Evaluate(states.EpochAfter(now.Epoch)),
                    },
                    depth - 1
                );
            }

            if (depth > 1 && hasWarpBarriers)
            {
                var epoch = Evaluate(states.WarpEpochAfter(now.WarpEpoch));
                Extend(shadow, now with { WarpBarriers = now.WarpBarriers + 1, WarpEpoch = epoch }, depth - 1);
            }
        }

        private Shadow Step(Shadow shadow, Use use, Moment now)
        {
            var grid = Evaluate(GridState.Next(shadow.Grid, GridState.Mark(use.Access, use.Block)));
            if (Evaluate(GridState.IsOfOneBlock(grid)) == 0)
            {
                return shadow with { Grid = grid, IsSuspect = Evaluate(GridState.IsSuspect(grid)) == 1 };
            }

            var epoch = use.Block == 0 ? now.Epoch : 0;
            var warpEpoch = IsOfFirstWarp(use) ? now.WarpEpoch : 0;
            var mark = Evaluate(states.Mark(use.Access, use.Offset, use.Thread, epoch, warpEpoch));
            var block = Evaluate(states.Next(shadow.Block, mark));
            return new Shadow(grid, block, Evaluate(states.IsSuspect(block)) == 1);
        }

        private bool IsOfFirstWarp(Use use) => use.Block == 0 && use.Thread < lanes;

        private bool RacesWithHistory(Use later, Moment now)
        {
            foreach (var (earlier, then) in history)
            {
                var (one, other) = (earlier.Access, later.Access);
                var overlap = earlier.Offset < later.Offset + other.Bytes && later.Offset < earlier.Offset + one.Bytes;
                if (!overlap || (one is Load && other is Load))
                {
                    continue;
                }

                var inOneBlock = earlier.Block == later.Block;
                var inOneWarp = inOneBlock && earlier.Thread / lanes == later.Thread / lanes;
                var needed = (inOneBlock, inOneWarp) switch
                {
                    (false, _) => Scope.Device,
                    (true, false) => Scope.Block,
                    (true, true) => Scope.Subgroup,
                };
                var areAtomic =
                    one.Access.IsAtomic
                    && other.Access.IsAtomic
                    && one.Bytes == other.Bytes
                    && one.Access.Scope >= needed
                    && other.Access.Scope >= needed;
                var areOrdered =
                    (inOneBlock && earlier.Thread == later.Thread)
                    || (inOneBlock && later.Block == 0 && then.Barriers < now.Barriers)
                    || (inOneWarp && IsOfFirstWarp(later) && then.WarpBarriers < now.WarpBarriers);
                if (one.Access.ReadOnly || other.Access.ReadOnly || !(areAtomic || areOrdered))
                {
                    return true;
                }
            }

            return false;
        }
    }
}

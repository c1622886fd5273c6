using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Experiments.Tests.RaceChecking;

/// <summary>
/// Makes a small kernel whose threads touch their own and their neighbours' slots, between barriers, warp barriers and hand-overs by a flag,
/// some of them too weak. Whether it has a race does not depend on the schedule, and about half have one.
/// </summary>
internal sealed class RandomRaces
{
    private const int ArrayBytes = 1024;
    private const int Data = 1024;
    private const int Flags = Data + (2 * ArrayBytes);
    private const int FlagBytes = 256;
    private const int End = Flags + FlagBytes;

    private readonly SeededRandom random;
    private readonly KernelBuilder k = new();
    private readonly int blocks;
    private readonly int threads;
    private readonly int bytes;
    private readonly Variable zero;
    private readonly Variable[] arrays;
    private int line;
    private int handovers;

    public RandomRaces(ulong seed)
    {
        random = new SeededRandom(seed);
        blocks = random.Between(1, 3);
        threads = Any(2, 8, 32, 40);
        bytes = Any(4, 4, 4, 1, 2, 8);
        zero = k.Parameter("zero");
        arrays = [k.Parameter("a", ScalarType.I64), k.Parameter("b", ScalarType.I64)];
        k.For("word", Builtin.ThreadIndex, FlagBytes / 4, threads, word =>
            Add(new Store(ArrayBytes + (word * 4), 0, Access.Shared))
        );
        k.Barrier();
        for (var steps = random.Between(2, 6); steps > 0; steps--)
        {
            Any<Action>(Exchange, Exchange, Exchange, HandOver, HandOver, Stray)();
        }

        Kernel = k.Build("random", threads, sharedBytes: ArrayBytes + FlagBytes);
    }

    public Kernel Kernel { get; }

    public static ImmutableSortedDictionary<int, MemoryRange> Pointers { get; } =
        ImmutableSortedDictionary<int, MemoryRange>
            .Empty.Add(1, new MemoryRange(Data, ArrayBytes))
            .Add(2, new MemoryRange(Data + ArrayBytes, ArrayBytes));

    public Job JobFor(ICompiledKernel compiled) =>
        new(
            End,
            [
                new Launch(
                    compiled,
                    blocks,
                    [Constant.Of(0), .. Pointers.Values.Select(array => Constant.Of(array.Offset))]
                ),
            ]
        )
        {
            Allocations = [.. Pointers.Values, new MemoryRange(Flags, FlagBytes)],
            Clears = [new MemoryRange(Data, End - Data)],
        };

    private T Any<T>(params T[] choices) => choices[random.Below(choices.Length)];

    private bool Seldom() => random.Below(9) == 0;

    private void Add(Statement statement) => k.Add(statement with { Site = new Site("random.cu", ++line) });

    private Expr Slot(Space space, Variable array, Expr block, Expr thread, int size)
    {
        // Some addresses are hidden from the proofs, so that the shadow has to clear them.
        var index = random.Below(2) == 0 ? thread : thread ^ (zero & Builtin.ThreadIndex);
        return space == Space.Shared ? index * size : array.Plus(((block * threads) + index) * size);
    }

    private void Touch(Space space, Expr address, bool writes, int size)
    {
        var value = new Variable(size == 8 ? ScalarType.I64 : ScalarType.I32, "value");
        var distinct = ((line * 128) + (Builtin.BlockIndex * threads) + Builtin.ThreadIndex).ConvertTo(
            value.Type,
            ConversionKind.Signed
        );
        Add(
            writes
                ? new Store(address, distinct, new Access(space), size % 4)
                : new Load(value, address, new Access(space), size % 4)
        );
    }

    private void Separate(Space space, int distance)
    {
        if (Seldom())
        {
            Add(new Ir.Barrier(space == Space.Global ? Spaces.Shared : Spaces.Global));
        }
        else if (distance < 32 && random.Below(2) == 0)
        {
            var halves = (Builtin.ThreadIndex & 16).Is(0).Choose(0xFFFF, ~0xFFFF);
            Add(new WarpStatement(WarpOp.Sync, distance < 16 || Seldom() ? Any(halves, -1) : -1));
        }
        else
        {
            Add(new Ir.Barrier(Any(Spaces.All, space == Space.Global ? Spaces.Global : Spaces.Shared)));
        }
    }

    private void Exchange()
    {
        var space = Any(Space.Global, Space.Shared);
        var array = Any(arrays);
        var distance = Any(1, 4, 16, 32);
        var partner = (Builtin.ThreadIndex ^ distance)
            .IsBelow(threads)
            .Choose(Builtin.ThreadIndex ^ distance, Builtin.ThreadIndex);
        k.For("round", 0, Any(1, 1, 3), _ =>
        {
            Touch(space, Slot(space, array, Builtin.BlockIndex, Builtin.ThreadIndex, bytes), writes: true, bytes);
            Separate(space, distance);
            Touch(space, Slot(space, array, Builtin.BlockIndex, partner, bytes), writes: random.Below(3) == 0, bytes);
            Separate(space, distance);
        });
        k.Barrier();
    }

    private void Stray()
    {
        var space = Any(Space.Global, Space.Shared);
        var address = (space == Space.Global ? Flags : ArrayBytes) + FlagBytes - 8;
        var scope = Seldom() ? Any(Scope.Subgroup, Scope.Block) : Scope.Device;
        var old = new Variable(Seldom() ? ScalarType.I64 : ScalarType.I32, "old");
        Add(new Atomic(old, AtomicOp.Add, address, Constant.Of(old.Type, 1), new Access(space, Order.Relaxed, scope)));
        if (Seldom())
        {
            Touch(space, address, writes: false, 4);
        }
    }

    private void HandOver()
    {
        // Only a later block waits for an earlier one, so any device makes progress.
        var receiver = Any(0, blocks - 1);
        var space = receiver == 0 ? Any(Space.Global, Space.Shared) : Space.Global;
        var flag = (space == Space.Global ? Flags : ArrayBytes) + (8 * handovers++);
        var wide = receiver == 0 ? Scope.Block : Scope.Device;
        var sender = random.Below(threads);
        var writer = Any(sender, (sender + 1) % threads);
        k.If(Builtin.BlockIndex.Is(0) & Builtin.ThreadIndex.Is(writer), () =>
            Touch(space, flag + 4, writes: true, Math.Min(bytes, 4))
        );
        if (writer != sender && !Seldom())
        {
            Add(new Ir.Barrier());
        }

        k.If(Builtin.BlockIndex.Is(0) & Builtin.ThreadIndex.Is(sender), () =>
        {
            var access = new Access(space, Ordered(Order.Release, wide, out var fence), wide);
            fence();
            Add(
                Any<Statement>(
                    new Store(flag, 1, access),
                    new Atomic(new Variable(ScalarType.I32, "old"), AtomicOp.Add, flag, 1, access)
                )
            );
        });
        k.If(
            Builtin.BlockIndex.Is(receiver)
                & Builtin.ThreadIndex.Is((sender + random.Between(1, threads - 1)) % threads),
            () =>
            {
                var access = new Access(space, Ordered(Order.Acquire, wide, out var fence), wide);
                var seen = new Variable(ScalarType.I32, "seen");
                k.Loop("wait", loop =>
                {
                    Add(Any<Statement>(new Load(seen, flag, access), new Atomic(seen, AtomicOp.Or, flag, 0, access)));
                    k.BreakIf(seen.IsNot(0), loop);
                });
                fence();
                Touch(space, flag + 4, writes: random.Below(2) == 0, 4);
            }
        );
        k.Barrier();
    }

    /// <returns>The order of an access that is to release or acquire, by itself or with the fence, unless that is seldom left out or too narrow.</returns>
    private Order Ordered(Order order, Scope scope, out Action fence)
    {
        fence = () => { };
        if (random.Below(2) == 0)
        {
            return Seldom() ? Order.Relaxed : order;
        }

        var given = Seldom() ? Scope.Block : scope;
        fence = () => Add(new Fence(Any(order, Order.AcqRel), given));
        return Order.Relaxed;
    }
}

using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Contract;

internal static class MemoryProbes
{
    private static readonly Space[] SharedSpaces = [Space.Global, Space.Shared];
    private static readonly Scope[] Scopes = [Scope.Block, Scope.Device, Scope.System];

    /// <summary>Memory holds bytes: what is stored as one type or width can be loaded as another.</summary>
    public static void Widths(Probe probe, bool wide)
    {
        var k = probe.K;
        var word = probe.Input("word", thread => Constant.Of(unchecked((thread * 0x0101_0101) + (int)0x8192_A3B4)));
        foreach (var space in Enum.GetValues<Space>())
        {
            var access = new Access(space);
            var at = k.Let("at", OwnBytes(probe, space, 16));
            k.For("index", 0, 4, index => k.Store(at + (index * 4), word + index, access));
            k.Store(at + ((word & 1) * 4), Constant.Of(1.5f), access);
            if (wide)
            {
                probe.Report($"two {space} words as one", k.Load("pair", at, access, ScalarType.I64));
                k.Store(
                    at + 8,
                    word.ConvertTo(ScalarType.I64, ConversionKind.Signed) * Constant.Of(0x1_0000_0003),
                    access
                );
            }
            else
            {
                k.Add(new Store(at + 8 + (word & 3), word, access, NarrowBytes: 1));
                k.Add(new Store(at + 12 + (word & 2), word, access with { Volatile = true }, NarrowBytes: 2));
                probe.Report($"a {space} byte", LoadNarrow(k, at + (probe.Thread & 15), access, 1));
                probe.Report($"two {space} bytes", LoadNarrow(k, at + (probe.Thread & 14), access, 2));
            }

            for (var index = 0; index < 4; index++)
            {
                probe.Report($"{space} word {index}", k.Load("word", at + (index * 4), access));
            }
        }

        // Four threads write the bytes of one word, and none may disturb another's.
        foreach (var space in wide ? [] : SharedSpaces)
        {
            var mine = OwnBytes(probe, space, 1);
            k.Add(new Store(mine, word, new Access(space), NarrowBytes: 1));
            k.Barrier();
            probe.Report($"{space} bytes of four threads", k.Load("bytes", mine & -4, new Access(space)));
        }
    }

    /// <summary>Each operation's old and new value on a thread's own word, then its sum over threads that contend for one.</summary>
    public static void Atomics(Probe probe, ScalarType type)
    {
        var k = probe.K;
        var edges = type.IsFloat()
            ? [.. new[] { 0, 1, -2.5, 1024 }.Select(value => ReferenceValues.OfReal(type, value))]
            : ArithmeticProbes.Edges(type);
        var start = probe.Input("start", thread => edges[thread % edges.Length]);
        var operand = probe.Input("operand", thread => edges[thread / edges.Length % edges.Length]);
        var turn = 0;
        foreach (var space in SharedSpaces)
        {
            var at = k.Let("at", OwnBytes(probe, space, 8));
            foreach (var op in Enum.GetValues<AtomicOp>().Where(op => KernelChecker.Accepts(op, type)))
            {
                var access = new Access(space, Order.Relaxed + (turn++ % 5), Scopes[turn % Scopes.Length]);
                k.Store(at, start, new Access(space));
                probe.Report(
                    $"the old value of {space} {op}",
                    k.Atomic(
                        op,
                        at,
                        operand,
                        access,
                        op == AtomicOp.CompareExchange ? (probe.Thread & 1).Is(0).Choose(start, operand) : null
                    )
                );
                probe.Report($"the new value of {space} {op}", k.Load("new", at, new Access(space), type));
                if (space == Space.Global && op is not (AtomicOp.Exchange or AtomicOp.CompareExchange))
                {
                    var wraps = op is AtomicOp.IncrementWrap or AtomicOp.DecrementWrap;
                    k.Atomic(op, probe.Total($"contended {op}", edges[2]), wraps ? 99 : operand, Access.GlobalRelaxed);
                }
            }
        }

        var sum = probe.Reserve(Space.Shared, 8);
        k.If(Builtin.ThreadIndex.Is(0), () => k.Store(sum, edges[0], Access.Shared));
        k.Barrier();
        k.Atomic(AtomicOp.Add, sum, operand, Access.SharedRelaxed);
        k.Barrier();
        probe.Report("contended Shared Add", k.Load("sum", sum, Access.Shared, type));
    }

    /// <summary>Every order and scope compiles and keeps its value, and the last block to finish sees what the others released.</summary>
    public static void Ordering(Probe probe)
    {
        var k = probe.K;
        var value = k.Let("value", probe.Thread);
        foreach (var space in SharedSpaces)
        {
            var at = k.Let("at", OwnBytes(probe, space, 4));
            foreach (var scope in Scopes.Prepend(Scope.Subgroup))
            {
                foreach (
                    var (store, fence, load) in new[]
                    {
                        (Order.Relaxed, Order.AcqRel, Order.Relaxed),
                        (Order.Release, Order.Release, Order.Acquire),
                        (Order.SeqCst, Order.SeqCst, Order.SeqCst),
                    }
                )
                {
                    k.Store(at, (value * 3) + 1, new Access(space, store, scope));
                    k.Fence(fence, scope, space == Space.Global ? Spaces.All : Spaces.Shared);
                    k.Set(value, k.Load("loaded", at, new Access(space, load, scope, Volatile: scope == Scope.System)));
                }
            }
        }

        probe.Report("a value passed through each order", value);
        var (parts, finished, total) = (
            probe.Reserve(Space.Global, 4 * probe.Blocks),
            probe.Reserve(Space.Global, 4),
            probe.Total("the last block's sum", Constant.Of(0))
        );
        k.If(Builtin.ThreadIndex.Is(0), () =>
        {
            k.Store(parts + (Builtin.BlockIndex * 4), value, Access.GlobalRelaxed);
            k.Fence(Order.Release, Scope.Device, Spaces.Global);
            k.If(k.Atomic(AtomicOp.Add, finished, 1, Access.GlobalRelaxed).Is(Builtin.BlockCount - 1), () =>
            {
                k.Fence(Order.Acquire, Scope.Device, Spaces.Global);
                k.For("block", 0, Builtin.BlockCount, block =>
                    k.Atomic(
                        AtomicOp.Add,
                        total,
                        k.Load("part", parts + (block * 4), Access.GlobalRelaxed),
                        Access.GlobalRelaxed
                    )
                );
            });
        });
    }

    /// <summary>The address of bytes that no other thread uses.</summary>
    public static Expr OwnBytes(Probe probe, Space space, int bytes) =>
        space switch
        {
            Space.Global => probe.Reserve(space, bytes * probe.Threads) + (probe.Thread * bytes),
            Space.Shared => probe.Reserve(space, bytes * probe.BlockSize) + (Builtin.ThreadIndex * bytes),
            Space.Private => probe.Reserve(space, bytes),
        };

    private static Variable LoadNarrow(KernelBuilder k, Expr address, Access access, int bytes)
    {
        var target = new Variable(ScalarType.I32, "narrow");
        k.Add(new Load(target, address, access, bytes));
        return target;
    }
}

using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Frontends.Lowering;

/// <summary>Operations across a whole block, made of barriers and shared scratch words. The scratch accesses have no site, as the user wrote none of them.</summary>
internal static class BlockCollectives
{
    /// <summary>A barrier that counts the threads which pass true. Threads that have returned are left out.</summary>
    public static Expr Count(KernelBuilder code, Expr condition, Spaces spaces = Spaces.All)
    {
        var total = new Storage(Space.Shared, "count", 4, 4).Address;
        var (before, count) = (new Variable(ScalarType.I32, "before"), new Variable(ScalarType.I32, "count"));
        code.AddRange([new Store(total, 0, Access.SharedRelaxed)]);
        code.Barrier(spaces);
        code.AddRange([new If(condition, [new Atomic(before, AtomicOp.Add, total, 1, Access.SharedRelaxed)], [])]);
        code.Barrier(spaces);
        code.AddRange([new Load(count, total, Access.SharedRelaxed)]);
        code.Barrier(spaces);
        return count;
    }

    /// <summary>Gives each thread the value at the index that it asks for, after an inclusive scan if there is a way to combine. Every thread must take part.</summary>
    public static Expr Exchange(
        KernelBuilder code,
        int blockSize,
        Expr value,
        Expr index,
        Func<Expr, Expr, Expr>? combine = null
    )
    {
        var bytes = value.Type.Bytes();
        var slots = new Storage(Space.Shared, "slots", blockSize * bytes, bytes).Address;
        var scratch = new KernelBuilder();
        var result = new Variable(value.Type, "exchanged");
        code.AddRange([new Store(Slot(Builtin.ThreadIndex), value, Access.Shared)]);
        code.Barrier(Spaces.Shared);
        if (combine is not null)
        {
            code.AddRange(
                scratch.Capture(() =>
                    scratch.If(Builtin.ThreadIndex.Is(0), () =>
                        scratch.For("slot", 1, blockSize, slot =>
                            scratch.Store(Slot(slot), combine(Read(slot - 1), Read(slot)), Access.Shared)
                        )
                    )
                )
            );
            code.Barrier(Spaces.Shared);
        }

        code.AddRange([new Load(result, Slot(index.RemUnsigned(blockSize)), Access.Shared)]);
        code.Barrier(Spaces.Shared);
        return result;

        Expr Slot(Expr at) => slots + (at * bytes).ConvertTo(ScalarType.I64, ConversionKind.Unsigned);

        Expr Read(Expr at) => scratch.Load("partial", Slot(at), Access.Shared, value.Type);
    }
}

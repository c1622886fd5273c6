using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Frontends.Lowering;

/// <summary>Read-modify-writes that the kernel language lacks, made of compare-exchanges as GPU compilers make them.</summary>
internal static class AtomicLoops
{
    /// <summary>Replaces 1, 2, 4 or 8 bytes at a generic pointer by a function of them, and gives their old value. Both are integers, zero-extended.</summary>
    public static Expr Update(KernelBuilder code, Expr pointer, int bytes, Access access, Func<Expr, Expr> update)
    {
        var type = bytes == 8 ? ScalarType.I64 : ScalarType.I32;
        var isNarrow = bytes < 4;
        access = access with { Widened = access.Widened || isNarrow };
        var address = code.Let("word", isNarrow ? pointer & Constant.Of(-4L) : pointer);
        var shift = code.Let(
            "shift",
            isNarrow ? (pointer.ConvertTo(ScalarType.I32, ConversionKind.Unsigned) & 3) * 8 : Constant.Of(type, 0)
        );
        var mask = Constant.Of(type, isNarrow ? (1 << (8 * bytes)) - 1 : -1);
        var seen = code.Load("seen", address, access with { Order = Order.Relaxed }, type);
        var old = new Variable(type, "old");
        code.Loop("update", loop =>
        {
            code.Set(old, isNarrow ? (seen >>> shift) & mask : seen);
            var wanted = isNarrow ? (seen & !(mask << shift)) | ((update(old) & mask) << shift) : update(old);
            var found = code.Atomic(AtomicOp.CompareExchange, address, wanted, access, seen);
            code.BreakIf(found.Is(seen), loop);
            code.Set(seen, found);
        });
        return old;
    }
}

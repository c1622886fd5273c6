using WeakStress.Frontends.Lowering;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>printf and malloc, for the kernels of a running program. Their own accesses have no site, and order nothing.</summary>
internal static class ServiceCalls
{
    private const int HeapAlignment = 16;

    /// <param name="format">Null where it is not known until the kernel runs.</param>
    /// <param name="values">A generic pointer to them, each aligned to its size.</param>
    /// <returns>How many values it takes, as CUDA's printf does.</returns>
    public static int Print(
        KernelBuilder code,
        ProgramServices services,
        string? format,
        Expr formatAddress,
        Expr values
    )
    {
        if (format is null)
        {
            code.Add(Caveat.UnknownFormat);
        }

        var sizes = ProgramServices.Conversion().Matches(format ?? "").SelectMany(ProgramServices.ValueBytes).ToList();
        var site = code.Site;
        code.Site = null;
        List<Expr> words = [];
        var offset = 0L;
        foreach (var bytes in sizes)
        {
            offset = (offset + bytes - 1) & -bytes;
            var type = bytes == sizeof(long) ? ScalarType.I64 : ScalarType.I32;
            words.Add(code.Load("value", values + Constant.Of(offset), Access.Global, type).Widened());
            offset += bytes;
        }

        code.Site = site;
        Log(code, services, formatAddress, words);
        return sizes.Count;
    }

    /// <param name="values">An I64 for each that the format takes.</param>
    public static void Log(KernelBuilder code, ProgramServices services, Expr formatAddress, IReadOnlyList<Expr> values)
    {
        var site = code.Site;
        code.Site = null;
        List<Expr> words = [formatAddress, Constant.Of((long)values.Count), .. values];
        Take(code, services.NeedPrintLog(), Constant.Of((long)words.Count * sizeof(long)), entry =>
        {
            foreach (var (index, word) in words.Index())
            {
                code.Store(
                    GenericPointers.InGlobal(entry + Constant.Of((long)index * sizeof(long))),
                    word,
                    Access.Global
                );
            }
        });
        code.Site = site;
    }

    public static Variable Allocate(KernelBuilder code, ProgramServices services, Expr bytes)
    {
        code.Add(Caveat.Heap);
        var site = code.Site;
        code.Site = null;
        var block = code.Let("block", Constant.Of(0L));
        var rounded = code.Let("bytes", (bytes + Constant.Of((long)HeapAlignment)) & Constant.Of((long)-HeapAlignment));
        code.If(IsAtMost(bytes, int.MaxValue), () =>
            Take(code, services.NeedHeap(), rounded, start => code.Set(block, start))
        );
        code.Site = site;
        return block;
    }

    /// <param name="use">Is given the address of the bytes, if they fit.</param>
    private static void Take(KernelBuilder code, PlacedVariable area, Expr bytes, Action<Expr> use)
    {
        var counter = ProgramServices.Origin + area.Offset;
        var taken = code.Atomic(
            AtomicOp.Add,
            GenericPointers.InGlobal(Constant.Of(counter)),
            bytes,
            Access.GlobalRelaxed
        );
        var fits = IsAtMost(taken + bytes, area.Bytes - ProgramServices.HeaderBytes);
        code.If(fits, () => use(taken + Constant.Of(counter + ProgramServices.HeaderBytes)));
    }

    private static Compare IsAtMost(Expr value, long limit) =>
        new(CompareOp.LessOrEqualUnsigned, value, Constant.Of(limit));
}

using System.Runtime.InteropServices;
using WeakStress.Ir.Building;

namespace WeakStress.Ir.Addressing;

/// <summary>
/// Turns <see cref="IsAllocated"/> into a binary search of a table in global memory, so that no emitter has to know it.
/// Each place remembers the allocation that it last found, so a loop seldom searches twice.
/// </summary>
internal static class AllocationLookup
{
    /// <summary>An allocation's start, then its size.</summary>
    private const int EntryBytes = 2 * sizeof(long);

    public static bool IsIn(Kernel kernel) => kernel.AllStatements().Any(LooksUp);

    /// <summary>What must lie at <see cref="ReservedMemory.AllocationTable"/>.</summary>
    public static byte[] Header(long tableAddress, byte[] table) =>
        MemoryMarshal.AsBytes<long>([tableAddress, table.Length / EntryBytes]).ToArray();

    /// <param name="allocations">In order of address.</param>
    public static byte[] Table(IEnumerable<(long Start, long Bytes)> allocations)
    {
        // The search needs an entry to end on, and an empty one holds nothing.
        var words = allocations.DefaultIfEmpty().SelectMany(entry => new[] { entry.Start, entry.Bytes }).ToArray();
        return MemoryMarshal.AsBytes(words.AsSpan()).ToArray();
    }

    public static Kernel Lower(Kernel kernel)
    {
        var k = new KernelBuilder();
        return kernel with
        {
            Body = kernel.Body.Rewrite(statement =>
                LooksUp(statement) ? k.Capture(() => k.Add(statement.WithOperands(Expand))) : [statement]
            ),
        };

        Expr Expand(Expr operand) => operand.Rewrite(expr => expr is IsAllocated lookup ? Search(k, lookup) : expr);
    }

    private static bool LooksUp(Statement statement) =>
        statement.Operands().SelectMany(Traversal.Descendants).Any(expr => expr is IsAllocated);

    private static Expr Search(KernelBuilder k, IsAllocated lookup)
    {
        var address = k.Let("address", lookup.Address);
        var start = new Variable(ScalarType.I64, "allocationStart");
        var bytes = new Variable(ScalarType.I64, "allocationBytes");
        var startsInside = (address - start).IsBelow(bytes);
        k.If(!startsInside, () =>
        {
            var entry = k.Let("entry", LoadWide(k, ReservedMemory.AllocationTable));
            var left = k.Load("entries", ReservedMemory.AllocationTable + sizeof(long), Access.Global);
            k.While("lookup", left > 1, () =>
            {
                var middle = k.Let("middle", entry.Plus((left >>> 1) * EntryBytes));
                k.Set(entry, address.IsBelow(LoadWide(k, middle)).Choose(entry, middle));
                k.Set(left, left - (left >>> 1));
            });
            k.Set(start, LoadWide(k, entry));
            k.Set(bytes, LoadWide(k, entry.Plus(sizeof(long))));
        });
        return startsInside & (address - start).Plus(lookup.Bytes - 1).IsBelow(bytes);
    }

    // In halves, since not every device can load an I64.
    private static Expr LoadWide(KernelBuilder k, Expr address) =>
        IntegerHalves.Join(k.Load("low", address, Access.Global), k.Load("high", address.Plus(4), Access.Global));
}

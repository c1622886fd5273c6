using WeakStress.Ir;

namespace WeakStress.Passes.Races;

/// <summary>
/// Three bits that say how an access may conflict. Some accesses to a word are compatible just if the union of their bits
/// lacks one: all only read, all are 4-byte atomics, or all are 8-byte atomics.
/// </summary>
internal static class AccessKinds
{
    public const int Bits = 3;
    public const int Conflict = Writes | NotNarrowAtomic | NotWideAtomic;

    private const int Writes = 1;
    private const int NotNarrowAtomic = 2;
    private const int NotWideAtomic = 4;

    /// <param name="among">The narrowest scope that holds the threads in question.</param>
    public static int Of(MemoryStatement statement, Scope among)
    {
        var access = statement.Access;

        // Unordered volatile data gets a warning, so it must reach the second level.
        var isVolatile = statement is not Atomic && access is { Volatile: true, Order: Order.Relaxed };
        var isAtomic = access.IsAtomic && access.Scope >= among && !isVolatile && !access.Widened && !access.ReadOnly;
        var elementBytes = Math.Min(statement.Bytes, access.Vector?.ElementBytes ?? statement.Bytes);
        return (statement is Load ? 0 : Writes)
            | (isAtomic && elementBytes == sizeof(int) ? 0 : NotNarrowAtomic)
            | (isAtomic && elementBytes == sizeof(long) ? 0 : NotWideAtomic);
    }

    public static bool AreCompatible(IEnumerable<MemoryStatement> accesses, Scope among) =>
        accesses.Aggregate(0, (kinds, access) => kinds | Of(access, among)) != Conflict;

    public static Expr HasAll(this Expr state, int bits) => (state & bits).Is(bits);

    /// <summary>The bits where the condition holds, and otherwise none.</summary>
    public static Expr Sets(this Expr condition, int bits) => condition.Choose(bits, 0);
}

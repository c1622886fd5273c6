using WeakStress.Ir;

namespace WeakStress.Passes.Races;

/// <summary>
/// The half of a global word's shadow that watches blocks. No barrier orders two blocks, so it only grows. From its low end it has
/// the kinds of all accesses, whether a second block has come, and the first block. Zero is a word that nobody has touched.
/// </summary>
internal static class GridState
{
    public const int MostBlocks = 1 << (32 - BlockAt);

    private const int ManyBlocks = 1 << AccessKinds.Bits;
    private const int BlockAt = AccessKinds.Bits + 1;

    /// <summary>The state that the access gives an untouched word. A read-only load conflicts even with its own thread's writes.</summary>
    public static Expr Mark(MemoryStatement access, Expr block) =>
        (block << BlockAt) | (AccessKinds.Of(access, Scope.Device) | (access.Access.ReadOnly ? ManyBlocks : 0));

    public static Expr Next(Expr old, Expr mark)
    {
        var isOtherBlock = ((old ^ mark) >>> BlockAt).IsNot(0);
        var joined = old | (mark & (AccessKinds.Conflict | ManyBlocks)) | isOtherBlock.Sets(ManyBlocks);
        return old.Is(0).Choose(mark, joined);
    }

    /// <summary>Only then can the other half tell more. Once blocks share a word, any conflict on it shows here.</summary>
    public static Expr IsOfOneBlock(Expr state) => (state & ManyBlocks).Is(0);

    public static Expr IsSuspect(Expr state) => state.HasAll(AccessKinds.Conflict | ManyBlocks);
}

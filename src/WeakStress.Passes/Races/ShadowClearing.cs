using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Races;

/// <summary>The kernel that clears a shadow between two launches of one job, which can itself clear memory only at its start.</summary>
internal static class ShadowClearing
{
    /// <summary>It clears whole pieces of this size, one to a block.</summary>
    public const int PieceBytes = 64 << 10;

    private const int Threads = 64;

    /// <summary>It takes the shadow's address.</summary>
    public static Kernel Build()
    {
        var k = new KernelBuilder();
        var start = k.Parameter("shadow", ScalarType.I64);
        var piece = k.Let("piece", start + (Builtin.BlockIndex.Widened() * Constant.Of((long)PieceBytes)));
        k.For("offset", Builtin.ThreadIndex * sizeof(int), PieceBytes, Threads * sizeof(int), offset =>
            k.Store(piece.Plus(offset), 0, Access.Global)
        );
        return k.Build("clear_shadow", Threads);
    }

    public static int PiecesFor(long bytes) => (int)((bytes + PieceBytes - 1) / PieceBytes);
}

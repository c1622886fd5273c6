using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Lowering;

/// <summary>Words of shared memory that have two users, who take turns. The contents of the one who waits are in the block's registers.</summary>
internal sealed class BorrowedShared(int start, int end, int blockSize)
{
    private readonly Variable[] kept =
    [
        .. Enumerable
            .Range(0, (((end - start + 3) / 4) + blockSize - 1) / blockSize)
            .Select(_ => new Variable(ScalarType.I32, "lent")),
    ];

    /// <summary>Hands the words to their other user. The whole block must reach this.</summary>
    public void Swap(KernelBuilder k)
    {
        k.Barrier(Spaces.Shared);
        foreach (var (row, register) in kept.Index())
        {
            var address = k.Let("borrowed", start + (4 * row * blockSize) + (Builtin.ThreadIndex * 4));
            k.If(address < end, () =>
            {
                var found = k.Load("found", address, Access.SharedRelaxed);
                k.Store(address, register, Access.SharedRelaxed);
                k.Set(register, found);
            });
        }

        k.Barrier(Spaces.Shared);
    }
}

using WeakStress.Ir;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models;

namespace WeakStress.Simulator.Machine;

/// <summary>One warp's reads of shared memory for a wgmma, which go to its tensor core.</summary>
internal sealed class TileReading(AsyncCall call, MatrixForm form) : AsyncOperation(call.Thread)
{
    /// <summary>The operands that are descriptors.</summary>
    public const int OfA = MatrixForm.MostRegistersOfA;
    public const int OfB = OfA + 1;

    private const int WordsInUnit = MatrixDescriptor.UnitBytes / sizeof(uint);

    public uint EndedAt { get; private set; }

    public override void Advance()
    {
        if (form.Options.HasFlag(MatrixOptions.SharedA))
        {
            var firstRow = Issuer.Index % Warpgroups.Threads / Ir.Kernel.WarpSize * form.Rows;
            Read(isA: true, firstRow, form.Rows);
        }

        Read(isA: false, 0, form.Columns);
        EndedAt = ++Issuer.Launch.Order.Now;
        IsDone = true;
        Knowledge = default;
        AcrossProxies = null;
    }

    private void Read(bool isA, int first, int lines)
    {
        var descriptor = new MatrixDescriptor((ulong)call.Long(isA ? OfA : OfB));
        var core = Issuer.Warp.TensorCore;
        Span<uint> words = stackalloc uint[WordsInUnit];
        var isTransposed = form.Options.HasFlag(isA ? MatrixOptions.TransposedA : MatrixOptions.TransposedB);

        // A line is two units deep, whatever its type.
        for (var unit = 0; unit < 2 * lines; unit++)
        {
            if (isTransposed)
            {
                var (band, k) = int.DivRem(unit, form.Depth);
                ReadUnit(descriptor.AcrossDepth((first / MatrixForm.Band) + band, k), words);
                for (var word = 0; word < WordsInUnit; word++)
                {
                    core.SetAcrossDepth(isA, (band * MatrixForm.Band) + (2 * word), k, words[word]);
                }
            }
            else
            {
                var (line, half) = int.DivRem(unit, 2);
                ReadUnit(descriptor.AlongDepth(first + line, half), words);
                for (var word = 0; word < WordsInUnit; word++)
                {
                    core.SetAlongDepth(isA, line, (half * WordsInUnit) + word, words[word]);
                }
            }
        }
    }

    private void ReadUnit(int address, Span<uint> words)
    {
        call.Shared(address, MatrixDescriptor.UnitBytes, MatrixDescriptor.UnitBytes);
        for (var word = 0; word < words.Length; word++)
        {
            var request = new Request(this, call[AsyncRole.ReadWord], address + (word * sizeof(uint)), 0);
            words[word] = (uint)Issuer.Accesses.PerformFor(Issuer, request, Issuer.Shared);
        }
    }
}

using System.Runtime.InteropServices;
using WeakStress.Ir;

namespace WeakStress.Simulator.Machine;

/// <summary>The box that a tensor copy moves. Its data is dense, innermost dimension first, and the swizzle applies in shared memory.</summary>
internal sealed class TensorTile
{
    /// <summary>Of its place in shared memory.</summary>
    public const int Alignment = 128;

    private const int ChunkBytes = 16;

    private readonly AsyncCall call;
    private readonly TensorMap map;
    private readonly int[] start;
    private readonly int rowBytes;

    /// <param name="first">The operand that holds the first coordinate. The map's words follow the last.</param>
    /// <exception cref="TrapException">The map is none, or has another rank.</exception>
    public TensorTile(AsyncCall call, int first)
    {
        this.call = call;
        var words = call.Thread.Operands.AsSpan(first + TensorMap.MostDimensions, TensorMap.Words);
        map = TensorMap.Decode(MemoryMarshal.AsBytes(words))
            ?? throw call.Misuse("its tensor map is none: state one in the manifest, as { tensor = \"buffer\", ... }");
        if (map.Rank != call.Form.Rank)
        {
            throw call.Misuse($"it gives {call.Form.Rank} coordinates, and its tensor map has {map.Rank} dimensions");
        }

        if (call.Form.Reduction is { } op && !map.Element.Reduces(op))
        {
            throw call.Misuse($"its reduction does not apply to the tensor's elements, which are {map.Element}");
        }

        start = [.. Enumerable.Range(first, map.Rank).Select(call.Int)];
        rowBytes = map.Box[0] * map.Element.Bytes();
        var rows = Enumerable.Range(1, map.Rank - 1).Aggregate(1L, (product, dimension) => product * Extent(dimension));
        Bytes = (int)Math.Min(rows * rowBytes, int.MaxValue);
    }

    public int Bytes { get; }

    /// <summary>Elements outside the tensor are filled in.</summary>
    public CopyPlan Load(int to)
    {
        var data = new byte[Bytes];
        if (map.FillsWithNaN)
        {
            // This is a NaN in each of the floating types.
            MemoryMarshal.Cast<byte, ushort>(data.AsSpan()).Fill(0x7FF7);
        }

        return new CopyPlan(data, InGlobal(), InShared(to));
    }

    /// <summary>Elements outside the tensor are left out.</summary>
    public CopyPlan Store(int from) =>
        Array.Exists(start, coordinate => coordinate < 0)
            ? throw call.Misuse("a copy to a tensor may not start at a negative coordinate")
            : new CopyPlan(new byte[Bytes], InShared(from), InGlobal()) { Element = map.Element };

    private int Extent(int dimension) => (map.Box[dimension] + map.Steps[dimension] - 1) / map.Steps[dimension];

    // The swizzle exchanges chunks within each 128 bytes, by the low bits of the number of those.
    private List<Piece> InShared(int address)
    {
        var mask = Math.Max((map.Swizzle / ChunkBytes) - 1, 0);
        var pieces = new List<Piece>(Bytes / ChunkBytes);
        for (var offset = 0; offset < Bytes; offset += ChunkBytes)
        {
            var dense = address + offset;
            pieces.Add(new Piece(dense ^ (((dense / Alignment) & mask) * ChunkBytes), offset, ChunkBytes));
        }

        return pieces;
    }

    private List<Piece> InGlobal()
    {
        var elementBytes = map.Element.Bytes();
        var first = Math.Max(start[0], 0L);
        var bytes = (int)Math.Max(Math.Min((long)start[0] + map.Box[0], map.Sizes[0]) - first, 0) * elementBytes;
        var pieces = new List<Piece>();
        for (var row = 0; bytes > 0 && row < Bytes / rowBytes; row++)
        {
            if (AddressOfRow(row) is { } address)
            {
                var offset = (row * rowBytes) + ((int)(first - start[0]) * elementBytes);
                pieces.Add(
                    new Piece(call.Global(address + (first * elementBytes), bytes, elementBytes), offset, bytes)
                );
            }
        }

        return pieces;
    }

    /// <returns>Null for a row outside the tensor.</returns>
    private long? AddressOfRow(int row)
    {
        var address = map.Address;
        for (var dimension = 1; dimension < map.Rank; dimension++)
        {
            var coordinate = (long)start[dimension] + (row % Extent(dimension) * map.Steps[dimension]);
            if (coordinate < 0 || coordinate >= map.Sizes[dimension])
            {
                return null;
            }

            address += coordinate * map.Strides[dimension - 1];
            row /= Extent(dimension);
        }

        return address;
    }
}

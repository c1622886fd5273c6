using System.Buffers.Binary;

namespace WeakStress.Ir;

/// <summary>
/// A tiled CUtensorMap, with the arguments of cuTensorMapEncodeTiled. NVIDIA keeps its layout secret, so this one is our own.
/// Dimensions run from the innermost.
/// </summary>
/// <param name="Strides">In bytes, for each dimension but the innermost. Each is a multiple of 16.</param>
/// <param name="Steps">The distance between the elements that are taken. That of the innermost dimension is 1.</param>
/// <param name="Swizzle">In bytes: 32, 64 or 128, and 0 for none.</param>
internal sealed record TensorMap(
    long Address,
    CopyElement Element,
    ImmutableArray<uint> Sizes,
    ImmutableArray<long> Strides,
    ImmutableArray<int> Box,
    ImmutableArray<int> Steps,
    int Swizzle,
    bool FillsWithNaN
)
{
    public const int Bytes = 128;
    public const int MostDimensions = 5;
    public const int StrideUnit = 16;

    /// <summary>The 64-bit words at its start, which hold all of it.</summary>
    public const int Words = 8;

    private const int SizesAt = 8;
    private const int StridesAt = 28;
    private const int MarkAt = 44;
    private const int RankAt = 46;
    private const int ElementAt = 47;
    private const int BoxAt = 48;
    private const int SwizzleAt = 53;
    private const int FillAt = 54;
    private const int StepsAt = 56;
    private const ushort Mark = 0x7E45;

    public int Rank => Sizes.Length;

    /// <returns>Null where the bytes are not a map.</returns>
    public static TensorMap? Decode(ReadOnlySpan<byte> bytes)
    {
        var rank = bytes[RankAt];
        var element = (CopyElement)bytes[ElementAt];
        var isMap =
            BinaryPrimitives.ReadUInt16LittleEndian(bytes[MarkAt..]) == Mark
            && rank is >= 1 and <= MostDimensions
            && Enum.IsDefined(element);
        if (!isMap)
        {
            return null;
        }

        var copy = bytes.ToArray();
        return new TensorMap(
            BinaryPrimitives.ReadInt64LittleEndian(bytes),
            element,
            [.. Enumerable.Range(0, rank).Select(index => WordAt(SizesAt, index))],
            [.. Enumerable.Range(0, rank - 1).Select(index => (long)WordAt(StridesAt, index) * StrideUnit)],
            [.. copy[BoxAt..(BoxAt + rank)].Select(size => size + 1)],
            [.. copy[StepsAt..(StepsAt + rank)].Select(step => step + 1)],
            bytes[SwizzleAt],
            bytes[FillAt] != 0
        );

        uint WordAt(int start, int index) => BinaryPrimitives.ReadUInt32LittleEndian(copy.AsSpan(start + (4 * index)));
    }

    public byte[] Encode()
    {
        var bytes = new byte[Bytes];
        BinaryPrimitives.WriteInt64LittleEndian(bytes, Address);
        BinaryPrimitives.WriteUInt16LittleEndian(bytes.AsSpan(MarkAt), Mark);
        bytes[RankAt] = (byte)Rank;
        bytes[ElementAt] = (byte)Element;
        bytes[SwizzleAt] = (byte)Swizzle;
        bytes[FillAt] = (byte)(FillsWithNaN ? 1 : 0);
        for (var index = 0; index < Rank; index++)
        {
            BinaryPrimitives.WriteUInt32LittleEndian(bytes.AsSpan(SizesAt + (4 * index)), Sizes[index]);
            bytes[BoxAt + index] = (byte)(Box[index] - 1);
            bytes[StepsAt + index] = (byte)(Steps[index] - 1);
        }

        foreach (var (index, stride) in Strides.Index())
        {
            BinaryPrimitives.WriteUInt32LittleEndian(
                bytes.AsSpan(StridesAt + (4 * index)),
                (uint)(stride / StrideUnit)
            );
        }

        return bytes;
    }
}

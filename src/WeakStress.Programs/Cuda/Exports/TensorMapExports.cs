using WeakStress.Ir;
using WeakStress.Programs.Calls;

namespace WeakStress.Programs.Cuda.Exports;

internal static class TensorMapExports
{
    private const int MostBox = 256;
    private const int MostStep = 8;

    /// <summary>By CUtensorMapDataType, as far as it has types that are copied as they are.</summary>
    private static readonly CopyElement[] Elements =
    [
        CopyElement.U8,
        CopyElement.U16,
        CopyElement.U32,
        CopyElement.S32,
        CopyElement.U64,
        CopyElement.S64,
        CopyElement.F16,
        CopyElement.F32,
        CopyElement.F64,
        CopyElement.BF16,
    ];

    /// <summary>By CUtensorMapSwizzle.</summary>
    private static readonly int[] Swizzles = [0, 32, 64, 128];

    /// <summary>After the steps come the interleave, the swizzle, the promotion to L2 and the fill.</summary>
    [Export("cuTensorMapEncodeTiled")]
    public static void Encode(
        CudaCall call,
        long result,
        int type,
        int rank,
        long address,
        long sizes,
        long strides,
        long box,
        long steps,
        int interleave,
        int swizzle
    )
    {
        CudaException.Require(
            rank is >= 1 and <= TensorMap.MostDimensions,
            cause: $"a tensor cannot have {rank} dimensions"
        );
        if ((uint)type >= Elements.Length || interleave != 0 || (uint)swizzle >= Swizzles.Length)
        {
            throw call.Refusal("of a rounded, packed or interleaved tensor");
        }

        var lengths = call.Process.ReadArray<long>(sizes, rank);
        var map = new TensorMap(
            call.Memory.ForDevice(address),
            Elements[type],
            [.. lengths.Select(size => (uint)size)],
            [.. call.Process.ReadArray<long>(strides, rank - 1)],
            [.. call.Process.ReadArray<int>(box, rank)],
            [1, .. call.Process.ReadArray<int>(steps, rank).Skip(1)],
            Swizzles[swizzle],
            FillsWithNaN: (int)call.Arguments[11] != 0
        );
        var rowBytes = map.Box[0] * map.Element.Bytes();
        CudaException.Require(
            lengths.All(size => size is >= 1 and <= uint.MaxValue)
                && map.Box.All(size => size is >= 1 and <= MostBox)
                && map.Steps.All(step => step is >= 1 and <= MostStep)
                && map.Strides.Append(address)
                    .Append(rowBytes)
                    .All(bytes => bytes >= 0 && bytes % TensorMap.StrideUnit == 0)
                && (map.Swizzle == 0 || rowBytes <= map.Swizzle),
            cause: "a size, a stride or an alignment of the tensor is not allowed"
        );
        if (
            (map.Swizzle != 0 && rowBytes != map.Swizzle)
            || map.Strides.Any(stride => stride / TensorMap.StrideUnit > uint.MaxValue)
        )
        {
            throw call.Refusal("of a box that is narrower than its swizzle, or of a stride over 64 GiB");
        }

        call.GiveAll<byte>(result, map.Encode());
    }

    [Export("cuTensorMapReplaceAddress")]
    public static void ReplaceAddress(CudaCall call, long encoded, long address)
    {
        var map = TensorMap.Decode(call.Process.Read(encoded, TensorMap.Bytes))
            ?? throw new CudaException(CudaError.InvalidValue);
        call.GiveAll<byte>(encoded, (map with { Address = call.Memory.ForDevice(address) }).Encode());
    }
}

using WeakStress.Programs.Calls;

namespace WeakStress.Programs.Cuda.Exports;

/// <summary>What programs ask and say of a kernel, and its occupancy.</summary>
internal static class FunctionExports
{
    private const int AttributesBytes = 144;
    private const int PortableClusterSize = 8;

    /// <summary>By CUfunction_attribute, where each is in a cudaFuncAttributes.</summary>
    private static readonly int[] Offsets = [24, 0, 8, 16, 28, 32, 36, 40, 44, 48, 52, 56, 60, 64, 72, 68];

    [Export("__cudaGetKernel", "cudaGetKernel", "cudaGetFuncBySymbol", "cuKernelGetFunction")]
    public static void Handle(CudaCall call, long result, CudaFunction function) => call.GiveHandle(result, function);

    [Export("cudaFuncGetName", "cuFuncGetName", "cuKernelGetName")]
    public static void Name(CudaCall call, long result, CudaFunction function) =>
        call.Give(result, call.AddressOf(function.Symbol));

    [Export("cuFuncGetModule")]
    public static void Module(CudaCall call, long result, CudaFunction function) =>
        call.GiveHandle(result, function.Module);

    [Export("cudaFuncGetParamInfo", "cuFuncGetParamInfo", "cuKernelGetParamInfo")]
    public static void Parameter(CudaCall call, CudaFunction function, long index, long offset, long bytes)
    {
        var parameters = call.FactsOf(function).Parameters;
        CudaException.Require(index >= 0 && index < parameters.Length);
        call.Give<long>(offset, parameters[(int)index].Offset);
        call.Give<long>(bytes, parameters[(int)index].Bytes);
    }

    [Export("cudaFuncGetAttributes")]
    public static void Attributes(CudaCall call, long result, CudaFunction function)
    {
        var words = new int[AttributesBytes / sizeof(int)];
        foreach (var (attribute, offset) in Offsets.Index())
        {
            words[offset / sizeof(int)] = ValueOf(call, function, attribute);
        }

        call.GiveAll<int>(result, words);
    }

    [Export("cuFuncGetAttribute", "cuKernelGetAttribute")]
    public static void Attribute(CudaCall call, long result, int attribute, CudaFunction function) =>
        call.Give(result, ValueOf(call, function, attribute));

    [Export("cudaFuncSetAttribute", "cuFuncSetAttribute", "cudaKernelSetAttributeForDevice")]
    public static void SetAttribute(CudaCall call, CudaFunction function, int attribute, int value)
    {
        var room = call.Cuda.Chip.MostSharedBytes - call.FactsOf(function).SharedBytes;
        CudaException.Require(
            attribute != Launching.MaxDynamicSharedMemorySize || value <= room,
            cause: $"the chip has {room:N0} bytes of dynamic shared memory for the kernel, and not {value:N0}; --arch chooses another"
        );
        function.Attributes[attribute] = value;
    }

    [Export("cuKernelSetAttribute")]
    public static void SetAttributeOfKernel(CudaCall call, int attribute, int value, CudaFunction function) =>
        SetAttribute(call, function, attribute, value);

    [Export(
        "cudaFuncSetCacheConfig",
        "cuFuncSetCacheConfig",
        "cuKernelSetCacheConfig",
        "cudaFuncSetSharedMemConfig",
        "cuFuncSetSharedMemConfig",
        "cuFuncLoad"
    )]
    public static void Tune(CudaCall call, long function) => call.Function(function);

    [Export("cudaOccupancyMaxActiveBlocksPerMultiprocessor", "cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags")]
    [Export("cuOccupancyMaxActiveBlocksPerMultiprocessor", "cuOccupancyMaxActiveBlocksPerMultiprocessorWithFlags")]
    public static void ActiveBlocks(CudaCall call, long result, CudaFunction function, int threads, long sharedBytes) =>
        call.Give(result, Occupancy(call, function, threads, sharedBytes));

    /// <param name="sharedBytesOf">The program's own function of the block's size, or 0.</param>
    [Export("cuOccupancyMaxPotentialBlockSize", "cuOccupancyMaxPotentialBlockSizeWithFlags")]
    public static void BestBlock(
        CudaCall call,
        long grid,
        long block,
        CudaFunction function,
        long sharedBytesOf,
        long sharedBytes,
        int limit
    )
    {
        var most = Math.Min(call.FactsOf(function).MostThreads, limit > 0 ? limit : int.MaxValue);
        var (threads, blocks) = Enumerable
            .Sequence(most, 1, -Ir.Kernel.WarpSize)
            .Select(size =>
                (
                    Threads: size,
                    Blocks: Occupancy(
                        call,
                        function,
                        size,
                        sharedBytesOf == 0 ? sharedBytes : call.Thread.Invoke(sharedBytesOf, size)
                    )
                )
            )
            .MaxBy(each => each.Threads * each.Blocks);
        call.Give(grid, blocks * Chip.Multiprocessors);
        call.Give(block, threads);
    }

    [Export("cudaOccupancyAvailableDynamicSMemPerBlock", "cuOccupancyAvailableDynamicSMemPerBlock")]
    public static void AvailableSharedBytes(CudaCall call, long result, CudaFunction function, int blocks, int threads)
    {
        const int Step = 128;
        var most = Launching.MostDynamicSharedBytes(function, call.FactsOf(function));
        call.Give<long>(
            result,
            Enumerable
                .Sequence(0, most, Step)
                .LastOrDefault(bytes => Occupancy(call, function, threads, bytes) >= blocks)
        );
    }

    [Export("cudaOccupancyMaxPotentialClusterSize", "cuOccupancyMaxPotentialClusterSize")]
    public static void LargestCluster(CudaCall call, long result, CudaFunction function) =>
        call.Give(result, call.FactsOf(function).Signature.RequiredCluster?.Count ?? PortableClusterSize);

    private static int Occupancy(CudaCall call, CudaFunction function, int threads, long sharedBytes)
    {
        var facts = call.FactsOf(function);
        return threads > facts.MostThreads || sharedBytes < 0
            ? 0
            : call.Cuda.Chip.Occupancy(threads, facts.SharedBytes + sharedBytes);
    }

    private static int ValueOf(CudaCall call, CudaFunction function, int attribute)
    {
        var facts = call.FactsOf(function);
        var axis = attribute - Launching.RequiredClusterWidth;
        return attribute switch
        {
            0 => facts.MostThreads,
            1 => facts.SharedBytes,
            4 => Chip.RegistersPerThread,
            5 => facts.Target,
            6 => call.Cuda.Chip.Capability,
            Launching.MaxDynamicSharedMemorySize => Launching.MostDynamicSharedBytes(function, facts),
            _ when axis is >= 0 and < 3 && facts.Signature.RequiredCluster is { } cluster => cluster[axis],
            _ => function.Attributes.GetValueOrDefault(attribute),
        };
    }
}

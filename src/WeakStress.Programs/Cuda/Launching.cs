using WeakStress.Base;
using WeakStress.Frontends;
using WeakStress.Frontends.Ptx.Context;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.Cuda;

/// <param name="Arguments">The address of a pointer to each, or 0.</param>
/// <param name="Extra">In their place, the address of the driver's list that gives them in one buffer.</param>
internal sealed record LaunchRequest(
    CudaFunction Function,
    Dim3 Grid,
    Dim3 Block,
    long SharedBytes,
    long Arguments,
    long Extra = 0
)
{
    public Dim3? Cluster { get; init; }

    public bool IsCooperative { get; init; }
}

/// <summary>Checks a launch as CUDA does, and takes its arguments.</summary>
internal static class Launching
{
    public const int MaxDynamicSharedMemorySize = 8;
    public const int RequiredClusterWidth = 11;

    private const long BufferPointer = 1;
    private const int MostExtraWords = 16;

    public static int MostDynamicSharedBytes(CudaFunction function, KernelFacts facts) =>
        function.Attributes.GetValueOrDefault(MaxDynamicSharedMemorySize, Chip.UsualSharedBytes - facts.SharedBytes);

    /// <exception cref="CudaException">A GPU would not run it, or we cannot.</exception>
    public static KernelWork Prepare(CudaCall call, LaunchRequest request, int device)
    {
        var function = request.Function;
        var name = MangledNames.Readable(function.Symbol);
        var module = call.Cuda.Instance(function.Module, device);
        var facts = function.FactsOn(module);
        var shape = Check(call, request, facts, name);
        try
        {
            if (!request.Grid.Fits(int.MaxValue))
            {
                throw new UnsupportedException($"a grid of more than {int.MaxValue:N0} blocks");
            }

            var kernel = module.Lower(function.Symbol, shape);
            return new KernelWork(kernel, device, request.Grid, ReadArguments(call, request, facts))
            {
                IsCooperative = request.IsCooperative,
            };
        }
        catch (Exception error) when (error is UnsupportedException or InputException)
        {
            call.Queue.WasRefused = true;
            call.Session.Log.AddUnserved(
                name,
                error as UnsupportedException ?? new UnsupportedException(error.Message)
            );
            throw new CudaException(CudaError.NotSupported);
        }
    }

    private static LaunchShape Check(CudaCall call, LaunchRequest request, KernelFacts facts, string name)
    {
        var (function, grid, block, sharedBytes, _, _) = request;
        var badShape = call.Version < CudaCall.Version13 ? CudaError.InvalidConfiguration : CudaError.InvalidValue;
        CudaException.Require(
            block.Fits(Chip.MostBlockThreads) && block.Z <= Chip.MostBlockDepth,
            badShape,
            $"{name} cannot have a block of {block}"
        );
        CudaException.Require(
            grid is { X: > 0, Y: > 0 and <= Chip.MostGridHeight, Z: > 0 and <= Chip.MostGridHeight },
            badShape,
            $"{name} cannot have a grid of {grid}"
        );
        CudaException.Require(
            block.Count <= facts.MostThreads && (facts.Signature.RequiredBlock ?? block) == block,
            cause: $"{name} was compiled for other blocks than {block}"
        );
        var mostShared = MostDynamicSharedBytes(function, facts);
        CudaException.Require(
            sharedBytes >= 0 && sharedBytes <= mostShared,
            cause: $"{name} may have {mostShared:N0} bytes of dynamic shared memory, and not {sharedBytes:N0}"
        );

        var resident =
            (long)Chip.Multiprocessors * call.Cuda.Chip.Occupancy(block.Count, facts.SharedBytes + sharedBytes);
        if (request.IsCooperative && !grid.Fits((int)resident))
        {
            // A larger GPU might have held it.
            call.Session.Refuse(
                $"a cooperative launch of {name} in more than the {resident:N0} blocks that {Chip.Multiprocessors} multiprocessors hold"
            );
            throw new CudaException(CudaError.CooperativeLaunchTooLarge);
        }

        var cluster = request.Cluster ?? facts.Signature.RequiredCluster ?? ClusterByAttributes(function);
        var divides =
            cluster is not { } size
            || (
                size.Fits(Ir.Kernel.MaxClusterSize) && Enumerable.Range(0, 3).All(axis => grid[axis] % size[axis] == 0)
            );
        CudaException.Require(
            divides,
            CudaError.InvalidClusterSize,
            $"{name} cannot have a grid of {grid} in clusters of {cluster}"
        );
        return new LaunchShape(block) { Cluster = cluster, DynamicSharedBytes = (int)sharedBytes };
    }

    private static Dim3? ClusterByAttributes(CudaFunction function)
    {
        var sizes = Enumerable
            .Range(RequiredClusterWidth, 3)
            .Select(attribute => function.Attributes.GetValueOrDefault(attribute))
            .ToList();
        return sizes.TrueForAll(size => size > 0) ? new Dim3(sizes[0], sizes[1], sizes[2]) : null;
    }

    private static ImmutableArray<byte[]> ReadArguments(CudaCall call, LaunchRequest request, KernelFacts facts)
    {
        if (facts.Parameters.IsEmpty)
        {
            return [];
        }

        var buffer = request.Arguments == 0 ? BufferIn(call, request.Extra) : 0;
        var places =
            request.Arguments == 0
                ? facts.Parameters.Select(parameter => buffer + parameter.Offset)
                : call.Process.ReadArray<long>(request.Arguments, facts.Parameters.Length);
        return [.. places.Zip(facts.Parameters, (place, parameter) => call.Process.Read(place, parameter.Bytes))];
    }

    private static long BufferIn(CudaCall call, long extra)
    {
        for (
            var index = 0;
            extra != 0
                && index < MostExtraWords
                && call.Process.Read<long>(extra + (index * sizeof(long))) is not 0 and var key;
            index += 2
        )
        {
            if (key == BufferPointer)
            {
                return call.Process.Read<long>(extra + ((index + 1) * sizeof(long)));
            }
        }

        throw new CudaException(CudaError.InvalidValue, "it was given no arguments for the kernel");
    }
}

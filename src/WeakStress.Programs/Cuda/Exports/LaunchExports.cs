using System.Runtime.InteropServices;
using WeakStress.Frontends;
using WeakStress.Programs.Calls;

namespace WeakStress.Programs.Cuda.Exports;

/// <summary>Every way to launch a kernel.</summary>
internal static class LaunchExports
{
    /// <summary>A cudaLaunchAttribute, as ints: its id, padding, and then its value.</summary>
    private const int AttributeWords = 18;
    private const int Cooperative = 2;
    private const int ClusterDimension = 4;
    private const int ProgrammaticStreamSerialization = 6;
    private const int ProgrammaticEvent = 7;
    private const int LaunchCompletionEvent = 12;
    private const int DeviceUpdatableKernelNode = 13;

    [Export("__cudaPushCallConfiguration")]
    public static void Push(CudaCall call, Dim3 grid, Dim3 block, long sharedBytes, long stream) =>
        call.Caller.Configurations.Push((grid, block, sharedBytes, stream));

    [Export("__cudaPopCallConfiguration")]
    public static void Pop(CudaCall call, long grid, long block, long sharedBytes, long stream)
    {
        CudaException.Require(call.Caller.Configurations.TryPop(out var pushed), CudaError.MissingConfiguration);
        call.Give(grid, pushed.Grid);
        call.Give(block, pushed.Block);
        call.Give(sharedBytes, pushed.SharedBytes);
        call.Give(stream, pushed.Stream);
    }

    [Export("cudaLaunchKernel", "__cudaLaunchKernel", "cudaLaunchCooperativeKernel")]
    public static void Launch(
        CudaCall call,
        CudaFunction function,
        Dim3 grid,
        Dim3 block,
        long arguments,
        long sharedBytes,
        CudaStream stream
    ) =>
        Submit(
            call,
            new LaunchRequest(function, grid, block, sharedBytes, arguments) { IsCooperative = IsCooperative(call) },
            stream
        );

    /// <summary>After the function come the six sizes, the shared bytes, the stream, the arguments and, but for a cooperative launch, the extras.</summary>
    [Export("cuLaunchKernel", "cuLaunchCooperativeKernel")]
    public static void LaunchOfDriver(CudaCall call, CudaFunction function)
    {
        var given = call.Arguments;
        var grid = new Dim3((int)given[1], (int)given[2], (int)given[3]);
        var block = new Dim3((int)given[4], (int)given[5], (int)given[6]);
        var request = new LaunchRequest(
            function,
            grid,
            block,
            (uint)given[7],
            given[9],
            IsCooperative(call) ? 0 : given[10]
        );
        Submit(call, request with { IsCooperative = IsCooperative(call) }, call.Stream(given[8]));
    }

    [Export("cudaLaunchKernelExC", "cuLaunchKernelEx")]
    public static void LaunchWithAttributes(
        CudaCall call,
        long address,
        CudaFunction function,
        long arguments,
        long extra
    )
    {
        var configuration = call.Process.Read<Configuration>(address);
        var stream = call.Stream(configuration.Stream);
        var attributes = AttributesOf(call, configuration);
        if (attributes.GetValueOrDefault(DeviceUpdatableKernelNode) is [not 0, ..])
        {
            throw call.Refusal("of a node that the device may update");
        }

        var request = new LaunchRequest(
            function,
            configuration.Grid,
            configuration.Block,
            configuration.SharedBytes,
            arguments,
            call.IsOfDriver ? extra : 0
        )
        {
            Cluster = ClusterIn(attributes),
            IsCooperative = attributes.GetValueOrDefault(Cooperative) is [not 0, ..],
        };
        Submit(
            call,
            request,
            stream,
            isDependent: attributes.GetValueOrDefault(ProgrammaticStreamSerialization) is [not 0, ..]
        );
        foreach (
            var (_, value) in attributes.Where(attribute => attribute.Key is ProgrammaticEvent or LaunchCompletionEvent)
        )
        {
            call.Session.Log.Note(
                "an event that a launch triggers early is recorded only at its end, so a missing wait after it cannot show"
            );
            call.Streams.Record(call.Find<CudaEvent>(MemoryMarshal.Cast<int, long>(value)[0]), stream);
        }
    }

    [Export("cudaOccupancyMaxActiveClusters", "cuOccupancyMaxActiveClusters")]
    public static void ActiveClusters(CudaCall call, long result, CudaFunction function, long address)
    {
        var configuration = call.Process.Read<Configuration>(address);
        var facts = call.FactsOf(function);
        var cluster = ClusterIn(AttributesOf(call, configuration)) ?? facts.Signature.RequiredCluster ?? new Dim3(1);
        CudaException.Require(
            configuration.Block.Fits(Chip.MostBlockThreads) && cluster.Fits(Ir.Kernel.MaxClusterSize)
        );
        var blocks =
            Chip.Multiprocessors
            * call.Cuda.Chip.Occupancy(configuration.Block.Count, facts.SharedBytes + configuration.SharedBytes);
        call.Give(result, blocks / cluster.Count);
    }

    private static bool IsCooperative(CudaCall call) => call.Name.Contains("Cooperative", StringComparison.Ordinal);

    private static Dictionary<int, int[]> AttributesOf(CudaCall call, Configuration configuration) =>
        call
            .Process.ReadArray<int>(configuration.Attributes, (long)configuration.AttributeCount * AttributeWords)
            .Chunk(AttributeWords)
            .DistinctBy(words => words[0])
            .ToDictionary(words => words[0], words => words[2..]);

    private static Dim3? ClusterIn(Dictionary<int, int[]> attributes) =>
        attributes.GetValueOrDefault(ClusterDimension) is [> 0 and var x, var y, var z, ..] ? new Dim3(x, y, z) : null;

    private static void Submit(CudaCall call, LaunchRequest request, CudaStream stream, bool isDependent = false)
    {
        CudaException.Require(
            call.IsOfDriver || stream.Device == call.Device,
            CudaError.InvalidResourceHandle,
            "the stream is another GPU's"
        );
        call.Streams.Submit(stream, Launching.Prepare(call, request, stream.Device), call.Thread, isDependent);
    }

    /// <summary>A cudaLaunchConfig_t, or a CUlaunchConfig, which has only four bytes for the shared memory.</summary>
    private readonly record struct Configuration(
        Dim3 Grid,
        Dim3 Block,
        uint SharedBytes,
        long Stream,
        long Attributes,
        uint AttributeCount
    );
}

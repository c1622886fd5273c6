using WeakStress.Programs.Calls;
using WeakStress.Programs.Memory;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.Cuda;

/// <summary>A call of the runtime or of the driver. Its name lacks the ending that asks for a default stream for each thread.</summary>
internal sealed record CudaCall : Call
{
    public const string DriverLibrary = "libcuda.so.1";
    public const int Version12 = 12090;
    public const int Version13 = 13020;

    private const long LegacyStream = 1;
    private const long PerThreadStream = 2;

    private readonly bool defaultsPerThread;

    public CudaCall(Call call)
        : base(call)
    {
        defaultsPerThread = call.Name is [.., '_', 'p', 't', 's', 'z'] or [.., '_', 'p', 't', 'd', 's'];
        Name = defaultsPerThread ? call.Name[..^"_ptsz".Length] : call.Name;
        Cuda = call.Session.State(() => new CudaProcess(call.Session));
        Caller = Cuda.Thread(call.Thread.Greeting.Thread);
    }

    public CudaProcess Cuda { get; }

    public CudaThread Caller { get; }

    public bool IsOfDriver => Library == DriverLibrary;

    public int Version => Library == "libcudart.so.12" ? Version12 : Version13;

    public WorkQueue Queue => Session.Queue;

    public DeviceMemory Memory => Session.Memory;

    public StreamOrder Streams => Cuda.Streams;

    /// <summary>The thread's current GPU.</summary>
    public int Device => Caller.Contexts.TryPeek(out var context) ? context.Device : 0;

    public CudaStream DefaultStream => Stream(0);

    public int Checked(int device) =>
        device >= 0 && device < Session.Settings.Gpus ? device : throw new CudaException(CudaError.InvalidDevice);

    public CudaStream Stream(long handle)
    {
        if (handle == PerThreadStream || (handle == 0 && defaultsPerThread))
        {
            return Caller.DefaultStreams.TryGetValue(Device, out var own)
                ? own
                : Caller.DefaultStreams[Device] = Streams.CreateForThread(Device);
        }

        return handle is 0 or LegacyStream ? Streams.Legacy(Device) : Find<CudaStream>(handle);
    }

    /// <summary>By its stub's address, or by a handle.</summary>
    public CudaFunction Function(long handle) =>
        Cuda.Functions.GetValueOrDefault(handle)
        ?? Session.Handles.Find(handle) as CudaFunction
        ?? throw new CudaException(CudaError.InvalidDeviceFunction);

    public KernelFacts FactsOf(CudaFunction function) => function.FactsOn(Cuda.Instance(function.Module, Device));

    public T Find<T>(long handle) => (T)Resolve(typeof(T), handle);

    public ImmutableArray<T> FindAll<T>(long handles, long count) =>
        count == 0 ? [] : [.. Process.ReadArray<long>(handles, count).Select(Find<T>)];

    public object Resolve(Type type, long handle)
    {
        if (type == typeof(CudaStream) && handle is >= 0 and <= PerThreadStream)
        {
            return Stream(handle);
        }

        var found = type == typeof(CudaFunction) ? Function(handle) : Session.Handles.Find(handle);
        return type.IsInstanceOfType(found)
            ? found
            : throw new CudaException(CudaError.InvalidResourceHandle, "it was given a handle that is not valid");
    }

    /// <summary>Waits, and then prints what kernels have printed, as CUDA does.</summary>
    public void Finish(IReadOnlyCollection<Operation> operations)
    {
        Queue.Finish(operations);
        Print();
    }

    public CudaError Query(IReadOnlyCollection<Operation> operations) =>
        Queue.IsFinished(operations) ? CudaError.Success : CudaError.NotReady;

    public void Print()
    {
        if (Queue.Printing.Take() is { Length: > 0 } text)
        {
            Thread.Print(text);
        }
    }

    /// <summary>For a use of the function that a GPU would have served.</summary>
    public CudaException Refusal(string detail)
    {
        Session.Refuse($"{Name} {detail}");
        return new CudaException(CudaError.NotSupported);
    }
}

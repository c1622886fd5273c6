using System.Runtime.InteropServices;
using System.Text;

namespace WeakStress.CudaDouble;

/// <summary>The calls of NVIDIA's driver API that WeakStress makes, with the rules that its reference manual gives them.</summary>
/// <param name="assemble">Takes a module's text.</param>
internal sealed unsafe class FakeDriver(Func<string, IFakeKernel> assemble, params FakeGpu[] gpus)
{
    private const int ErrorLogOption = 5;
    private const int ErrorLogSizeOption = 6;
    private const int MaxDynamicSharedAttribute = 8;

    /// <summary>Device handles are not ordinals here, so that mixing them up fails.</summary>
    private const int FirstDevice = 40;

    [ThreadStatic]
    private static long current;

    private readonly Dictionary<long, FakeContext> contexts = [];
    private readonly Lock calling = new();
    private long contextsMade;
    private bool started;

    /// <summary>Calls that are to fail, by name.</summary>
    public Dictionary<string, CuError> Failures { get; } = [];

    public int ResidentBlocks { get; set; } = 2;

    public IReadOnlyCollection<FakeContext> Contexts => contexts.Values;

    private FakeContext Context =>
        contexts.GetValueOrDefault(current)?.Usable() ?? throw new CuException(CuError.InvalidContext);

    public int Call(string name, long* arguments)
    {
        try
        {
            lock (calling)
            {
                Require(!Failures.TryGetValue(name, out var failure), failure);
                Require(started || name is "cuInit" or "cuGetErrorString", CuError.NotInitialized);
                Dispatch(name, arguments);
                return 0;
            }
        }
        catch (CuException failure)
        {
            return (int)failure.Error;
        }
    }

    private static void Require(bool holds, CuError otherwise)
    {
        if (!holds)
        {
            throw new CuException(otherwise);
        }
    }

    private static void WriteText(string text, long buffer, long size)
    {
        var bytes = new Span<byte>((void*)buffer, (int)size);
        bytes[Encoding.ASCII.GetBytes(text.AsSpan(0, Math.Min(text.Length, bytes.Length - 1)), bytes)] = 0;
    }

    private FakeGpu Gpu(long device) =>
        gpus.ElementAtOrDefault((int)device - FirstDevice) ?? throw new CuException(CuError.InvalidDevice);

    private void Dispatch(string name, long* a)
    {
        Action call = name switch
        {
            "cuInit" => () => Require(started = gpus.Length > 0, CuError.NoDevice),
            "cuGetErrorString" => () => *(nint*)a[1] = Marshal.StringToHGlobalAnsi($"{(CuError)a[0]}"),
            "cuDriverGetVersion" => () => *(int*)a[0] = 12040,
            "cuDeviceGetCount" => () => *(int*)a[0] = gpus.Length,
            "cuDeviceGet" => () => *(int*)a[0] = FirstDevice + Array.IndexOf(gpus, Gpu(FirstDevice + a[1])),
            "cuDeviceGetName" => () => WriteText(Gpu(a[2]).Name, a[0], a[1]),
            "cuDeviceTotalMem_v2" => () => *(long*)a[0] = Gpu(a[1]).MemoryBytes,
            "cuDeviceGetAttribute" => () =>
                Require(Gpu(a[2]).Attributes.TryGetValue((int)a[1], out *(int*)a[0]), CuError.InvalidValue),
            "cuCtxCreate_v2" => () => contexts.Add(*(long*)a[0] = current = ++contextsMade, new FakeContext(Gpu(a[2]))),
            "cuCtxDestroy_v2" => () => Require(contexts.Remove(a[0]), CuError.InvalidContext),
            "cuCtxSetCurrent" => () => Require(contexts.ContainsKey(current = a[0]), CuError.InvalidContext),
            "cuCtxSynchronize" or "cuEventSynchronize" => () => Context.Synchronize(),
            "cuMemAlloc_v2" => () => *(long*)a[0] = Context.Allocate(a[1]),
            "cuMemFree_v2" => () => Context.Free(a[0]),
            "cuMemcpyAsync" => () => Context.Copy(a[0], a[1], a[2]),
            "cuMemsetD8Async" => () => Context.Fill(a[0], (byte)a[1], a[2]),
            "cuModuleLoadDataEx" => () =>
                *(long*)a[0] = Load((nint)a[1], new ReadOnlySpan<int>((void*)a[3], (int)a[2]), (long*)a[4]),
            "cuModuleUnload" => () => Context.Unload(a[0]),
            "cuModuleGetFunction" => () => *(long*)a[0] = FindFunction(a[1], Marshal.PtrToStringUTF8((nint)a[2])),
            "cuOccupancyMaxActiveBlocksPerMultiprocessor" => () => *(int*)a[0] = ResidentBlocks,
            "cuFuncSetAttribute" => () => SetAttribute(Context.Find<Function>(a[0]), (int)a[1], (int)a[2]),
            "cuLaunchKernel" => () => Launch(a),
            "cuEventCreate" => () => *(long*)a[0] = Context.Add(new FakeContext.Event()),
            "cuEventRecord" => () => Context.Record(a[0]),
            "cuEventElapsedTime" => () => *(float*)a[0] = Context.Milliseconds(a[1], a[2]),
            _ => throw new CuException(CuError.NotFound),
        };
        call();
    }

    private long Load(nint image, ReadOnlySpan<int> options, long* values)
    {
        try
        {
            return Context.Add(assemble(Marshal.PtrToStringUTF8(image)));
        }
        catch (CuException failure) when (options.Contains(ErrorLogOption))
        {
            WriteText(
                failure.Message,
                values[options.IndexOf(ErrorLogOption)],
                values[options.IndexOf(ErrorLogSizeOption)]
            );
            throw;
        }
    }

    private long FindFunction(long module, string name) =>
        Context.Find<IFakeKernel>(module).Name == name
            ? Context.Add(new Function(module))
            : throw new CuException(CuError.NotFound);

    private void SetAttribute(Function function, int attribute, int value)
    {
        var most = Context.Gpu.Attributes.GetValueOrDefault(FakeGpu.SharedOptInAttribute, FakeGpu.UsualSharedBytes);
        Require(attribute == MaxDynamicSharedAttribute && value <= most, CuError.InvalidValue);
        function.MaxDynamicSharedBytes = value;
    }

    private void Launch(long* a)
    {
        var context = Context;
        var kernel = context.Find<IFakeKernel>(context.Find<Function>(a[0]).Module);
        Require(
            !new ReadOnlySpan<long>(a + 1, 6).Contains(0) && a[4] * a[5] * a[6] <= 1024 && a[9] != 0 && a[10] == 0,
            CuError.InvalidValue
        );
        Require(a[7] <= context.Find<Function>(a[0]).MaxDynamicSharedBytes, CuError.InvalidValue);
        var pointers = (void**)a[9];
        var arguments = kernel.ParameterBytes.Select(
            (bytes, index) => bytes == 4 ? *(uint*)pointers[index] : *(ulong*)pointers[index]
        );
        var launch = new FakeLaunch(
            ((int)a[1], (int)a[2], (int)a[3]),
            ((int)a[4], (int)a[5], (int)a[6]),
            [.. arguments],
            [.. context.Allocations],
            (int)a[7]
        );
        context.Enqueue(() => kernel.Run(launch));
    }

    private sealed record Function(long Module)
    {
        public int MaxDynamicSharedBytes { get; set; } = FakeGpu.UsualSharedBytes;
    }
}

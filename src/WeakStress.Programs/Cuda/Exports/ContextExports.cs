using WeakStress.Programs.Binaries;
using WeakStress.Programs.Calls;

namespace WeakStress.Programs.Cuda.Exports;

/// <summary>The driver's contexts, and its ways to find its own functions.</summary>
internal static class ContextExports
{
    private const int PerThreadDefaultStream = 2;

    [Export("cuCtxCreate_v2")]
    public static void Create(CudaCall call, long result, int flags, int device)
    {
        var context = new CudaContext(call.Checked(device));
        call.Caller.Contexts.Push(context);
        DeviceExports.SetFlags(call, flags);
        call.GiveHandle(result, context);
    }

    [Export("cuCtxCreate_v3", Since = 11040)]
    public static void CreateWithAffinity(CudaCall call, long result) =>
        Create(call, result, (int)call.Arguments[3], (int)call.Arguments[4]);

    [Export("cuCtxCreate_v4", Since = 12050)]
    public static void CreateWithParameters(CudaCall call, long result) =>
        Create(call, result, (int)call.Arguments[2], (int)call.Arguments[3]);

    [Export("cuCtxDestroy_v2")]
    public static void Destroy(CudaCall call, CudaContext context)
    {
        call.Finish(call.Streams.AllOn(context.Device));
        if (call.Caller.Contexts.TryPeek(out var current) && current == context)
        {
            call.Caller.Contexts.Pop();
        }
    }

    [Export("cuDevicePrimaryCtxRetain")]
    public static void Retain(CudaCall call, long result, int device) =>
        call.GiveHandle(result, call.Cuda.PrimaryContexts[call.Checked(device)]);

    [Export("cuDevicePrimaryCtxRelease", "cuDevicePrimaryCtxRelease_v2")]
    public static void Release(CudaCall call, int device) => call.Checked(device);

    [Export("cuDevicePrimaryCtxGetState")]
    public static void State(CudaCall call, int device, long flags, long isActive)
    {
        call.Give(flags, (int)call.Cuda.Preferences.GetValueOrDefault(("flags", call.Checked(device))));
        call.Give(isActive, 1);
    }

    [Export("cuCtxGetCurrent")]
    public static void Current(CudaCall call, long result) =>
        call.GiveHandle(result, call.Caller.Contexts.FirstOrDefault());

    [Export("cuCtxSetCurrent")]
    public static void MakeCurrent(CudaCall call, long context) =>
        call.Caller.MakeCurrent(context == 0 ? null : call.Find<CudaContext>(context));

    [Export("cuCtxPushCurrent_v2")]
    public static void Push(CudaCall call, CudaContext context) => call.Caller.Contexts.Push(context);

    [Export("cuCtxPopCurrent_v2")]
    public static void Pop(CudaCall call, long result)
    {
        CudaException.Require(call.Caller.Contexts.TryPop(out var context));
        call.GiveHandle(result, context);
    }

    [Export("cuCtxGetApiVersion")]
    public static void ApiVersion(CudaCall call) => call.Give(call.Arguments[1], 3020);

    [Export("cuCtxEnablePeerAccess")]
    public static void EnablePeer(CudaCall call, CudaContext peer) => DeviceExports.EnablePeer(call, peer.Device);

    [Export("cuCtxDisablePeerAccess")]
    public static void DisablePeer(CudaCall call, CudaContext peer) => DeviceExports.DisablePeer(call, peer.Device);

    [Export("cuGetExportTable", "cudaGetExportTable")]
    public static CudaError RefusePrivateTables(CudaCall call)
    {
        call.Queue.WasRefused = true;
        call.Session.Log.AddUnserved(Rebuilding.ForPrivateTables(call.Process.Program));
        return CudaError.NotSupported;
    }

    [Export("cuGetProcAddress")]
    public static CudaError FindFunction(CudaCall call, long symbol, long result, int version, long flags) =>
        Give(call, symbol, result, version, flags) ? CudaError.Success : CudaError.SymbolNotFound;

    [Export("cuGetProcAddress_v2", Since = 12000)]
    [Export("cudaGetDriverEntryPointByVersion")]
    public static void FindFunctionWithStatus(
        CudaCall call,
        long symbol,
        long result,
        int version,
        long flags,
        long status
    ) => call.Give(status, Give(call, symbol, result, version, flags) ? 0 : 1);

    [Export("cudaGetDriverEntryPoint")]
    public static void FindFunctionOfOwnVersion(CudaCall call, long symbol, long result, long flags, long status) =>
        FindFunctionWithStatus(call, symbol, result, call.Version, flags, status);

    private static bool Give(CudaCall call, long symbol, long result, int version, long flags)
    {
        var stem = call.Process.ReadText(symbol);
        var name = Enumerable
            .Range(2, 3)
            .Select(each => $"{stem}_v{each}")
            .LastOrDefault(each => CudaApi.Table.Find(each, version) is not null)
            ?? stem;
        string[] forms = flags == PerThreadDefaultStream ? [$"{name}_ptsz", $"{name}_ptds", name] : [name];
        var address = 0L;

        // dlsym takes the loader's lock, whose holder may be waiting for ours.
        call.Queue.Unlocked(() =>
            address = forms
                .Where(form => form.StartsWith("cu", StringComparison.Ordinal))
                .Select(form => call.Thread.Find(form))
                .FirstOrDefault(found => found != 0)
        );
        call.Give(result, address);
        return address != 0;
    }
}

using System.Text;
using WeakStress.Base;
using WeakStress.Frontends.Ptx;
using WeakStress.Programs.Binaries;
using WeakStress.Programs.Calls;
using WeakStress.Programs.Memory;

namespace WeakStress.Programs.Cuda.Exports;

/// <summary>Modules, as nvcc's code registers them before main and as programs load them, and their variables.</summary>
internal static class ModuleExports
{
    private const int LazyLoading = 2;

    [Export("__cudaRegisterFatBinary")]
    public static long Register(CudaCall call, long wrapper) =>
        call.Session.Handles.Of(Add(call, process => ModuleImage.ReadAll(process, wrapper, isRegistered: true)));

    [Export("__cudaRegisterFatBinaryEnd")]
    public static void EndRegistering(CudaCall call, long module) => call.Find<CudaModule>(module);

    [Export("__cudaRegisterFunction")]
    public static void RegisterFunction(CudaCall call, CudaModule module, long stub) =>
        call.Cuda.Functions.TryAdd(stub, module.Function(call.Process.ReadText(call.Arguments[3])));

    [Export("__cudaRegisterVar")]
    public static void RegisterVariable(CudaCall call, CudaModule module, long stub) =>
        call.Cuda.Variables.TryAdd(stub, (module, call.Process.ReadText(call.Arguments[3])));

    [Export("__cudaRegisterManagedVar")]
    public static void RegisterManagedVariable(CudaCall call, CudaModule module, long pointer)
    {
        RegisterVariable(call, module, pointer);
        module.Unmapped.Add((pointer, call.Process.ReadText(call.Arguments[3])));
    }

    /// <summary>nvcc's code calls it before the host's first use of a managed variable.</summary>
    [Export("__cudaInitModule")]
    public static bool Initialise(CudaCall call, CudaModule module)
    {
        call.Cuda.MapManagedVariables(module, call.Thread);
        return true;
    }

    /// <summary>Its kernels may still be queued, so its variables stay.</summary>
    [Export("__cudaUnregisterFatBinary")]
    public static void Unregister(CudaCall call, CudaModule module)
    {
        call.Cuda.Functions.Where(each => each.Value.Module == module)
            .ToList()
            .ForEach(each => call.Cuda.Functions.Remove(each.Key));
        call.Cuda.Variables.Where(each => each.Value.Module == module)
            .ToList()
            .ForEach(each => call.Cuda.Variables.Remove(each.Key));
        module.IsUnregistered = true;
    }

    [Export(
        "cuModuleLoadData",
        "cuModuleLoadDataEx",
        "cuModuleLoadFatBinary",
        "cuLibraryLoadData",
        "cudaLibraryLoadData"
    )]
    public static void LoadData(CudaCall call, long result, long image) =>
        Load(call, result, ModuleImage.ReadAll(call.Process, image));

    [Export("cuModuleLoad", "cuLibraryLoadFromFile", "cudaLibraryLoadFromFile")]
    public static void LoadFile(CudaCall call, long result, long path) => Load(call, result, [ReadFile(call, path)]);

    [Export("cuModuleUnload", "cuLibraryUnload", "cudaLibraryUnload")]
    public static void Unload(CudaCall call, CudaModule module)
    {
        call.Finish([
            .. call.Queue.Pending.Where(each =>
                each.Work is Queueing.KernelWork kernel && module.Instances.Contains(kernel.Kernel.Module)
            ),
        ]);
        module.Instances.ToList().ForEach(call.Queue.Variables.Reset);
        call.Cuda.Modules.Remove(module);
        call.Session.Handles.Remove(module);
    }

    [Export("cuModuleGetFunction", "cuLibraryGetKernel", "cudaLibraryGetKernel")]
    public static void GetFunction(CudaCall call, long result, CudaModule module, long name)
    {
        var symbol = call.Process.ReadText(name);
        var exists = call
            .Cuda.Instance(module, call.Device)
            .Use(source => ((PtxSource)source).Symbols.Contains(symbol));
        CudaException.Require(exists, CudaError.SymbolNotFound);
        call.GiveHandle(result, module.Function(symbol));
    }

    [Export("cuLibraryGetModule")]
    public static void ModuleOfLibrary(CudaCall call, long result, CudaModule module) =>
        call.GiveHandle(result, module);

    [Export(
        "cuModuleGetGlobal_v2",
        "cuLibraryGetGlobal",
        "cuLibraryGetManaged",
        "cudaLibraryGetGlobal",
        "cudaLibraryGetManaged"
    )]
    public static void GetGlobal(CudaCall call, long address, long bytes, CudaModule module, long name)
    {
        var variable = call.Cuda.Variable(module, call.Process.ReadText(name), call.Device, call.Thread)
            ?? throw new CudaException(CudaError.SymbolNotFound);
        call.Give(address, variable.Address);
        call.Give(bytes, variable.Bytes);
    }

    [Export("cuModuleGetLoadingMode")]
    public static void LoadingMode(CudaCall call, long result) => call.Give(result, LazyLoading);

    [Export("cudaGetSymbolAddress")]
    public static void SymbolAddress(CudaCall call, long result, long symbol) =>
        call.Give(result, Symbol(call, symbol).Address);

    [Export("cudaGetSymbolSize")]
    public static void SymbolSize(CudaCall call, long result, long symbol) =>
        call.Give(result, Symbol(call, symbol).Bytes);

    [Export("cuLinkCreate_v2")]
    public static void BeginLink(CudaCall call) => call.GiveHandle(call.Arguments[3], new List<ModuleImage>());

    /// <summary>The kind of input comes before its data, and shows in that anyway.</summary>
    [Export("cuLinkAddData_v2")]
    public static void LinkData(CudaCall call, List<ModuleImage> link) =>
        link.Add(new ModuleImage(call.Process.Read(call.Arguments[2], call.Arguments[3]), call.Process.Program));

    [Export("cuLinkAddFile_v2")]
    public static void LinkFile(CudaCall call, List<ModuleImage> link) => link.Add(ReadFile(call, call.Arguments[2]));

    /// <summary>What it gives for a cubin is PTX, which the functions that load a module take as well.</summary>
    [Export("cuLinkComplete")]
    public static void EndLink(CudaCall call, List<ModuleImage> link, long result, long bytes)
    {
        var texts = link.Select(image => image.PtxFor(call.Cuda.Chip.Capability)).ToList();
        if (texts.Count == 0 || texts.Exists(text => text is null || PtxLinker.TargetOf(text) == 0))
        {
            throw call.Refusal("of code without PTX");
        }

        var linked = Encoding.UTF8.GetBytes(PtxLinker.Link(texts!) + '\0');
        call.Give(result, call.Thread.Place(linked));
        call.Give(bytes, (long)linked.Length);
    }

    [Export("cuLinkDestroy")]
    public static void DestroyLink(CudaCall call, List<ModuleImage> link) => call.Session.Handles.Remove(link);

    /// <summary>The variable on the current GPU that the program knows by this address.</summary>
    public static Allocation Symbol(CudaCall call, long stub) =>
        (
            call.Cuda.Variables.TryGetValue(stub, out var known)
                ? call.Cuda.Variable(known.Module, known.Symbol, call.Device, call.Thread)
                : null
        ) ?? throw new CudaException(CudaError.InvalidSymbol, "it was given no variable of a GPU");

    private static CudaModule Add(CudaCall call, Func<Processes.RemoteProcess, List<ModuleImage>> read)
    {
        call.Cuda.Modules.Add(new CudaModule(call.Session, read));
        return call.Cuda.Modules[^1];
    }

    private static void Load(CudaCall call, long result, List<ModuleImage> images) =>
        call.GiveHandle(result, Add(call, _ => images));

    private static ModuleImage ReadFile(CudaCall call, long name)
    {
        var given = call.Process.ReadText(name);
        var path = Path.Combine($"/proc/{call.Process.Id}/cwd", given);
        CudaException.Require(File.Exists(path), CudaError.FileNotFound);
        return new ModuleImage(SourceText.ReadBytes(path, FatBinary.MaxBytes), given);
    }
}

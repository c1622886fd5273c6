using WeakStress.Programs.Calls;
using WeakStress.Programs.Modules;
using WeakStress.Programs.Processes;

namespace WeakStress.Programs.Cuda;

/// <summary>All contexts of one GPU share its memory and its default stream.</summary>
internal sealed class CudaContext(int device)
{
    public int Device => device;
}

/// <summary>What CUDA keeps for each of the host's threads.</summary>
internal sealed class CudaThread
{
    /// <summary>The current one is on top.</summary>
    public Stack<CudaContext> Contexts { get; } = new();

    public CudaError LastError { get; set; }

    /// <summary>Between the two halves of a launch with chevrons.</summary>
    public Stack<(Frontends.Dim3 Grid, Frontends.Dim3 Block, long SharedBytes, long Stream)> Configurations { get; } =
        new();

    /// <summary>By GPU.</summary>
    public Dictionary<int, CudaStream> DefaultStreams { get; } = [];

    public CaptureMode CaptureMode { get; set; }

    public void MakeCurrent(CudaContext? context)
    {
        Contexts.TryPop(out _);
        if (context is not null)
        {
            Contexts.Push(context);
        }
    }
}

/// <summary>What the runtime and the driver keep for one process.</summary>
internal sealed class CudaProcess(Session session) : IApiState
{
    /// <summary>Code for newer chips may use what has no translation, so it is taken only where there is no other.</summary>
    private const int NewestPreferred = 90;
    private const int OldestShown = 80;
    private const int ModulesThatChooseChip = 8;

    private readonly Dictionary<long, CudaThread> threads = [];

    public StreamOrder Streams { get; } = new(session.Queue);

    public ImmutableArray<CudaContext> PrimaryContexts { get; } =
    [.. Enumerable.Range(0, session.Settings.Gpus).Select(device => new CudaContext(device))];

    public List<CudaModule> Modules { get; } = [];

    /// <summary>By the address of the stub that stands for it in the program.</summary>
    public Dictionary<long, CudaFunction> Functions { get; } = [];

    /// <summary>Likewise.</summary>
    public Dictionary<long, (CudaModule Module, string Symbol)> Variables { get; } = [];

    /// <summary>What the program has set and may ask for again, though it changes nothing here.</summary>
    public Dictionary<(string Kind, long Key), long> Preferences { get; } = [];

    /// <summary>It has done more than register its modules, so a child of it can use no GPU.</summary>
    public bool IsInitialised { get; set; }

    public bool IsForkedAfterUse { get; private init; }

    /// <summary>Fixed by the first question about it.</summary>
    public Chip Chip =>
        field ??= new Chip(session.Settings.Arch?.Capability ?? ChooseCapability(), session.Settings.MemoryBytes);

    public CudaThread Thread(long id) =>
        threads.TryGetValue(id, out var known) ? known : threads[id] = new CudaThread();

    public ServedModule Instance(CudaModule module, int device) => module.On(device, Chip.Capability, Modules);

    /// <summary>Tells the program where its managed variables are.</summary>
    public void MapManagedVariables(CudaModule module, RemoteThread caller)
    {
        foreach (var (pointer, symbol) in module.Unmapped)
        {
            var address = Variable(module, symbol, 0, caller)?.Address ?? 0;
            session.Process.Write(pointer, BitConverter.GetBytes(address));
            Variables[address] = (module, symbol);
        }

        module.Unmapped.Clear();
    }

    public Memory.Allocation? Variable(CudaModule module, string symbol, int device, RemoteThread caller)
    {
        var instance = Instance(module, device);
        var variable = instance.Use(source => ((Frontends.Ptx.PtxSource)source).Variable(symbol));
        session.Queue.Variables.Prepare(Instance(module, 0), caller);
        session.Queue.Variables.Prepare(instance, caller);
        return variable is null ? null : session.Memory.At(variable.Offset);
    }

    public IApiState ForChild(Session child)
    {
        var inherited = new CudaProcess(child) { IsForkedAfterUse = IsInitialised || IsForkedAfterUse };
        var copies = Modules.ToDictionary(module => module, module => module.ForChild(child));
        foreach (var (module, copy) in copies)
        {
            inherited.Modules.Add(copy);
            child.Handles.Inherit(session.Handles, module, copy);
        }

        Functions
            .ToList()
            .ForEach(each => inherited.Functions[each.Key] = copies[each.Value.Module].Function(each.Value.Symbol));
        Variables
            .ToList()
            .ForEach(each => inherited.Variables[each.Key] = (copies[each.Value.Module], each.Value.Symbol));
        return inherited;
    }

    public void ForgetThread(long thread)
    {
        if (threads.Remove(thread, out var ended))
        {
            ended.DefaultStreams.Values.ToList().ForEach(stream => stream.IsDestroyed = true);
        }
    }

    private int ChooseCapability()
    {
        var targets = Modules
            .Where(module => !module.IsUnregistered)
            .Take(ModulesThatChooseChip)
            .SelectMany(module => module.Images)
            .SelectMany(image => image.Targets)
            .ToList();
        var preferred = targets.FindAll(target => target <= NewestPreferred);
        return Math.Max(preferred.Count > 0 ? preferred.Max() : targets.DefaultIfEmpty().Min(), OldestShown);
    }
}

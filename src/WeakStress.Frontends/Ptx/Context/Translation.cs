using WeakStress.Base;
using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Frontends.Ptx.Context;

/// <summary>What a thread keeps from one instruction to another, outside its registers.</summary>
internal sealed class ThreadContext
{
    public Variable Carry { get; } = new(ScalarType.I32, "carry");

    public Variable Clock { get; } = new(ScalarType.I64, "clock");
}

/// <summary>All that the functions of one kernel share while they are translated.</summary>
internal sealed class Translation(
    PtxModule module,
    ModuleVariables variables,
    SourceSites sites,
    KernelBuilder code,
    LaunchShape shape
)
{
    /// <summary>Every call is inlined, so a small module can grow without end.</summary>
    public const int MaxInstructions = 1_000_000;

    private readonly Dictionary<Declaration, Storage> storages = [];
    private readonly Dictionary<(string Function, long Bytes, int Alignment), Storage> stacks = [];
    private Storage? dynamicShared;
    private int instructions;

    public PtxModule Module { get; } = module;

    public ModuleVariables Variables { get; } = variables;

    public SourceSites Sites { get; } = sites;

    public KernelBuilder Code { get; } = code;

    public LaunchShape Shape { get; } = shape;

    public KernelArguments Arguments { get; init; } = new([], []);

    public ThreadContext Thread { get; init; } = new();

    public List<SharedVariable> Shared { get; } = [];

    public bool HasSharedMemory { get; private set; }

    /// <summary>By a function's name, those that it may call, as far as that has been asked.</summary>
    public Dictionary<string, ImmutableArray<string>> Callees { get; } = [];

    public void Count(PtxFunction function)
    {
        if ((instructions += function.Body!.Value.Length + 1) > MaxInstructions)
        {
            throw new UnsupportedException(
                $"a kernel of more than {MaxInstructions:N0} instructions once its calls are inlined",
                Sites.InModule(function.Offset)
            );
        }
    }

    /// <summary>For a shared or local variable, or a parameter. All calls of a function that is not recursive can share one.</summary>
    public Storage StorageOf(Declaration variable)
    {
        if (!storages.TryGetValue(variable, out var storage))
        {
            storages[variable] = storage = variable switch
            {
                { Space: ".shared", IsExternal: true, Count: 0 } => dynamicShared ??= NewShared(
                    variable,
                    DynamicBytes(variable),
                    16
                ),
                { Space: ".shared" } => NewShared(variable, variable.Bytes, variable.Alignment),
                _ when Arguments.Holds(variable) => Arguments.Copy(variable),
                _ => new Storage(Space.Private, variable.Name, variable.Bytes, variable.Alignment),
            };
        }

        return storage;
    }

    /// <summary>For functions that may call each other. No call from outside them can begin during another, so all share one.</summary>
    public Storage StackOf(IEnumerable<string> cycle, long bytes, int alignment)
    {
        var first = cycle.Order(StringComparer.Ordinal).First();
        var name = $"the stack of {MangledNames.Readable(first)}";
        stacks.TryAdd(
            (first, bytes, alignment),
            new Storage(Space.Private, name, (int)Math.Min(bytes, int.MaxValue), alignment)
        );
        return stacks[(first, bytes, alignment)];
    }

    private int DynamicBytes(Declaration variable) =>
        Shape.DynamicSharedBytes > 0 || Variables.Memory.Services is not null
            ? Shape.DynamicSharedBytes
            : throw new InputException(
                Sites.InModule(variable.Offset),
                $"{variable.Name} is dynamic shared memory, so the launch must give its size as shared_bytes"
            );

    private Storage NewShared(Declaration variable, int bytes, int alignment)
    {
        var storage = new Storage(
            Space.Shared,
            MangledNames.Readable(variable.Name),
            bytes,
            Math.Max(alignment, variable.Alignment)
        );
        Shared.Add(new SharedVariable(storage, Variables.TypeOf(variable, bytes), Sites.InModule(variable.Offset)));
        HasSharedMemory |= bytes > 0;
        return storage;
    }
}

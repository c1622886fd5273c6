using WeakStress.Base;
using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx.Context;
using WeakStress.Frontends.Ptx.Instructions;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir.Building;

namespace WeakStress.Frontends.Ptx;

/// <summary>A PTX module, from any compiler.</summary>
internal sealed class PtxSource : IKernelSource
{
    public const int MaxBytes = 64 << 20;

    private readonly PtxModule module;
    private readonly SourceSites sites;
    private readonly ModuleVariables variables;
    private readonly List<(PtxFunction Function, KernelSignature Signature)> kernels;

    /// <param name="origin">Where the text is no file of the user's, the place that stands for it.</param>
    /// <param name="memory">Where its variables go, if it shares that with other modules.</param>
    /// <exception cref="InputException">The module is damaged or cut off.</exception>
    public PtxSource(SourceText text, Site? origin = null, ModuleMemory? memory = null, CompiledFrom? from = null)
        : this(PtxParser.Parse(text), origin, memory, from, onFirstDevice: null) { }

    private PtxSource(
        PtxModule module,
        Site? origin,
        ModuleMemory? memory,
        CompiledFrom? from,
        PtxSource? onFirstDevice
    )
    {
        this.module = module;
        sites = new SourceSites(module, origin, from);
        variables = new ModuleVariables(module, sites, memory)
        {
            From = from,
            OnFirstDevice = onFirstDevice?.variables,
        };
        var entries = module
            .Functions.Values.Where(function => function is { IsEntry: true, Body: not null })
            .DistinctBy(function => function.Name)
            .ToList();
        var sharing = entries.CountBy(entry => MangledNames.Readable(entry.Name)).ToDictionary();
        kernels = entries.ConvertAll(entry =>
            (
                entry,
                Describe(entry, MangledNames.Readable(entry.Name) is var name && sharing[name] == 1 ? name : entry.Name)
            )
        );
    }

    public SourceLanguage Language => SourceLanguage.Ptx;

    public ImmutableArray<string> Files => [module.Source.Path];

    public ImmutableArray<KernelSignature> Kernels => [.. kernels.Select(kernel => kernel.Signature)];

    public ModuleMemory Memory => variables.Memory;

    public IEnumerable<PlacedVariable> PlacedVariables => variables.Placed;

    public IEnumerable<string> Symbols => kernels.Select(kernel => kernel.Function.Name);

    /// <exception cref="InputException">The file is unreadable or damaged, or there are defines, which could change nothing.</exception>
    public static PtxSource Open(string path, SourceOptions options) => Open(path, options, memory: null);

    /// <param name="memory">Where its variables go, if it shares that with other modules.</param>
    public static PtxSource Open(string path, SourceOptions options, ModuleMemory? memory) =>
        options.Defines is [var define, ..]
            ? throw new InputException(
                new Site(path, 0),
                $"PTX is already compiled, so the define {define} would change nothing; give it to the compiler"
            )
            : new PtxSource(options.Read(path, MaxBytes), memory: memory);

    /// <summary>The same module with variables of its own, as on another GPU. Where both are one program's, managed ones are shared.</summary>
    public PtxSource Instance(bool sharesManaged) =>
        new(module, null, Memory, variables.From, sharesManaged ? this : null);

    /// <summary>By its exact symbol, placed now if no kernel has reached it yet.</summary>
    public PlacedVariable? Variable(string symbol) => variables.Find(symbol);

    /// <summary>Null for a variable that is not this module's.</summary>
    public string? SymbolOf(PlacedVariable variable) => variables.SymbolOf(variable);

    /// <summary>The shared memory that a kernel declares or names itself, without that of the functions which it calls.</summary>
    public int StaticSharedBytes(string kernel) =>
        (
            from instruction in Find(kernel).Function.Body!.Value
            from operand in instruction.Operands
            let name = (operand as Operand.Name)?.Text ?? (operand as Operand.Address)?.Base
            select name is null ? null : instruction.Scope.Find(name)
        )
            .Where(variable => variable?.Space == ".shared")
            .Distinct()
            .Sum(variable => variable!.Bytes);

    /// <summary>Each parameter's place, where a launch gives them all in one buffer.</summary>
    public ImmutableArray<(int Offset, int Bytes)> ParameterLayout(string kernel)
    {
        List<(int Offset, int Bytes)> layout = [];
        var end = 0;
        foreach (var parameter in Find(kernel).Function.Parameters)
        {
            var alignment = Math.Max(parameter.Alignment, 1);
            layout.Add(((end + alignment - 1) / alignment * alignment, parameter.Bytes));
            end = layout[^1].Offset + parameter.Bytes;
        }

        return [.. layout];
    }

    /// <summary>The function whose address a variable starts with.</summary>
    public string? SymbolHeldBy(string variable) =>
        module.Scope.Find(variable)?.Initial is [{ Value: Operand.Name function }] ? function.Text : null;

    public KernelSignature Signature(string kernel) => Find(kernel).Signature;

    public LoweredKernel Lower(string kernel, LaunchShape shape) => Lower(kernel, shape, Signature(kernel));

    /// <param name="signature">What a caller knows better of the same parameters.</param>
    public LoweredKernel Lower(string kernel, LaunchShape shape, KernelSignature signature)
    {
        var function = Find(kernel).Function;
        shape = shape.WithClusterOf(
            signature with
            {
                RequiredCluster = function.RequiredCluster,
                NeedsCluster = function.NeedsCluster,
            }
        );
        shape.Check(signature);
        if (shape.Block.Count > function.MaxThreads)
        {
            throw new InputException(
                signature.Site,
                $"{signature.Name} allows at most {function.MaxThreads} threads a block, not {shape.Block.Count}"
            );
        }

        if (shape.ClusterOrBlock.Count > function.MaxClusterBlocks)
        {
            throw new InputException(
                signature.Site,
                $"{signature.Name} allows at most {function.MaxClusterBlocks} blocks a cluster, not {shape.ClusterOrBlock.Count}"
            );
        }

        if (function.CountsClusters || function.Parameters.Any(parameter => parameter.Space != ".param"))
        {
            throw new UnsupportedException(
                function.CountsClusters
                    ? "a kernel whose grid counts clusters (.blocksareclusters)"
                    : "a kernel with a parameter outside .param",
                signature.Site
            );
        }

        // Code for which the compiler gave no line goes by its kernel's.
        var lines = variables.From is { } from ? new SourceSites(module, signature.Site, from) : sites;
        var translation = new Translation(module, variables, lines, new KernelBuilder(), shape)
        {
            Arguments = new KernelArguments(function.Parameters, signature.Parameters),
        };
        var body = ControlFlow.Translate(new Frame(translation, function));
        return KernelFinisher.Finish(
            new KernelDraft(
                signature,
                shape,
                translation.Arguments.Parameters,
                [.. translation.Arguments.Prologue, .. body],
                [.. translation.Shared]
            )
        );
    }

    public ImmutableArray<SourceStatement> StatementsAround(Site site) => [];

    public void Dispose() { }

    private KernelSignature Describe(PtxFunction entry, string name)
    {
        var site = sites.InModule(entry.Offset);
        return new KernelSignature(name, site, ParameterTypes.Of(entry, site))
        {
            LaunchBound = entry.MaxThreads is > 0 and <= 1024 ? (int)entry.MaxThreads : null,
            RequiredBlock = entry.RequiredBlock,
            RequiredCluster = entry.RequiredCluster,
            NeedsCluster = entry.NeedsCluster,
        };
    }

    private (PtxFunction Function, KernelSignature Signature) Find(string name)
    {
        var exact = kernels.FindAll(kernel => kernel.Function.Name == name || kernel.Signature.Name == name);
        var found =
            exact.Count > 0 ? exact : kernels.FindAll(kernel => MangledNames.Answers(kernel.Function.Name, name));
        return found is [var only]
            ? only
            : throw new InputException(
                new Site(module.Source.Path, 0),
                (found.Count, kernels.Count) switch
                {
                    (_, 0) => $"there is no kernel \"{name}\": the module has no .entry",
                    (0, _) => $"there is no kernel \"{name}\"; the kernels are {Names(kernels)}",
                    _ => $"\"{name}\" may mean any of {Names(found)}",
                }
            );

        static string Names(List<(PtxFunction Function, KernelSignature Signature)> some) =>
            string.Join(", ", some.Take(20).Select(kernel => kernel.Signature.Name))
            + (some.Count > 20 ? $" and {some.Count - 20:N0} more" : "");
    }
}

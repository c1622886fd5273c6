using WeakStress.Base;
using WeakStress.Frontends.Clang;
using WeakStress.Frontends.Ptx;
using WeakStress.Frontends.Ptx.Context;
using WeakStress.Ir;

namespace WeakStress.Frontends.Nvcc;

/// <summary>
/// CUDA C++ whose code comes from nvcc's PTX. Names, types and statements still come from clang, which can read the
/// declarations of a source whose functions it cannot.
/// </summary>
internal sealed class NvccSource : IKernelSource
{
    /// <summary>Starts the name of a variable that holds a kernel's address, and so makes nvcc compile that kernel and tell its symbol.</summary>
    private const string Holder = "__weakstress_kernel";

    private readonly ClangSource declarations;
    private readonly NvccCompiler compiler;
    private readonly ImmutableArray<string> userFiles;
    private readonly List<string> held = [];
    private PtxSource module;
    private string version = NvccCompiler.Name;

    /// <param name="declarations">The source as clang read it, which this now owns.</param>
    /// <param name="headers">All the user's files that the source may include.</param>
    public NvccSource(string program, ClangSource declarations, IEnumerable<string> headers, SourceOptions options)
    {
        this.declarations = declarations;
        userFiles = [.. declarations.Files.Concat(headers).DistinctBy(Path.GetFullPath)];
        compiler = new NvccCompiler(program, userFiles, options);
        try
        {
            // All of an application's kernels must be in one module, since they share its variables.
            held.AddRange(options.Kernels.Distinct().Where(MayNeedInstantiating));
            module = Compile();
            if (options.Kernels.Distinct().Where(kernel => SymbolOf(kernel) is null).ToList() is [_, ..] unclear)
            {
                held.AddRange(unclear);
                module = Compile();
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public SourceLanguage Language => SourceLanguage.Cuda;

    public ImmutableArray<string> Files => userFiles;

    public ImmutableArray<KernelSignature> Kernels =>
        declarations.Kernels is [_, ..] declared ? declared : module.Kernels;

    public ModuleMemory Memory => module.Memory;

    public SourceRoute Route => SourceRoute.Nvcc with { Used = [version] };

    public KernelSignature Signature(string kernel)
    {
        var symbol = Resolve(kernel);
        var compiled = module.Signature(symbol);
        if (
            declarations.Declared(kernel)?.Signature is not { } declared
            || declared.Parameters.Length != compiled.Parameters.Length
        )
        {
            return compiled with { Name = kernel };
        }

        return declared with
        {
            Parameters = [.. declared.Parameters.Zip(compiled.Parameters, Agreed)],
            RequiredBlock = compiled.RequiredBlock,
            LaunchBound = compiled.LaunchBound,
        };
    }

    public LoweredKernel Lower(string kernel, LaunchShape shape)
    {
        var signature = Signature(kernel);
        var lowered = module.Lower(Resolve(kernel), shape, signature);
        return lowered with
        {
            Notes = [.. lowered.Notes, .. declarations.NotesOnChips, .. NotesOnNarrowAtomics(lowered.Kernel)],
        };
    }

    public DataType? TypeNamed(string name) => declarations.TypeNamed(name);

    public ImmutableArray<SourceStatement> StatementsAround(Site site) => declarations.StatementsAround(site);

    public void Dispose() => declarations.Dispose();

    private static string[] NotesOnNarrowAtomics(Kernel kernel)
    {
        var atomics = kernel.AllStatements().OfType<MemoryStatement>().Where(access => access.Access.IsAtomic).ToList();
        var swapsWords = atomics.Exists(access =>
            access is Atomic { Op: AtomicOp.CompareExchange, Bytes: sizeof(int) }
        );
        return swapsWords && atomics.Exists(access => access.Bytes < sizeof(int))
            ?
            [
                "libcu++ builds its atomics of 8 and 16 bits from wider ones, so they may be reported as of different sizes; --compiler clang keeps their size",
            ]
            : [];
    }

    /// <summary>Where clang has no layout, or another than nvcc's, the parameter is given as a module's would be.</summary>
    private static KernelParameter Agreed(KernelParameter declared, KernelParameter compiled) =>
        declared.Type is not DataType.Opaque && declared.Type.Bytes == compiled.Type.Bytes
            ? declared
            : declared with
            {
                Type = compiled.Type,
            };

    private bool MayNeedInstantiating(string kernel) =>
        kernel.Contains('<', StringComparison.Ordinal) && declarations.Declared(kernel) is not { IsInSource: true };

    private string Resolve(string kernel)
    {
        if (SymbolOf(kernel) is { } symbol)
        {
            return symbol;
        }

        held.Add(kernel);
        try
        {
            module = Compile();
        }
        catch (InputException)
        {
            held.Remove(kernel);
            throw;
        }

        return SymbolOf(kernel)!;
    }

    /// <summary>Null where only a holder can tell.</summary>
    private string? SymbolOf(string kernel)
    {
        if (held.Contains(kernel))
        {
            return module.SymbolHeldBy(Holder + held.IndexOf(kernel)) ?? kernel;
        }

        if (declarations.Declared(kernel) is not { } declared)
        {
            return kernel.Contains('<', StringComparison.Ordinal) ? null : kernel;
        }

        // The compilers mangle anonymous namespaces and lambdas in ways of their own.
        var stem = kernel.Split('<', '(')[0].Trim();
        var namesakes = module.Symbols.Where(symbol => MangledNames.Answers(symbol, stem)).ToList();
        return namesakes.Find(symbol => symbol == declared.Symbol)
            ?? (declared.IsInSource && namesakes is [var only] ? only : null);
    }

    private PtxSource Compile()
    {
        var holders = held.Select(
            (kernel, index) => $"__device__ void *{Holder}{index} = (void *){AddressOf(kernel)};\n"
        );
        var ptx = compiler.Compile(string.Concat(holders));
        version = NvccCompiler.VersionIn(ptx);
        var origin = new CompiledFrom(userFiles.ToHashSet(), declarations.TypeOfVariable);
        return new PtxSource(new SourceText(userFiles[0], ptx), new Site(userFiles[0], 0), from: origin);
    }

    private string AddressOf(string kernel) =>
        declarations.Declared(kernel)?.Address
        ?? (
            ClangSource.IsInstanceName(kernel)
                ? $"&{kernel}"
                : throw new InputException(new Site(userFiles[0], 0), $"\"{kernel}\" is not the name of an instance")
        );
}

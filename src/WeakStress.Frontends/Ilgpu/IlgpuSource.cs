using System.Reflection;
using ILGPU;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.PTX;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using WeakStress.Base;
using WeakStress.Frontends.Ptx;

namespace WeakStress.Frontends.Ilgpu;

/// <summary>C# methods, as ILGPU compiles them for an NVIDIA GPU. No GPU or driver is needed.</summary>
/// <param name="configure">The user's own changes to ILGPU's settings.</param>
internal sealed class IlgpuSource(Action<Context.Builder>? configure = null) : IKernelSource
{
    private readonly OrderedDictionary<string, Compiled> kernels = [];
    private Context? context;

    public SourceLanguage Language => SourceLanguage.CSharp;

    public ImmutableArray<string> Files => [];

    public ImmutableArray<KernelSignature> Kernels => [.. kernels.Values.Select(kernel => kernel.Signature)];

    public ModuleMemory Memory { get; } = new();

    /// <summary>The kernels for which no symbols were found, and whose sites are therefore lines of the PTX.</summary>
    public IEnumerable<string> WithoutLines =>
        kernels.Values.Where(kernel => !kernel.HasLines).Select(kernel => kernel.Signature.Name);

    /// <summary>Compiles a method, once. The first argument of an automatically grouped one is its extent.</summary>
    /// <exception cref="InputException">ILGPU does not take it as a kernel.</exception>
    /// <exception cref="UnsupportedException">A parameter's layout is not known.</exception>
    public KernelSignature Add(MethodInfo method, bool isAutoGrouped)
    {
        if (
            kernels.Values.FirstOrDefault(kernel => kernel.Method == method && kernel.IsAutoGrouped == isAutoGrouped) is
            { } known
        )
        {
            return known.Signature;
        }

        var name = $"{method.DeclaringType?.Name}.{method.Name}";
        name = kernels.ContainsKey(name) ? $"{name}#{kernels.Count + 1}" : name;
        var (site, ptx) = (new Site(name, 0), Compile(method, isAutoGrouped, name));
        var hasLines = ptx.Contains("\t.loc\t", StringComparison.Ordinal);
        var module = new PtxSource(new SourceText($"{name}.ptx", ptx), hasLines ? site : null, Memory);
        var (declared, compiled) = (method.GetParameters(), module.Kernels.Single().Parameters);
        ImmutableArray<KernelParameter> parameters =
            declared.Length == compiled.Length
                ?
                [
                    .. declared.Zip(compiled, (parameter, inPtx) =>
                        new KernelParameter(
                            parameter.Name ?? inPtx.Name,
                            IlgpuTypes.OfParameter(parameter.ParameterType, inPtx.Type, site)
                        )
                    ),
                ]
                : throw new UnsupportedException("a kernel whose PTX has other parameters than its method", site);
        kernels[name] = new Compiled(
            method,
            isAutoGrouped,
            module,
            new KernelSignature(name, site, parameters),
            hasLines
        );
        return kernels[name].Signature;
    }

    public KernelSignature Signature(string kernel) => Find(kernel).Signature;

    public LoweredKernel Lower(string kernel, LaunchShape shape) =>
        Find(kernel).Module.Lower(Find(kernel).Module.Kernels[0].Name, shape, Signature(kernel));

    public ImmutableArray<SourceStatement> StatementsAround(Site site) => [];

    public void Dispose() => context?.Dispose();

    private static IEnumerable<string> Causes(Exception? error) =>
        error is null ? [] : Causes(error.InnerException).Prepend(error.Message.Trim());

    private Compiled Find(string kernel) =>
        kernels.GetValueOrDefault(kernel) ?? throw new InputException($"there is no kernel \"{kernel}\"");

    private string Compile(MethodInfo method, bool isAutoGrouped, string name)
    {
        if (method.ReturnType != typeof(void))
        {
            throw new InputException(
                new Site(name, 0),
                $"a kernel must return void, and not {method.ReturnType.Name}; put a lambda's body in braces"
            );
        }

        context ??= Context.Create(builder =>
        {
            builder.Assertions();
            configure?.Invoke(builder);

            // Only this mode writes .loc lines, and in ILGPU 1.5.3 Builder.DebugSymbols does not store the mode that it is given.
            typeof(ContextProperties)
                .GetProperty(nameof(ContextProperties.DebugSymbolsMode))!
                .SetValue(builder, DebugSymbolsMode.KernelSourceAnnotations);
        });
        try
        {
            using var backend = new PTXBackend(
                context,
                CudaArchitecture.SM_75,
                CudaInstructionSet.ISA_70,
                nvvmAPI: null!
            );
            var entry = isAutoGrouped
                ? EntryPointDescription.FromImplicitlyGroupedKernel(method)
                : EntryPointDescription.FromExplicitlyGroupedKernel(method);
            return IlgpuLines.RelaxFirstGuesses(
                ((PTXCompiledKernel)backend.Compile(entry, KernelSpecialization.Empty, new IlgpuLines())).PTXAssembly
            );
        }
        catch (Exception error)
            when (error
                    is InternalCompilerException
                        or NotSupportedException
                        or InvalidOperationException
                        or ArgumentException
            )
        {
            throw new InputException(
                new Site(name, 0),
                $"ILGPU cannot compile this as a kernel: {Causes(error).Last()}"
            );
        }
    }

    private sealed record Compiled(
        MethodInfo Method,
        bool IsAutoGrouped,
        PtxSource Module,
        KernelSignature Signature,
        bool HasLines
    );
}

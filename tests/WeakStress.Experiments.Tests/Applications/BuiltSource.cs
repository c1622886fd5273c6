using WeakStress.Base;
using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Experiments.Tests.Applications;

/// <summary>A source with one kernel that is built in memory, whose parameters all point to ints.</summary>
internal sealed class BuiltSource(int pointers, Action<KernelBuilder, Expr[]> build) : IKernelSource
{
    public const string Name = "kernel";

    public SourceLanguage Language => SourceLanguage.Cuda;

    public ImmutableArray<string> Files => [];

    public ImmutableArray<KernelSignature> Kernels => [Signature(Name)];

    public ModuleMemory Memory { get; } = new();

    public static Site Line(int line) => new("built.cu", line);

    public KernelSignature Signature(string kernel) =>
        new(
            Name,
            Line(1),
            [
                .. Enumerable
                    .Range(0, pointers)
                    .Select(index => new KernelParameter(
                        $"p{index}",
                        new DataType.Pointer("int *", new DataType.Number("int", 4, NumberKind.Signed))
                    )),
            ]
        );

    public LoweredKernel Lower(string kernel, LaunchShape shape)
    {
        var k = new KernelBuilder { Site = Line(1) };
        build(k, [.. Enumerable.Range(0, pointers).Select(index => k.Parameter($"p{index}"))]);
        return new LoweredKernel(
            k.Build(Name, shape.Block.Count),
            Signature(kernel),
            shape,
            [.. Enumerable.Range(0, pointers).Select(index => new ParameterBinding(index, 0, 4))],
            []
        );
    }

    public ImmutableArray<SourceStatement> StatementsAround(Site site) => [];

    public void Dispose() { }
}

using WeakStress.Base;
using WeakStress.Frontends.Spirv.Reading;
using WeakStress.Frontends.Spirv.Translating;

namespace WeakStress.Frontends.Spirv;

/// <summary>The compute shaders of a SPIR-V module, or of a GLSL or HLSL file.</summary>
internal sealed class SpirvSource : IKernelSource
{
    private const int MaxEntryPoints = 256;

    private readonly List<EntryPoint> entries;

    private SpirvSource(IReadOnlyList<SpirvModule> modules, Specialisation specialisation, ImmutableArray<string> files)
    {
        Files = files;
        specialisation.CheckAllWereUsed();
        var declared = modules
            .SelectMany(module => module.EntryPoints, (module, declaration) => (module, declaration))
            .ToList();
        entries = declared.Count switch
        {
            0 => throw new InputException(new Site(files[0], 0), "there is no compute shader in it"),
            > MaxEntryPoints => throw declared[MaxEntryPoints]
                .declaration.Unsupported($"more than {MaxEntryPoints} entry points"),
            _ => declared.ConvertAll(each => new EntryPoint(
                each.module,
                each.declaration,
                takesAllResources: declared.Count == 1
            )),
        };
    }

    public SourceLanguage Language => SourceLanguage.Spirv;

    public ImmutableArray<string> Files { get; }

    public ImmutableArray<KernelSignature> Kernels => [.. entries.Select(entry => entry.Signature)];

    public ModuleMemory Memory { get; } = new();

    public static SpirvSource OpenModule(string path, SourceOptions options) =>
        Of(path, SourceText.ReadBytes(path, SpirvModule.MaxBytes), options);

    public static SpirvSource Of(string path, byte[] module, SourceOptions options)
    {
        var specialisation = new Specialisation(path, options.Defines);
        return new SpirvSource([new SpirvModule(path, module, specialisation, Locate)], specialisation, [path]);

        // A compiler records a path from where it ran, which is often the module's folder.
        string Locate(string file) =>
            Path.Combine(Path.GetDirectoryName(path) ?? "", file) is var beside && File.Exists(beside) ? beside : file;
    }

    public static SpirvSource OpenGlsl(string path, SourceOptions options) =>
        Compile(path, options, glslang => [glslang.CompileGlsl()]);

    public static SpirvSource OpenHlsl(string path, SourceOptions options) =>
        Compile(path, options, glslang => glslang.CompileHlsl());

    public KernelSignature Signature(string kernel) => Find(kernel).Signature;

    public LoweredKernel Lower(string kernel, LaunchShape shape) => Find(kernel).Lower(shape);

    public ImmutableArray<SourceStatement> StatementsAround(Site site) => [];

    public void Dispose() { }

    private static SpirvSource Compile(string path, SourceOptions options, Func<Glslang, IEnumerable<byte[]>> compile)
    {
        var (glslang, specialisation) = (
            new Glslang(path, options),
            new Specialisation(path, options.Defines.Where(Specialisation.IsById))
        );
        var modules = compile(glslang)
            .Select(bytes => new SpirvModule(path, bytes, specialisation, glslang.Locate))
            .ToList();
        return new SpirvSource(
            modules,
            specialisation,
            [.. modules.SelectMany(module => module.Lines.Files).Prepend(path).Distinct()]
        );
    }

    private EntryPoint Find(string kernel) =>
        entries.Find(entry => entry.Signature.Name == kernel)
        ?? throw new InputException(
            new Site(Files[0], 0),
            $"there is no kernel \"{kernel}\"; the entry points are {string.Join(", ", Kernels.Select(each => each.Name))}"
        );
}

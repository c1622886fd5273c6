using System.Runtime.InteropServices;
using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Frontends.Opening;
using WeakStress.Ir;

namespace WeakStress.Frontends.Tests.Spirv;

/// <summary>Compiles shaders in a scratch folder, and runs them on the cpu device.</summary>
internal sealed class Shaders : IDisposable
{
    public TempFolder Folder { get; } = new();

    public static string Sample(string name) =>
        Repository.PathOf("tests", "WeakStress.Frontends.Tests", "Spirv", "Shaders", name);

    public static LoweredKernel Lower(IKernelSource source, int kernel = 0) =>
        source.Lower(source.Kernels[kernel].Name, new LaunchShape(source.Kernels[kernel].RequiredBlock.Value));

    /// <summary>Lays zeroed buffers of the given size one after another, and gives all their words.</summary>
    public static int[] Run(LoweredKernel kernel, int words, params int[] pushConstants) =>
        Run(kernel, new Dim3(1), words, pushConstants);

    public static int[] Run(LoweredKernel kernel, Dim3 grid, int words, params int[] pushConstants)
    {
        var buffers = kernel.Signature.Parameters.Count(parameter => parameter.Type is DataType.Pointer);
        var arguments = kernel.Signature.Parameters.Select(
            (parameter, index) =>
                parameter switch
                {
                    { Type: DataType.Pointer } => BitConverter.GetBytes(ReservedMemory.Bytes + (4L * words * index)),
                    { SizeOf: not null } => BitConverter.GetBytes(4 * words),
                    _ => MemoryMarshal.AsBytes<int>(pushConstants).ToArray(),
                }
        );
        using var device = new CpuDevice();
        using var compiled = device.Compile(kernel.Kernel);
        var bytes = new byte[4 * words * buffers];
        var result = device.Run(
            new Job(
                ReservedMemory.Bytes + bytes.Length,
                [new Launch(compiled, grid.Count, kernel.Bind([.. arguments], grid))]
            )
            {
                Clears = [new MemoryRange(ReservedMemory.Bytes, bytes.Length)],
                Downloads = [new Download(ReservedMemory.Bytes, bytes)],
            }
        );
        Assert.Equal((JobStatus.Completed, null), (result.Status, result.Fault));
        return MemoryMarshal.Cast<byte, int>(bytes).ToArray();
    }

    public static IKernelSource OpenFile(string path, params string[] defines)
    {
        Require.Tool("glslangValidator");
        return KernelSources.Open(path, new SourceOptions { Defines = [.. defines] });
    }

    /// <summary>The text starts on line 2.</summary>
    public IKernelSource Glsl(string text, params string[] defines) =>
        OpenFile(Folder.Write("shader.comp", "#version 450\n" + text), defines);

    public string Compile(string source, params string[] options) =>
        Tool("glslangValidator", ["-V", .. options, source]);

    public string Optimise(string module) => Tool("spirv-opt", ["-O", module]);

    public string Assemble(string text) => Tool("spirv-as", [Folder.Write("module.spvasm", text)]);

    public void Dispose() => Folder.Dispose();

    private string Tool(string name, string[] arguments)
    {
        var output = Folder.PathOf($"{Directory.GetFiles(Folder.Root).Length}.spv");
        var result = ChildProcess.Run(Require.Tool(name), [.. arguments, "-o", output]);
        Assert.True(result.ExitCode == 0, result.Output + result.Error);
        return output;
    }
}

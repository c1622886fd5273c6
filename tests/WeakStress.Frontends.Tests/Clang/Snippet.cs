using WeakStress.Devices;
using WeakStress.Frontends.Opening;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Frontends.Tests.Clang;

/// <summary>Source text in a file of its own.</summary>
internal sealed class Snippet : IDisposable
{
    public const int MemoryBytes = 1 << 16;

    private readonly string path;
    private IKernelSource? source;

    public Snippet(string text, string name = "kernel.cu") => path = Folder.Write(name, text);

    public TempFolder Folder { get; } = new();

    public SourceOptions Options { get; set; } = new();

    public IKernelSource Source => source ??= KernelSources.Open(path, Options);

    /// <summary>Runs a kernel whose pointers all get one buffer, and whose numbers are 1. Gives the first fault, and leaves the buffer's contents in the memory.</summary>
    public static Fail? Run(
        IDevice device,
        IKernelSource source,
        string name,
        (Dim3 Grid, LaunchShape Shape) launch,
        byte[] memory
    )
    {
        var lowered = source.Lower(name, launch.Shape);
        var buffer = new MemoryPlanner(source.Memory.End).Take(memory.Length);
        var arguments = lowered.Bind(
            [
                .. lowered.Signature.Parameters.Select(parameter =>
                    BitConverter.GetBytes(parameter.Type is DataType.Pointer ? buffer : 1L)
                ),
            ],
            launch.Grid
        );
        using var compiled = device.Compile(lowered.Kernel);
        var result = device.Run(
            new Job(buffer + memory.Length, [new Launch(compiled, launch.Grid.Count, arguments)])
            {
                Clears = [new MemoryRange(ReservedMemory.Bytes, buffer - ReservedMemory.Bytes)],
                Uploads =
                [
                    new Upload(buffer, memory),
                    .. source
                        .Memory.Variables.Where(variable => !variable.Initial.IsEmpty)
                        .Select(variable => new Upload(variable.Offset, variable.Initial)),
                ],
                Downloads = [new Download(buffer, memory)],
            }
        );
        Assert.Equal(JobStatus.Completed, result.Status);
        return result.Fault;
    }

    public Kernel Lower(string kernel = "k") => Source.Lower(kernel, new LaunchShape(new Dim3(64))).Kernel;

    public void Dispose()
    {
        source?.Dispose();
        Folder.Dispose();
    }
}

using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Frontends.Ptx;
using WeakStress.Ir;

namespace WeakStress.Frontends.Tests.Ptx;

/// <summary>Small modules, and their runs on the processor.</summary>
internal static class Modules
{
    public const string Header = ".version 8.0\n.target sm_90\n.address_size 64\n";

    /// <summary>The body starts on line 6. %out points to the thread's own words, and %all to those of thread 0.</summary>
    public static string Around(string body, string before = "", int words = 1) =>
        Header
        + before
        + $$"""
            .visible .entry k(.param .u64 data) {
            .reg .pred %p<4>; .reg .b16 %h<4>; .reg .b32 %r<8>, %t; .reg .b64 %d<4>, %out, %all; .reg .f32 %f<4>; .reg .f64 %g<4>; ld.param.u64 %all, [data]; mov.u32 %t, %tid.x; mad.wide.u32 %out, %t, {{8
                * words}}, %all;
            {{body}}
            }
            """;

    public static PtxSource Open(string text) => new(new SourceText("test.ptx", text));

    public static LoweredKernel Lower(string text, int threads = 1) =>
        Open(text).Lower("k", new LaunchShape(new Dim3(threads)));

    /// <summary>Gives the words as the kernel leaves them.</summary>
    public static ulong[] Run(string text, int threads, ulong[] words)
    {
        var source = Open(text);
        var lowered = source.Lower("k", new LaunchShape(new Dim3(threads)));
        var start = source.Memory.End;
        var (result, after) = Run(
            lowered.Kernel,
            lowered.Bind([BitConverter.GetBytes((long)start)], new Dim3(1)),
            start,
            words,
            source.Memory
        );
        Assert.Equal((JobStatus.Completed, null), (result.Status, result.Fault));
        return after;
    }

    public static (JobResult Result, ulong[] Words) Run(
        Kernel kernel,
        ImmutableArray<Constant> arguments,
        int start,
        ulong[] words,
        ModuleMemory memory
    )
    {
        using var device = new CpuDevice();
        using var compiled = device.Compile(kernel);
        var bytes = MemoryMarshal.AsBytes(words.AsSpan()).ToArray();
        var result = device.Run(
            new Job(start + bytes.Length, [new Launch(compiled, 1, arguments)])
            {
                Uploads =
                [
                    .. memory
                        .Variables.Where(variable => !variable.Initial.IsEmpty)
                        .Select(variable => new Upload(variable.Offset, variable.Initial)),
                    new Upload(start, bytes),
                ],
                Downloads = [new Download(start, bytes)],
            }
        );
        return (result, MemoryMarshal.Cast<byte, ulong>(bytes).ToArray());
    }
}

using System.Runtime.InteropServices;
using WeakStress.Testing;

namespace WeakStress.CudaDouble;

/// <summary>Builds libcuda.c, and connects it to a <see cref="FakeDriver"/> in this process.</summary>
internal static unsafe class FakeLibrary
{
    private const string FileName = "libcuda.so.1";

    private static FakeDriver driver;

    /// <summary>Only under its versioned name, as on a machine without the toolkit.</summary>
    public static string Build()
    {
        Require.That(OperatingSystem.IsLinux(), "The libcuda double needs Linux.");
        var source = Repository.PathOf("tests", "WeakStress.CudaDouble", "libcuda.c");
        var library = Path.Combine(
            Directory.CreateDirectory(Path.Combine(AppContext.BaseDirectory, "cuda-double")).FullName,
            FileName
        );
        if (File.GetLastWriteTimeUtc(library) < File.GetLastWriteTimeUtc(source))
        {
            var result = ChildProcess.Run(
                Require.Tool("cc"),
                "-shared",
                "-fPIC",
                "-Wall",
                "-Werror",
                $"-Wl,-soname,{FileName}",
                "-o",
                library,
                source
            );
            if (result.ExitCode != 0)
            {
                throw new InvalidOperationException(result.Error);
            }
        }

        return library;
    }

    /// <summary>Once the library is loaded by its path, the loader gives it to anyone who asks for its name.</summary>
    public static FakeDriver Install(FakeDriver fake, string library)
    {
        driver = fake;
        var setHandler = (delegate* unmanaged<delegate* unmanaged<nint, long*, int>, void>)
            NativeLibrary.GetExport(NativeLibrary.Load(library), "set_handler");
        setHandler(&Handle);
        return fake;
    }

    /// <summary>The library cannot be unloaded, so it is left with no GPU for later tests to find.</summary>
    public static void Unplug() => driver = new FakeDriver(assemble: null);

    [UnmanagedCallersOnly]
    private static int Handle(nint name, long* arguments) => driver.Call(Marshal.PtrToStringUTF8(name), arguments);
}

using System.Runtime.InteropServices;
using System.Text;
using Silk.NET.Core.Contexts;
using Silk.NET.OpenCL;

namespace WeakStress.Devices.OpenCL;

/// <summary>The system's OpenCL loader, and the calling conventions that all its functions share.</summary>
internal static unsafe class OpenCLApi
{
    private const string WhatToInstall =
        "Install your GPU's OpenCL driver, or PoCL to run on the processor (Debian and Ubuntu: apt install pocl-opencl-icd).";

    private static readonly string[] LibraryNames =
    [
        "libOpenCL.so.1",
        "libOpenCL.so",
        "OpenCL.dll",
        "/System/Library/Frameworks/OpenCL.framework/OpenCL",
    ];
    private static readonly Lazy<CL> Loaded = new(Load);

    public delegate int Query(nuint bytes, void* value, nuint* needed);

    public static CL Cl => Loaded.Value;

    /// <summary>Every platform's devices that can compile kernels, GPUs first.</summary>
    public static ImmutableArray<nint> Devices()
    {
        uint count = 0;
        var platforms = new nint[Cl.GetPlatformIDs(0, null, &count) == 0 ? count : 0];
        fixed (nint* first = platforms)
        {
            Check(platforms.Length == 0 ? 0 : Cl.GetPlatformIDs(count, first, null), "clGetPlatformIDs");
        }

        ImmutableArray<nint> devices =
        [
            .. platforms.SelectMany(DevicesOf).Where(OpenCLDescription.IsUsable).OrderBy(OpenCLDescription.KindOf),
        ];
        if (devices.IsEmpty)
        {
            var causes = InstalledDrivers.Failures().DefaultIfEmpty(WhatToInstall);
            throw new DeviceException($"OpenCL has no device. {string.Join(' ', causes)}");
        }

        return devices;
    }

    public static void Check(int status, string function)
    {
        if (status != 0)
        {
            throw new DeviceException($"{function} failed: {(ErrorCodes)status} ({status})");
        }
    }

    /// <summary>The answer to a query of any length; empty where the driver does not know the question.</summary>
    public static byte[] Bytes(Query query)
    {
        nuint needed = 0;
        var value = new byte[query(0, null, &needed) == 0 ? needed : 0];
        fixed (byte* first = value)
        {
            return value.Length > 0 && query(needed, first, null) == 0 ? value : [];
        }
    }

    public static string Text(ReadOnlySpan<byte> bytes) =>
        Encoding.UTF8.GetString(bytes.IndexOf((byte)0) is >= 0 and var end ? bytes[..end] : bytes).Trim();

    private static nint[] DevicesOf(nint platform)
    {
        uint count = 0;
        var devices = new nint[Cl.GetDeviceIDs(platform, DeviceType.All, 0, null, &count) == 0 ? count : 0];
        fixed (nint* first = devices)
        {
            return devices.Length > 0 && Cl.GetDeviceIDs(platform, DeviceType.All, count, first, null) == 0
                ? devices
                : [];
        }
    }

    // CL.GetApi would search the application's dependency files first, which is slow.
    private static CL Load()
    {
        foreach (var name in LibraryNames)
        {
            if (NativeLibrary.TryLoad(name, out var library))
            {
                return new CL(new LamdaNativeContext(function => NativeLibrary.GetExport(library, function)));
            }
        }

        throw new DeviceException(
            NativeLoading.ErrorOfPresent(LibraryNames) is { } error
                ? $"OpenCL's loader did not load: {error}."
                : $"OpenCL is not installed. {WhatToInstall}"
        );
    }
}

using System.Runtime.InteropServices;
using ILGPU.Runtime.Cuda;

namespace WeakStress.Devices.Cuda;

/// <summary>Loads NVIDIA's driver for ILGPU's binding, and turns its error codes into messages.</summary>
internal static unsafe class CudaLibrary
{
    /// <summary>ILGPU asks for libcuda.so, which often comes only with the toolkit, and may then be a stub.</summary>
    private static readonly string[] FileNames = OperatingSystem.IsWindows()
        ? ["nvcuda.dll"]
        : ["libcuda.so.1", "libcuda.so"];

    private static readonly Lock Loading = new();
    private static nint library;

    /// <exception cref="DeviceException">The driver is missing, or cannot start.</exception>
    public static CudaAPI Start()
    {
        Load();

        // ILGPU calls cuInit too, but drops its error, so that a broken driver would look like a machine with no GPU.
        ((delegate* unmanaged<uint, CudaError>)Export("cuInit"))(0).Check("start");
        return CudaAPI.CurrentAPI.IsSupported
            ? CudaAPI.CurrentAPI
            : throw new DeviceException("The CUDA driver started, but ILGPU's binding could not use it.");
    }

    /// <param name="action">Completes "The CUDA driver could not".</param>
    /// <exception cref="DeviceException">The call failed.</exception>
    public static void Check(this CudaError error, string action, string? log = null)
    {
        if (error != CudaError.CUDA_SUCCESS)
        {
            throw new DeviceException(
                $"The CUDA driver could not {action}: {Describe(error)} (error {(int)error}).{Advice(error)} {log}".TrimEnd()
            );
        }
    }

    /// <summary>Opts a kernel in to more than 48 KiB of shared memory. ILGPU does not bind this call.</summary>
    public static CudaError AllowDynamicShared(nint function, int bytes)
    {
        const int MaxDynamicSharedSizeBytes = 8;
        var setAttribute = (delegate* unmanaged<nint, int, int, CudaError>)Export("cuFuncSetAttribute");
        return setAttribute(function, MaxDynamicSharedSizeBytes, bytes);
    }

    private static void Load()
    {
        lock (Loading)
        {
            if (library != 0)
            {
                return;
            }

            if (!FileNames.Any(name => NativeLibrary.TryLoad(name, out library)))
            {
                throw new DeviceException(
                    NativeLoading.ErrorOfPresent(FileNames) is { } error
                        ? $"The CUDA driver did not load: {error}."
                        : $"No CUDA driver was found ({FileNames[0]}). Install NVIDIA's display driver; the CUDA toolkit is not needed."
                );
            }

            NativeLibrary.SetDllImportResolver(typeof(CudaAPI).Assembly, (name, _, _) =>
                name is CudaAPI.LibNameLinux or CudaAPI.LibNameWindows ? library : 0
            );
        }
    }

    private static nint Export(string name) =>
        NativeLibrary.TryGetExport(library, name, out var address)
            ? address
            : throw new DeviceException($"The CUDA driver has no {name}. Reinstall NVIDIA's display driver.");

    private static string Describe(CudaError error)
    {
        nint text = 0;
        ((delegate* unmanaged<CudaError, nint*, CudaError>)Export("cuGetErrorString"))(error, &text);
        return Marshal.PtrToStringUTF8(text) ?? "unknown error";
    }

    private static string Advice(CudaError error) =>
        (int)error switch
        {
            34 => " That library is the toolkit's stub: take its stubs folder off the library path.",
            100 => " Check that nvidia-smi lists a GPU, and that CUDA_VISIBLE_DEVICES does not hide it.",
            221 => " The driver's PTX compiler (libnvidia-ptxjitcompiler) is missing.",
            222 => " Install a driver for CUDA 10.0 or later.",
            702 => " The display's watchdog ended the launch: use shorter launches, or a GPU that drives no screen.",
            803 or 804 => " The library and the kernel module differ in version: restart after updating the driver.",
            _ => "",
        };
}

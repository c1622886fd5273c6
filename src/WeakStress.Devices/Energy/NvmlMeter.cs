using System.Runtime.InteropServices;
using System.Text;

namespace WeakStress.Devices.Energy;

/// <summary>The energy counter of NVIDIA's GPUs, from Volta on. Older ones give only their power now and then, from which energy would be a guess.</summary>
internal sealed unsafe class NvmlMeter : IEnergyMeter
{
    private const int NotSupported = 3;
    private const int NameBytes = 96;

    private readonly nint library;
    private readonly nint gpu;

    /// <exception cref="DeviceException">NVML is missing, does not know the GPU, or has no counter for it.</exception>
    public NvmlMeter(DeviceInfo device, string? libraryPath = null)
    {
        if (
            !NativeLibrary.TryLoad(
                libraryPath ?? (OperatingSystem.IsWindows() ? "nvml.dll" : "libnvidia-ml.so.1"),
                out library
            )
        )
        {
            throw new DeviceException("a GPU's energy is read through NVIDIA's NVML, which is not installed");
        }

        Check(((delegate* unmanaged<int>)Export("nvmlInit_v2"))(), "start");
        try
        {
            gpu = device.PciAddress is { } address ? AtAddress(address) : Named(device.Name);
            ReadJoules();
        }
        catch (DeviceException)
        {
            Dispose();
            throw;
        }
    }

    public string Name => "NVML";

    public double ReadJoules()
    {
        ulong millijoules;
        var status = ((delegate* unmanaged<nint, ulong*, int>)Export("nvmlDeviceGetTotalEnergyConsumption"))(
            gpu,
            &millijoules
        );
        Check(
            status == NotSupported ? throw new DeviceException("this GPU has no energy counter") : status,
            "read the energy counter"
        );
        return millijoules / 1e3;
    }

    public void Dispose() => _ = ((delegate* unmanaged<int>)Export("nvmlShutdown"))();

    private static void Check(int status, string action)
    {
        if (status != 0)
        {
            throw new DeviceException($"NVML could not {action} (error {status})");
        }
    }

    private nint AtAddress(string address)
    {
        nint found;
        fixed (byte* text = Encoding.ASCII.GetBytes(address + "\0"))
        {
            Check(
                ((delegate* unmanaged<byte*, nint*, int>)Export("nvmlDeviceGetHandleByPciBusId_v2"))(text, &found),
                $"find the GPU at {address}"
            );
        }

        return found;
    }

    // Each API numbers GPUs in its own way, so only a name that is unique can stand in for the address.
    private nint Named(string name)
    {
        uint count;
        Check(((delegate* unmanaged<uint*, int>)Export("nvmlDeviceGetCount_v2"))(&count), "count its GPUs");
        return Enumerable.Range(0, (int)count).Select(AtIndex).Where(each => NameOf(each) == name).ToList() switch
        {
            [var only] => only,
            [] => throw new DeviceException($"NVML knows no GPU called {name}"),
            _ => throw new DeviceException(
                $"several GPUs are called {name}, and only --device cuda tells which is in use"
            ),
        };
    }

    private nint AtIndex(int index)
    {
        nint found;
        Check(
            ((delegate* unmanaged<int, nint*, int>)Export("nvmlDeviceGetHandleByIndex_v2"))(index, &found),
            $"find GPU {index}"
        );
        return found;
    }

    private string? NameOf(nint each)
    {
        var name = stackalloc byte[NameBytes];
        Check(
            ((delegate* unmanaged<nint, byte*, uint, int>)Export("nvmlDeviceGetName"))(each, name, NameBytes),
            "name a GPU"
        );
        return Marshal.PtrToStringUTF8((nint)name);
    }

    private nint Export(string name) =>
        NativeLibrary.TryGetExport(library, name, out var address)
            ? address
            : throw new DeviceException($"this NVML is too old to have {name}");
}

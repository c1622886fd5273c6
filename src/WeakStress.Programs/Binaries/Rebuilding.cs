using WeakStress.Base;
using WeakStress.Devices;

namespace WeakStress.Programs.Binaries;

/// <summary>Tells a program that cannot be served from one that can, and says how to build it again.</summary>
internal static class Rebuilding
{
    private const string SharedRuntime =
        "rebuild it with nvcc's -cudart shared -lineinfo, or with CMake's -DCMAKE_CUDA_RUNTIME_LIBRARY=Shared -DCMAKE_CUDA_FLAGS=-lineinfo. "
        + "For a build that you cannot edit, set NVCC_APPEND_FLAGS=\"-cudart shared -lineinfo\"";

    public static string ForStaticRuntime(string program) =>
        $"{program} has the static CUDA runtime, nvcc's default, which cannot be stood in for: {SharedRuntime}";

    public static string ForPrivateTables(string program) =>
        $"{program} asks the driver for its private tables, as a static CUDA runtime and NVIDIA's closed libraries such as cuBLAS do. "
        + $"The libraries cannot be served. For the runtime, {SharedRuntime}";

    public static string ForMissingPtx(string program, int target) =>
        $"{program} has machine code for sm_{target} and no PTX: rebuild it with nvcc's -gencode arch=compute_{target},code=compute_{target} -lineinfo, "
        + $"or with CMake's -DCMAKE_CUDA_ARCHITECTURES={target}-virtual -DCMAKE_CUDA_FLAGS=-lineinfo";

    /// <summary>Looks at a program's own file. What it loads or starts is found out as it runs.</summary>
    /// <exception cref="DeviceException">It must be built again.</exception>
    /// <exception cref="InputException">Its code for the GPU is damaged.</exception>
    public static void Check(string program, Stream file)
    {
        if (ElfFile.Open(file) is not { } elf || !elf.Has(".nvFatBinSegment"))
        {
            return;
        }

        if (!elf.Imports.Contains("__cudaRegisterFatBinary"))
        {
            throw new DeviceException(ForStaticRuntime(program));
        }

        if (elf.Needed.FirstOrDefault(IsOtherRuntime) is { } runtime)
        {
            throw new DeviceException(
                $"{program} uses {runtime}, and only the runtimes of CUDA 12 and 13 are stood in for: rebuild it with one of those"
            );
        }

        var binaries = FatBinary.AllIn(elf.Section("__nv_relfatbin") ?? elf.Section(".nv_fatbin"), program).ToList();
        var targets = binaries.SelectMany(binary => binary.Targets).ToList();
        if (targets.Count > 0 && binaries.TrueForAll(binary => binary.PtxFor(targets[0]) is null))
        {
            throw new DeviceException(ForMissingPtx(program, targets.Max()));
        }
    }

    private static bool IsOtherRuntime(string library) =>
        library.StartsWith("libcudart.so.", StringComparison.Ordinal)
        && library is not ("libcudart.so.12" or "libcudart.so.13");
}

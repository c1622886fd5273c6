using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using System.Text;
using WeakStress.Base;
using WeakStress.Programs.Processes;

namespace WeakStress.Programs.OpenCL;

/// <summary>What cl_khr_icd asks of a driver: a file that names it, and a table of its functions to which each of its objects points.</summary>
internal static class Loader
{
    public const string Library = "libweakstress-opencl.so";

    /// <summary>RTLD_LAZY and RTLD_NOLOAD.</summary>
    private const int AlreadyLoaded = 5;

    /// <summary>In the order of the table. A dash stands for one of Direct3D's.</summary>
    private const string Slots = """
        GetPlatformIDs GetPlatformInfo GetDeviceIDs GetDeviceInfo CreateContext CreateContextFromType RetainContext
        ReleaseContext GetContextInfo CreateCommandQueue RetainCommandQueue ReleaseCommandQueue GetCommandQueueInfo
        SetCommandQueueProperty CreateBuffer CreateImage2D CreateImage3D RetainMemObject ReleaseMemObject
        GetSupportedImageFormats GetMemObjectInfo GetImageInfo CreateSampler RetainSampler ReleaseSampler
        GetSamplerInfo CreateProgramWithSource CreateProgramWithBinary RetainProgram ReleaseProgram BuildProgram
        UnloadCompiler GetProgramInfo GetProgramBuildInfo CreateKernel CreateKernelsInProgram RetainKernel
        ReleaseKernel SetKernelArg GetKernelInfo GetKernelWorkGroupInfo WaitForEvents GetEventInfo RetainEvent
        ReleaseEvent GetEventProfilingInfo Flush Finish EnqueueReadBuffer EnqueueWriteBuffer EnqueueCopyBuffer
        EnqueueReadImage EnqueueWriteImage EnqueueCopyImage EnqueueCopyImageToBuffer EnqueueCopyBufferToImage
        EnqueueMapBuffer EnqueueMapImage EnqueueUnmapMemObject EnqueueNDRangeKernel EnqueueTask EnqueueNativeKernel
        EnqueueMarker EnqueueWaitForEvents EnqueueBarrier GetExtensionFunctionAddress CreateFromGLBuffer
        CreateFromGLTexture2D CreateFromGLTexture3D CreateFromGLRenderbuffer GetGLObjectInfo GetGLTextureInfo
        EnqueueAcquireGLObjects EnqueueReleaseGLObjects GetGLContextInfoKHR - - - - - - SetEventCallback
        CreateSubBuffer SetMemObjectDestructorCallback CreateUserEvent SetUserEventStatus EnqueueReadBufferRect
        EnqueueWriteBufferRect EnqueueCopyBufferRect CreateSubDevicesEXT RetainDeviceEXT ReleaseDeviceEXT
        CreateEventFromGLsyncKHR CreateSubDevices RetainDevice ReleaseDevice CreateImage
        CreateProgramWithBuiltInKernels CompileProgram LinkProgram UnloadPlatformCompiler GetKernelArgInfo
        EnqueueFillBuffer EnqueueFillImage EnqueueMigrateMemObjects EnqueueMarkerWithWaitList
        EnqueueBarrierWithWaitList GetExtensionFunctionAddressForPlatform CreateFromGLTexture - - - - - - - - - -
        CreateFromEGLImageKHR EnqueueAcquireEGLObjectsKHR EnqueueReleaseEGLObjectsKHR CreateEventFromEGLSyncKHR
        CreateCommandQueueWithProperties CreatePipe GetPipeInfo SVMAlloc SVMFree EnqueueSVMFree EnqueueSVMMemcpy
        EnqueueSVMMemFill EnqueueSVMMap EnqueueSVMUnmap CreateSamplerWithProperties SetKernelArgSVMPointer
        SetKernelExecInfo GetKernelSubGroupInfoKHR CloneKernel CreateProgramWithIL EnqueueSVMMigrateMem
        GetDeviceAndHostTimer GetHostTimer GetKernelSubGroupInfo SetDefaultDeviceCommandQueue
        SetProgramReleaseCallback SetProgramSpecializationConstant CreateBufferWithProperties
        CreateImageWithProperties SetContextDestructorCallback
        """;

    /// <summary>How far each function lies from the one in the greeting, which is the same in every process.</summary>
    private static readonly ConcurrentDictionary<string, long?> Distances = [];

    public static ImmutableArray<string> TableOrder { get; } =
    [.. Slots.Split([' ', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries).Select(slot => $"cl{slot}")];

    /// <param name="standIns">It has the shim's libraries.</param>
    public static void Register(ScratchFolder standIns) =>
        standIns.Write("weakstress.icd", standIns.PathOf(Library) + '\n');

    /// <summary>Both ocl-icd and Khronos's loader take a folder in place of the system's.</summary>
    public static void HideOtherDrivers(Dictionary<string, string?> environment, ScratchFolder standIns)
    {
        environment["OCL_ICD_VENDORS"] = standIns.PathOf("");
        environment.Remove("OCL_ICD_FILENAMES");
        environment.Remove("OCL_ICD_DEFAULT_PLATFORM");

        // To sort, ocl-icd would ask for CPUs in the program's name.
        environment["OCL_ICD_PLATFORM_SORT"] = "none";
    }

    /// <summary>With no lock held, since dlsym takes the dynamic linker's.</summary>
    /// <returns>The table's address.</returns>
    public static long PlaceTable(RemoteThread thread) =>
        thread.Place(MemoryMarshal.AsBytes<long>(AddressesOf(TableOrder, thread)));

    /// <summary>Likewise with no lock held. A function that the driver lacks has 0.</summary>
    public static long[] AddressesOf(ImmutableArray<string> functions, RemoteThread thread)
    {
        var anchor = thread.Greeting.ServeCallbacks;
        var library = new Lazy<long>(() => Open(thread));
        return [.. functions.Select(function => anchor + Distances.GetOrAdd(function, Measure) ?? 0)];

        // The loader exports the same names, so they are looked for in our library alone.
        long? Measure(string function) =>
            thread.Find(function, library.Value) is not 0 and var address ? address - anchor : null;
    }

    private static long Open(RemoteThread thread)
    {
        var path = thread.Process.FileAt(thread.Greeting.ServeCallbacks) ?? throw new ThreadEndedException();
        var open = thread.Find("dlopen");
        var library = thread.WithBytes(Encoding.UTF8.GetBytes(path + '\0'), name =>
            thread.Invoke(open, name, AlreadyLoaded)
        );
        return library != 0 ? library : throw new Devices.DeviceException($"{path} was replaced while the program ran");
    }
}

using WeakStress.Programs.Calls;

namespace WeakStress.Programs.OpenCL.Exports;

/// <summary>The platform, its device, and contexts.</summary>
internal static class PlatformExports
{
    private const long DefaultType = 1;
    private const long Cpu = 2;
    private const long KnownTypes = 0x1F;
    private const long AllTypes = 0xFFFF_FFFF;
    private const long PlatformProperty = 0x1084;
    private const long UserSyncProperty = 0x1085;

    [Export("clGetExtensionFunctionAddress")]
    public static long FunctionAddress(OpenCLCall call, long name)
    {
        var function = call.Process.ReadText(name);
        var address = 0L;
        if (OpenCLApi.Table.Find(function, 0) is not null)
        {
            call.Queue.Unlocked(() => address = Loader.AddressesOf([function], call.Thread)[0]);
        }

        return address;
    }

    [Export("clGetExtensionFunctionAddressForPlatform")]
    public static long FunctionAddressForPlatform(OpenCLCall call, long _, long name) => FunctionAddress(call, name);

    [Export("clIcdGetPlatformIDsKHR", "clGetPlatformIDs")]
    public static void Platforms(OpenCLCall call, int room, long places, long count) =>
        GiveOnly(call, call.Driver.Platform, room, places, count);

    [Export("clGetPlatformInfo")]
    public static void PlatformInfo(OpenCLCall call, OpenCLPlatform _, int query) =>
        call.Answer(2, DeviceFacts.OfPlatform(query));

    [Export("clGetDeviceIDs")]
    public static void Devices(OpenCLCall call, OpenCLPlatform _, long type, int room, long places, long count)
    {
        call.Give(count, 0);
        RequireDevice(call, type);
        GiveOnly(call, call.Driver.Device, room, places, count);
    }

    [Export("clGetDeviceInfo")]
    public static void DeviceInfo(OpenCLCall call, OpenCLDevice _, int query) =>
        call.Answer(
            2,
            query == 0x1031 ? call.Driver.Platform : DeviceFacts.OfDevice(query, call.Session.Settings.MemoryBytes)
        );

    [Export("clRetainDevice", "clReleaseDevice", "clRetainDeviceEXT", "clReleaseDeviceEXT")]
    [Export("clUnloadCompiler", "clUnloadPlatformCompiler")]
    public static void Nothing(OpenCLCall _) { }

    [Export("clCreateContext")]
    public static long CreateContext(OpenCLCall call, long properties, int count, long devices)
    {
        OpenCLException.Require(!call.FindAll<OpenCLDevice>(count, devices).IsEmpty, "it was given no device");
        return Create(call, properties);
    }

    [Export("clCreateContextFromType")]
    public static long CreateContextFromType(OpenCLCall call, long properties, long type)
    {
        RequireDevice(call, type);
        return Create(call, properties);
    }

    [Export("clGetContextInfo")]
    public static void ContextInfo(OpenCLCall call, OpenCLContext context, int query) =>
        call.Answer(
            2,
            query switch
            {
                0x1080 => context.References,
                0x1081 => call.Driver.Device,
                0x1082 => context.Properties,
                0x1083 => 1, // Devices
                _ => null,
            }
        );

    [Export("clGetSupportedImageFormats")]
    public static void ImageFormats(OpenCLCall call) => call.Give(call.Arguments[5], 0);

    private static long Create(OpenCLCall call, long list)
    {
        var properties = call.ReadProperties(list);
        foreach (
            var pair in properties.Chunk(2).Where(pair => pair[0] is not (0 or PlatformProperty or UserSyncProperty))
        )
        {
            throw call.Refusal($"with the property 0x{pair[0]:x}", OpenCLError.InvalidProperty);
        }

        return call.HandleOf(new OpenCLContext(properties));
    }

    private static void RequireDevice(OpenCLCall call, long type)
    {
        OpenCLException.Require(
            (type & AllTypes) == AllTypes || (type != 0 && (type & ~KnownTypes) == 0),
            $"0x{type:x} is no type of device",
            OpenCLError.InvalidDeviceType
        );
        if ((type & (DefaultType | DeviceFacts.Gpu)) != 0)
        {
            return;
        }

        if ((type & Cpu) == 0)
        {
            throw new OpenCLException(OpenCLError.DeviceNotFound);
        }

        call.Session.Log.Note("the program asked for an OpenCL device that is a CPU, and was given the simulated GPU");
    }

    private static void GiveOnly(OpenCLCall call, OpenCLObject only, int room, long places, long count)
    {
        OpenCLException.Require(places == 0 ? count != 0 : room != 0, "it was given no room for its answer");
        call.Give(places, call.HandleOf(only));
        call.Give(count, 1);
    }
}

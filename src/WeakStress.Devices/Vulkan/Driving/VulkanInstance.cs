using System.Runtime.InteropServices;
using Silk.NET.Core.Native;
using Silk.NET.Vulkan;

namespace WeakStress.Devices.Vulkan.Driving;

/// <summary>The Vulkan loader, and the devices that it finds.</summary>
internal sealed unsafe class VulkanInstance : IDisposable
{
    private const string Advice =
        "Install the Vulkan loader and your GPU's driver (on Debian: libvulkan1, and mesa-vulkan-drivers for a software device).";
    private const string ValidationLayer = "VK_LAYER_KHRONOS_validation";

    // Without it the loader hides drivers that are not fully conformant, such as MoltenVK.
    private const string Portability = "VK_KHR_portability_enumeration";

    private const string DebugUtils = "VK_EXT_debug_utils";

    private readonly List<string> loaderErrors = [];
    private readonly Instance instance;
    private readonly PfnDebugUtilsMessengerCallbackEXT loaderCallback;
    private readonly PfnDebugUtilsMessengerCallbackEXT callback;
    private readonly DebugUtilsMessengerEXT messenger;

    /// <param name="onValidationMessage">If given, the validation layer runs, and this takes its warnings and errors.</param>
    public VulkanInstance(Action<string>? onValidationMessage)
    {
        Api = LoadApi();
        var validates = onValidationMessage is not null;
        var offered = Names(
            List<ExtensionProperties>(
                (count, items) => Api.EnumerateInstanceExtensionProperties((byte*)null, count, items)
            )
        );
        var isPortable = offered.Contains(Portability);
        using var extensions = new NativeStrings(Array.FindAll([Portability, DebugUtils], offered.Contains));

        // The loader passes over a driver that does not load, and tells only a listener that is there from the start.
        loaderCallback = new PfnDebugUtilsMessengerCallbackEXT(
            (_, _, data, _) =>
            {
                loaderErrors.Add($"The Vulkan loader said: {Text(data->PMessage).Trim().TrimEnd('.', '!')}.");
                return Vk.False;
            }
        );
        var listener = new DebugUtilsMessengerCreateInfoEXT
        {
            SType = StructureType.DebugUtilsMessengerCreateInfoExt,
            MessageSeverity = DebugUtilsMessageSeverityFlagsEXT.ErrorBitExt,
            MessageType = DebugUtilsMessageTypeFlagsEXT.GeneralBitExt,
            PfnUserCallback = loaderCallback,
        };
        using var layers = new NativeStrings(validates ? [ValidationLayer] : []);
        var application = new ApplicationInfo { SType = StructureType.ApplicationInfo, ApiVersion = Vk.Version12 };
        var info = new InstanceCreateInfo
        {
            SType = StructureType.InstanceCreateInfo,
            PNext = offered.Contains(DebugUtils) ? &listener : null,
            Flags = isPortable ? InstanceCreateFlags.EnumeratePortabilityBitKhr : 0,
            PApplicationInfo = &application,
            EnabledExtensionCount = extensions.Count,
            PpEnabledExtensionNames = extensions.Pointer,
            EnabledLayerCount = layers.Count,
            PpEnabledLayerNames = layers.Pointer,
        };
        switch (Api.CreateInstance(in info, null, out instance))
        {
            case Result.ErrorLayerNotPresent:
                throw new DeviceException($"{ValidationLayer} is not installed (on Debian: vulkan-validationlayers).");
            case not Result.Success and var result:
                throw new DeviceException($"No Vulkan 1.1 driver could start ({result}). {Cause}");
        }

        if (onValidationMessage is not null)
        {
            callback = new PfnDebugUtilsMessengerCallbackEXT(
                (_, _, data, _) =>
                {
                    onValidationMessage(Text(data->PMessage));
                    return Vk.False;
                }
            );
            messenger = Listen();
        }
    }

    public delegate Result Enumerate<T>(uint* count, T* items)
        where T : unmanaged;

    public Vk Api { get; }

    /// <summary>A sentence for each, such as that a driver did not load.</summary>
    public IEnumerable<string> LoaderErrors => loaderErrors.Distinct();

    private string Cause => string.Join(' ', LoaderErrors.Append(Advice));

    public static string Text(byte* text) => Marshal.PtrToStringUTF8((nint)text) ?? "";

    public static HashSet<string> Names(ExtensionProperties[] extensions) => [.. extensions.Select(NameOf)];

    public static T[] List<T>(Enumerate<T> enumerate)
        where T : unmanaged
    {
        uint count = 0;
        enumerate(&count, null).Check($"listing {typeof(T).Name}");
        var items = new T[count];
        fixed (T* first = items)
        {
            enumerate(&count, first).Check($"listing {typeof(T).Name}");
        }

        return items[..(int)count];
    }

    /// <summary>Those that can run our kernels: discrete GPUs first, and software devices last. A Slurm job gets only its own GPUs.</summary>
    public ImmutableArray<PhysicalChip> Chips()
    {
        ImmutableArray<PhysicalChip> chips =
        [
            .. List<PhysicalDevice>((count, items) => Api.EnumeratePhysicalDevices(instance, count, items))
                .Where(handle => Api.GetPhysicalDeviceProperties(handle).ApiVersion >= Vk.Version11)
                .Select(handle => new PhysicalChip(Api, handle))
                .Where(chip => chip.ComputeQueue is not null)
                .OrderBy(chip =>
                    chip.Type switch
                    {
                        PhysicalDeviceType.DiscreteGpu => 0,
                        PhysicalDeviceType.Cpu => 2,
                        _ => 1,
                    }
                ),
        ];
        return chips.IsEmpty
            ? throw new DeviceException($"No device has Vulkan 1.1 and a compute queue. {Cause}")
            : [.. SlurmShare.Of(chips, chip => chip.Identity, Environment.GetEnvironmentVariable)];
    }

    public void Dispose()
    {
        if (messenger.Handle != 0)
        {
            (
                (delegate* unmanaged<Instance, DebugUtilsMessengerEXT, void*, void>)Function(
                    "vkDestroyDebugUtilsMessengerEXT"
                )
            )(instance, messenger, null);
            callback.Dispose();
        }

        Api.DestroyInstance(instance, null);
        loaderCallback.Dispose();
    }

    private static string NameOf(ExtensionProperties extension) => Text(extension.ExtensionName);

    private static Vk LoadApi()
    {
        try
        {
            return Vk.GetApi();
        }
        catch (Exception failure)
            when (failure is FileNotFoundException or DllNotFoundException or PlatformNotSupportedException)
        {
            throw new DeviceException(
                NativeLoading.ErrorOfPresent(["libvulkan.so.1"]) is { } error && OperatingSystem.IsLinux()
                    ? $"The Vulkan loader did not load: {error}."
                    : $"The Vulkan loader was not found. {Advice}",
                failure
            );
        }
    }

    private void* Function(string name) => Api.GetInstanceProcAddr(instance, name).Handle;

    private DebugUtilsMessengerEXT Listen()
    {
        var info = new DebugUtilsMessengerCreateInfoEXT
        {
            SType = StructureType.DebugUtilsMessengerCreateInfoExt,
            MessageSeverity =
                DebugUtilsMessageSeverityFlagsEXT.WarningBitExt | DebugUtilsMessageSeverityFlagsEXT.ErrorBitExt,
            MessageType =
                DebugUtilsMessageTypeFlagsEXT.ValidationBitExt | DebugUtilsMessageTypeFlagsEXT.PerformanceBitExt,
            PfnUserCallback = callback,
        };
        DebugUtilsMessengerEXT created;
        var create = (delegate* unmanaged<Instance, void*, void*, void*, Result>)Function(
            "vkCreateDebugUtilsMessengerEXT"
        );
        create(instance, &info, null, &created).Check("listening to the validation layer");
        return created;
    }
}

internal sealed unsafe class NativeStrings(IReadOnlyList<string> strings) : IDisposable
{
    public uint Count => (uint)strings.Count;

    public byte** Pointer { get; } = strings.Count == 0 ? null : (byte**)SilkMarshal.StringArrayToPtr(strings);

    public void Dispose()
    {
        if (Pointer is not null)
        {
            SilkMarshal.Free((nint)Pointer);
        }
    }
}

internal static class VulkanResults
{
    /// <param name="activity">Such as "allocating memory".</param>
    public static void Check(this Result result, string activity)
    {
        if (result < Result.Success)
        {
            throw new DeviceException($"Vulkan reported {result} while {activity}.");
        }
    }
}

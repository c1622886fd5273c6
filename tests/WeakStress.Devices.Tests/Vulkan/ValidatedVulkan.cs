using System.Runtime.InteropServices;
using WeakStress.Devices.Drivers;
using WeakStress.Devices.Vulkan;
using WeakStress.Devices.Vulkan.Features;
using WeakStress.Ir;

namespace WeakStress.Devices.Tests.Vulkan;

/// <summary>The first Vulkan device, with every module put through spirv-val. Disposing it fails the test if the validation layer spoke.</summary>
internal sealed class ValidatedVulkan : IBackend, IDisposable
{
    private readonly List<string> messages = [];
    private readonly VulkanBackend backend;
    private readonly VulkanFeatures hidden;

    /// <param name="hidden">Features that the emitter must do without.</param>
    public ValidatedVulkan(VulkanFeatures hidden = VulkanFeatures.None, bool alwaysStage = false)
    {
        this.hidden = hidden;
        backend = new VulkanBackend { OnValidationMessage = messages.Add, AlwaysStage = alwaysStage };
        try
        {
            Device = DriverDevice.InProcess(this);
        }
        catch (DeviceException missing)
        {
            Require.That(false, missing.Message);
        }
    }

    public IDevice Device { get; }

    public List<string> Messages => messages;

    public string Api => backend.Api;

    public DeviceInfo TypicalDevice => backend.TypicalDevice;

    /// <summary>The module as text, once spirv-val has passed it.</summary>
    public static string Disassemble(byte[] module) => RunTool("spirv-dis", module);

    public static EmittedKernel Validate(EmittedKernel emitted)
    {
        RunTool("spirv-val", emitted.Code.Module, "--target-env", "vulkan1.1");
        return emitted;
    }

    /// <summary>Runs a kernel on zeroed memory, and gives the words after the reserved ones.</summary>
    public static (JobResult Result, int[] Words) Run(
        IDevice device,
        Kernel kernel,
        int blocks,
        int words,
        params Constant[] arguments
    )
    {
        using var compiled = device.Compile(kernel);
        var bytes = new byte[4 * words];
        var result = device.Run(
            new Job(ReservedMemory.Bytes + bytes.Length, [new Launch(compiled, blocks, [.. arguments])])
            {
                Clears = [new MemoryRange(ReservedMemory.Bytes, bytes.Length)],
                Downloads = [new Download(ReservedMemory.Bytes, bytes)],
            }
        );
        return (result, MemoryMarshal.Cast<byte, int>(bytes).ToArray());
    }

    public int[] Complete(Kernel kernel, int blocks, int words, params Constant[] arguments)
    {
        var (result, memory) = Run(Device, kernel, blocks, words, arguments);
        Assert.Equal((JobStatus.Completed, null), (result.Status, result.Message));
        return memory;
    }

    public EmittedKernel Emit(Kernel kernel, DeviceInfo device) => Validate(backend.Emit(kernel, device));

    public ImmutableArray<DeviceInfo> ListDevices() =>
        [
            .. backend
                .ListDevices()
                .Select(info => info with { Features = (VulkanFeatureNames.Of(info) & ~hidden).Names() }),
        ];

    public IDriver Open(int index) => backend.Open(index);

    public void Dispose()
    {
        Device.Dispose();
        Assert.True(messages.Count == 0, string.Join('\n', messages));
    }

    private static string RunTool(string tool, byte[] module, params string[] options)
    {
        using var folder = new TempFolder();
        File.WriteAllBytes(folder.PathOf("kernel.spv"), module);
        var result = ChildProcess.Run(Require.Tool(tool), [.. options, folder.PathOf("kernel.spv")]);
        Assert.True(result.ExitCode == 0, result.Error + result.Output);
        return result.Output;
    }
}

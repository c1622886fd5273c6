using Silk.NET.Vulkan;
using WeakStress.Devices.Drivers;
using WeakStress.Devices.Vulkan.Emitting;
using WeakStress.Ir.Addressing;

namespace WeakStress.Devices.Vulkan.Driving;

/// <summary>An open Vulkan device. Memory that the host cannot map is reached through a staging buffer.</summary>
internal sealed unsafe class VulkanDriver : IDriver
{
    public const int MostArguments = 4096;
    public const int StagingBytes = 4 << 20;

    /// <summary>The blocks in one row of a grid that every device allows.</summary>
    private const int LongestRow = 65_535;

    private readonly VulkanInstance instance;
    private readonly VulkanQueue queue;
    private readonly KernelBindings bindings;
    private readonly VulkanBuffer staging;
    private readonly VulkanBuffer argumentBuffer;
    private readonly HashSet<LoadedKernel> kernels = [];
    private readonly bool mayMap;
    private VulkanBuffer? memory;

    /// <param name="instance">The driver disposes it.</param>
    public VulkanDriver(VulkanInstance instance, PhysicalChip chip, bool alwaysStage)
    {
        this.instance = instance;
        mayMap = !alwaysStage && chip.Type != PhysicalDeviceType.DiscreteGpu;
        queue = new VulkanQueue(instance.Api, chip);
        bindings = new KernelBindings(queue.Api, queue.Device);
        staging = VulkanBuffer.OnHost(queue, StagingBytes);
        argumentBuffer = VulkanBuffer.OnDevice(queue, (MostArguments + 1) * sizeof(ulong), mayMap: false);
        bindings.Point(MemoryArrays.ArgumentsBinding, argumentBuffer);
    }

    private VulkanBuffer Memory => memory ?? throw new DeviceException("The Vulkan device has no memory allocated.");

    public IDriverKernel Load(KernelCode code)
    {
        var pipeline = bindings.Compile(code.Module);
        var kernel = new LoadedKernel(this, pipeline, code);
        kernels.Add(kernel);
        if (memory is null)
        {
            Allocate(Ir.ReservedMemory.Bytes);
        }

        // lavapipe compiles at the first dispatch, even of no blocks, and that must not count as a launch's time.
        queue.Run(commands =>
        {
            bindings.Bind(commands, pipeline);
            queue.Api.CmdDispatch(commands, 0, 1, 1);
        });
        return kernel;
    }

    public void Allocate(long bytes)
    {
        memory?.Dispose();
        memory = null;

        // Whole 64-bit cells, so that the widest view covers the last word.
        memory = VulkanBuffer.OnDevice(queue, checked((int)(bytes + 7)) & ~7, mayMap);
        bindings.Point(MemoryArrays.MemoryBinding, memory);
    }

    public void Clear(MemoryRange range)
    {
        if (Memory.IsMapped)
        {
            Memory.Contents.Slice((int)range.Offset, (int)range.Bytes).Clear();
        }
        else if (range.Bytes > 0)
        {
            queue.Run(commands => Memory.Clear(commands, range));
        }
    }

    public void Write(long offset, ReadOnlySpan<byte> data)
    {
        if (Memory.IsMapped)
        {
            data.CopyTo(Memory.Contents[(int)offset..]);
            return;
        }

        foreach (var piece in Pieces(data.Length))
        {
            data.Slice(piece.Offset, piece.Bytes).CopyTo(staging.Contents);
            queue.Run(commands => staging.CopyTo(commands, 0, Memory, offset + piece.Offset, piece.Bytes));
        }
    }

    public void Read(long offset, Span<byte> destination)
    {
        if (Memory.IsMapped)
        {
            Memory.Contents.Slice((int)offset, destination.Length).CopyTo(destination);
            return;
        }

        foreach (var piece in Pieces(destination.Length))
        {
            queue.Run(commands => Memory.CopyTo(commands, offset + piece.Offset, staging, 0, piece.Bytes));
            staging.Contents[..piece.Bytes].CopyTo(destination[piece.Offset..]);
        }
    }

    public void Dispose()
    {
        kernels.ToList().ForEach(kernel => kernel.Dispose());
        memory?.Dispose();
        argumentBuffer.Dispose();
        staging.Dispose();
        bindings.Dispose();
        queue.Dispose();
        instance.Dispose();
    }

    private static IEnumerable<(int Offset, int Bytes)> Pieces(int bytes) =>
        new MemoryRange(0, bytes).Pieces(StagingBytes).Select(piece => ((int)piece.Offset, piece.Bytes));

    private TimeSpan Launch(Pipeline pipeline, int blocks, ulong[] arguments)
    {
        var rows = ((blocks - 1) / LongestRow) + 1;
        return queue.RunTimed(
            commands =>
            {
                queue.Api.CmdUpdateBuffer(
                    commands,
                    argumentBuffer.Handle,
                    0,
                    (ulong)arguments.Length * sizeof(ulong),
                    ref arguments[0]
                );
                bindings.Bind(commands, pipeline);
            },
            commands => queue.Api.CmdDispatch(commands, (uint)((blocks - 1) / rows) + 1, (uint)rows, 1)
        );
    }

    private sealed class LoadedKernel(VulkanDriver driver, Pipeline pipeline, KernelCode code) : IDriverKernel
    {
        public TimeSpan Launch(int blocks, ReadOnlySpan<ulong> arguments) =>
            driver.Launch(pipeline, blocks, [.. AddressNarrowing.Arguments(code.Parameters, arguments), (ulong)blocks]);

        public void Dispose()
        {
            if (driver.kernels.Remove(this))
            {
                driver.queue.Api.DestroyPipeline(driver.queue.Device, pipeline, null);
            }
        }
    }
}

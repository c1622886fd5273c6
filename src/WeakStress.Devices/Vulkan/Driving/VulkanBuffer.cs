using Silk.NET.Vulkan;
using Buffer = Silk.NET.Vulkan.Buffer;

namespace WeakStress.Devices.Vulkan.Driving;

/// <summary>A buffer with memory of its own.</summary>
internal sealed unsafe class VulkanBuffer : IDisposable
{
    private const MemoryPropertyFlags Local = MemoryPropertyFlags.DeviceLocalBit;
    private const MemoryPropertyFlags Mappable =
        MemoryPropertyFlags.HostVisibleBit | MemoryPropertyFlags.HostCoherentBit;
    private const MemoryPropertyFlags Cached = Mappable | MemoryPropertyFlags.HostCachedBit;

    private readonly VulkanQueue queue;
    private readonly DeviceMemory memory;
    private readonly void* mapped;

    /// <param name="wishes">The kinds of memory to try, best first. It is mapped if the one that was found asks for that.</param>
    private VulkanBuffer(VulkanQueue queue, int bytes, params ReadOnlySpan<MemoryPropertyFlags> wishes)
    {
        (this.queue, Bytes) = (queue, bytes);
        var (api, device) = (queue.Api, queue.Device);
        var info = new BufferCreateInfo
        {
            SType = StructureType.BufferCreateInfo,
            Size = (ulong)bytes,
            Usage =
                BufferUsageFlags.StorageBufferBit | BufferUsageFlags.TransferSrcBit | BufferUsageFlags.TransferDstBit,
        };
        api.CreateBuffer(device, in info, null, out var handle).Check("making a buffer");
        Handle = handle;
        try
        {
            var needs = api.GetBufferMemoryRequirements(device, handle);
            var (type, wish) = Choose(queue.Chip.Memory, needs.MemoryTypeBits, wishes);
            var allocation = new MemoryAllocateInfo
            {
                SType = StructureType.MemoryAllocateInfo,
                AllocationSize = needs.Size,
                MemoryTypeIndex = type,
            };
            api.AllocateMemory(device, in allocation, null, out memory).Check($"allocating {bytes:N0} bytes");
            api.BindBufferMemory(device, handle, memory, 0).Check("binding memory");
            if (wish.HasFlag(Mappable))
            {
                api.MapMemory(device, memory, 0, Vk.WholeSize, 0, ref mapped).Check("mapping memory");
            }
        }
        catch (DeviceException)
        {
            Dispose();
            throw;
        }
    }

    public Buffer Handle { get; }

    public int Bytes { get; }

    public bool IsMapped => mapped is not null;

    public Span<byte> Contents => new(mapped, IsMapped ? Bytes : 0);

    /// <summary>In the device's own memory, since kernels that work across the bus show the bus's behaviour and not the chip's.</summary>
    /// <param name="mayMap">The device shares the host's memory. It is mapped only where the host can also cache it.</param>
    public static VulkanBuffer OnDevice(VulkanQueue queue, int bytes, bool mayMap) =>
        mayMap ? new(queue, bytes, Local | Cached, Local, 0) : new(queue, bytes, Local, 0);

    public static VulkanBuffer OnHost(VulkanQueue queue, int bytes) => new(queue, bytes, Cached, Mappable);

    public void CopyTo(CommandBuffer commands, long offset, VulkanBuffer target, long targetOffset, int bytes)
    {
        var region = new BufferCopy((ulong)offset, (ulong)targetOffset, (ulong)bytes);
        queue.Api.CmdCopyBuffer(commands, Handle, target.Handle, 1, &region);
    }

    public void Clear(CommandBuffer commands, MemoryRange range) =>
        queue.Api.CmdFillBuffer(commands, Handle, (ulong)range.Offset, (ulong)range.Bytes, 0);

    public void Dispose()
    {
        queue.Api.DestroyBuffer(queue.Device, Handle, null);
        queue.Api.FreeMemory(queue.Device, memory, null);
    }

    private static (uint Type, MemoryPropertyFlags Wish) Choose(
        PhysicalDeviceMemoryProperties offered,
        uint allowed,
        ReadOnlySpan<MemoryPropertyFlags> wishes
    )
    {
        foreach (var wish in wishes)
        {
            for (var type = 0; type < offered.MemoryTypeCount; type++)
            {
                if (((allowed >> type) & 1) != 0 && offered.MemoryTypes[type].PropertyFlags.HasFlag(wish))
                {
                    return ((uint)type, wish);
                }
            }
        }

        throw new DeviceException("The Vulkan device has no memory that suits a storage buffer.");
    }
}

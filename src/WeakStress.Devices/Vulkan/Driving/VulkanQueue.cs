using System.Diagnostics;
using Silk.NET.Vulkan;

namespace WeakStress.Devices.Vulkan.Driving;

/// <summary>An open device and its compute queue, which runs one command buffer at a time.</summary>
internal sealed unsafe class VulkanQueue : IDisposable
{
    private const AccessFlags Writes = AccessFlags.ShaderWriteBit | AccessFlags.TransferWriteBit;
    private const PipelineStageFlags Stages = PipelineStageFlags.ComputeShaderBit | PipelineStageFlags.TransferBit;

    private readonly Queue queue;
    private readonly CommandPool pool;
    private readonly CommandBuffer commands;
    private readonly Fence done;
    private readonly QueryPool timestamps;
    private readonly int timestampBits;

    public VulkanQueue(Vk api, PhysicalChip chip)
    {
        (Api, Chip, Device) = (api, chip, chip.Open());
        (var family, timestampBits) = chip.ComputeQueue!.Value;
        api.GetDeviceQueue(Device, family, 0, out queue);
        var poolInfo = new CommandPoolCreateInfo
        {
            SType = StructureType.CommandPoolCreateInfo,
            QueueFamilyIndex = family,
        };
        api.CreateCommandPool(Device, in poolInfo, null, out pool).Check("making a command pool");
        var commandsInfo = new CommandBufferAllocateInfo
        {
            SType = StructureType.CommandBufferAllocateInfo,
            CommandPool = pool,
            CommandBufferCount = 1,
        };
        api.AllocateCommandBuffers(Device, in commandsInfo, out commands).Check("making a command buffer");
        var fenceInfo = new FenceCreateInfo { SType = StructureType.FenceCreateInfo };
        api.CreateFence(Device, in fenceInfo, null, out done).Check("making a fence");
        var queryInfo = new QueryPoolCreateInfo
        {
            SType = StructureType.QueryPoolCreateInfo,
            QueryType = QueryType.Timestamp,
            QueryCount = 2,
        };
        api.CreateQueryPool(Device, in queryInfo, null, out timestamps).Check("making a timer");
    }

    public Vk Api { get; }

    public PhysicalChip Chip { get; }

    public Device Device { get; }

    /// <summary>Runs the steps and waits. Each sees what those before it wrote, and so do the host and later runs.</summary>
    public void Run(params ReadOnlySpan<Action<CommandBuffer>> steps)
    {
        Api.ResetCommandPool(Device, pool, 0).Check("resetting commands");
        var begin = new CommandBufferBeginInfo
        {
            SType = StructureType.CommandBufferBeginInfo,
            Flags = CommandBufferUsageFlags.OneTimeSubmitBit,
        };
        Api.BeginCommandBuffer(commands, in begin).Check("recording commands");
        var barrier = new MemoryBarrier
        {
            SType = StructureType.MemoryBarrier,
            SrcAccessMask = Writes,
            DstAccessMask =
                Writes
                | AccessFlags.ShaderReadBit
                | AccessFlags.TransferReadBit
                | AccessFlags.HostReadBit
                | AccessFlags.HostWriteBit,
        };
        foreach (var step in steps)
        {
            step(commands);
            Api.CmdPipelineBarrier(
                commands,
                Stages,
                Stages | PipelineStageFlags.HostBit,
                0,
                1,
                &barrier,
                0,
                null,
                0,
                null
            );
        }

        Api.EndCommandBuffer(commands).Check("recording commands");
        var recorded = commands;
        var submit = new SubmitInfo
        {
            SType = StructureType.SubmitInfo,
            CommandBufferCount = 1,
            PCommandBuffers = &recorded,
        };
        Api.QueueSubmit(queue, 1, in submit, done).Check("submitting commands");
        Api.WaitForFences(Device, 1, in done, true, ulong.MaxValue).Check("waiting for the device");
        Api.ResetFences(Device, 1, in done).Check("resetting a fence");
    }

    /// <summary>Runs two steps, and gives the time of the second by the device's timer, or of both by the host's where it has none.</summary>
    public TimeSpan RunTimed(Action<CommandBuffer> before, Action<CommandBuffer> timed)
    {
        if (timestampBits == 0)
        {
            var start = Stopwatch.GetTimestamp();
            Run(before, timed);
            return Stopwatch.GetElapsedTime(start);
        }

        Run(before, Stamped);
        var ticks = stackalloc ulong[2];
        Api.GetQueryPoolResults(
                Device,
                timestamps,
                0,
                2,
                16,
                ticks,
                8,
                QueryResultFlags.Result64Bit | QueryResultFlags.ResultWaitBit
            )
            .Check("reading the timer");
        var elapsed = (ticks[1] - ticks[0]) & (ulong.MaxValue >> (64 - timestampBits));
        return TimeSpan.FromMicroseconds(elapsed * (double)Chip.Properties.Limits.TimestampPeriod / 1000);

        void Stamped(CommandBuffer buffer)
        {
            Api.CmdResetQueryPool(buffer, timestamps, 0, 2);
            Api.CmdWriteTimestamp(buffer, PipelineStageFlags.BottomOfPipeBit, timestamps, 0);
            timed(buffer);
            Api.CmdWriteTimestamp(buffer, PipelineStageFlags.BottomOfPipeBit, timestamps, 1);
        }
    }

    public void Dispose()
    {
        Api.DestroyQueryPool(Device, timestamps, null);
        Api.DestroyFence(Device, done, null);
        Api.DestroyCommandPool(Device, pool, null);
        Api.DestroyDevice(Device, null);
    }
}

using System.Runtime.InteropServices;
using WeakStress.Ir;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Logs;

/// <summary>A block, as far as a log tells of it. Most threads log nothing, so each gets an agent only at its first step.</summary>
internal sealed class LoggedBlock
{
    private readonly HappensBefore order;
    private readonly Kernel kernel;
    private readonly BlockOrder blockOrder = new();
    private readonly Dictionary<int, Agent> threads = [];
    private readonly Dictionary<int, WarpOrder> warps = [];

    /// <summary>The first stands for all the threads that have logged nothing, and so knows just what barriers have told them.</summary>
    private readonly List<Agent> members;

    public LoggedBlock(HappensBefore order, Kernel kernel, int index)
    {
        this.order = order;
        this.kernel = kernel;
        blockOrder.Start(index);
        members = [new Agent(blockOrder, new WarpOrder()) { Id = order.Ids.Of(index, 0) }];
    }

    public PassedBarriers Barriers { get; private set; }

    /// <summary>Null until its first access to shared memory.</summary>
    public SharedMemory? Shared { get; set; }

    public Agent Thread(int index)
    {
        if (threads.TryGetValue(index, out var known))
        {
            return known;
        }

        if (!warps.TryGetValue(index / Kernel.WarpSize, out var warp))
        {
            warp = warps[index / Kernel.WarpSize] = new WarpOrder();
        }

        members.Add(new Agent(blockOrder, warp) { Id = members[0].Id + index, Knowledge = members[0].Knowledge });
        return threads[index] = members[^1];
    }

    /// <summary>Barriers with no logged step between them do as much as one that orders all their spaces.</summary>
    /// <returns>Those spaces.</returns>
    public Spaces PassBarriers(PassedBarriers passed)
    {
        var spaces =
            (passed.Global == Barriers.Global ? Spaces.None : Spaces.Global)
            | (passed.Shared == Barriers.Shared ? Spaces.None : Spaces.Shared);
        Barriers = passed;
        order.Barrier(CollectionsMarshal.AsSpan(members), spaces);
        return spaces;
    }

    /// <param name="member">The index of any thread of the warp.</param>
    public void PassWarpBarrier(int member, ulong lanes)
    {
        var first = member & -kernel.WarpLanes;
        var isWide = lanes > uint.MaxValue;
        var count = Math.Min(isWide ? Kernel.WideWarpSize : Kernel.WarpSize, kernel.BlockSize - first);
        Agent[] warp = [.. Enumerable.Range(first, count).Select(Thread)];
        if (isWide)
        {
            order.WideWarpBarrier(warp, lanes);
        }
        else
        {
            order.WarpBarrier(warp, (uint)lanes);
        }
    }
}

/// <summary>A block's shared memory, as far as a log tells of it. One serves block after block.</summary>
internal sealed unsafe class SharedMemory(int bytes)
{
    private readonly byte[] values = GC.AllocateArray<byte>(bytes + sizeof(ulong), pinned: true);

    public Shadow Shadow { get; } = new(Space.Shared);

    public void Begin(PagePolicy policy)
    {
        fixed (byte* start = values)
        {
            Shadow.Begin(start, bytes, policy);
        }
    }
}

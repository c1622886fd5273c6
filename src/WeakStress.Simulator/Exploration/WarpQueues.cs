using System.Runtime.CompilerServices;
using WeakStress.Base;
using WeakStress.Simulator.Machine;

namespace WeakStress.Simulator.Exploration;

/// <summary>What the scheduler keeps for a resident warp.</summary>
internal sealed class ScheduledWarp(SimulatedWarp warp)
{
    public readonly SimulatedWarp Warp = warp;

    /// <summary>The queue that it joins when it has work.</summary>
    public int Pace;

    /// <summary>The lanes that are held back for a while.</summary>
    public uint Stalled;

    /// <summary>The lanes that are to stall at their next pause.</summary>
    public uint StallsSoon;

    /// <summary>The same two, for a <see cref="Straggler"/>.</summary>
    public uint Held;
    public uint HeldSoon;

    /// <summary>The queue that it is in, and where.</summary>
    public List<ScheduledWarp>? Queue;
    public int Place;

    public uint Available => Warp.Runnable & ~(Stalled | Held);
}

/// <summary>The warps that can run, by their pace. Each queue is picked from eight times less than the one before.</summary>
internal sealed class WarpQueues
{
    public const int Paces = 3;

    /// <summary>The last queue, for warps that only polled in their last turn.</summary>
    public const int Idle = Paces;

    private const int WeightBits = 3;

    private readonly List<ScheduledWarp>[] queues =
    [
        [],
        [],
        [],
        [],
    ];

    public int Count { get; private set; }

    public bool HasWork(ScheduledWarp warp) => warp.Queue is not null && warp.Queue != queues[Idle];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(ScheduledWarp warp, int pace)
    {
        warp.Queue = queues[pace];
        warp.Place = warp.Queue.Count;
        warp.Queue.Add(warp);
        Count++;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Remove(ScheduledWarp warp)
    {
        var queue = warp.Queue!;
        var last = queue[^1];
        last.Place = warp.Place;
        queue[warp.Place] = last;
        queue.RemoveAt(queue.Count - 1);
        warp.Queue = null;
        Count--;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ScheduledWarp Pick(SeededRandom random)
    {
        var total = 0;
        foreach (var queue in queues)
        {
            total = (total << WeightBits) + queue.Count;
        }

        var ticket = random.Below(total);
        for (var pace = 0; ; pace++)
        {
            var weightBits = WeightBits * (Idle - pace);
            if (ticket >> weightBits < queues[pace].Count)
            {
                return queues[pace][ticket >> weightBits];
            }

            ticket -= queues[pace].Count << weightBits;
        }
    }
}

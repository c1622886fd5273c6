using System.Runtime.CompilerServices;

namespace WeakStress.Simulator.MemorySystems;

/// <summary>The L2's time. Each partition serves one request after another, so traffic to it delays all others there.</summary>
internal sealed class Partitions(MachineParameters machine, Timeline timeline)
{
    /// <summary>Once so many queues' worth of requests wait, a further store holds its thread up.</summary>
    private const int MostQueuesWaiting = 32;

    /// <summary>The same for stress. It sends more before its last requests are served, so that its queue never runs dry.</summary>
    private const int MostQueuesOfTraffic = 2;

    private readonly Queue[] queues = new Queue[machine.Partitions];
    private readonly uint linesOfPatch = (uint)(machine.PatchWords / Line.Words);
    private long lastLine;
    private uint lastQueue;

    /// <summary>The cycles of work that fill a queue.</summary>
    public int Capacity { get; } = machine.QueueDepth * machine.ServiceCycles;

    public void Reset() => Array.Clear(queues);

    /// <summary>The cycles of work that wait outside the full queue of an address.</summary>
    public long Overflow(long address) => Math.Max(0, QueueOf(address).BusyUntil - timeline.Now - Capacity);

    /// <returns>When the request has been served.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long Enqueue(long address, bool writes)
    {
        ref var queue = ref QueueOf(address);
        var cycles = machine.ServiceCycles + (queue.WasWriting == writes ? 0 : machine.TurnaroundCycles);
        queue.WasWriting = writes;
        return queue.BusyUntil = Math.Max(queue.BusyUntil, timeline.Now) + cycles;
    }

    /// <summary>A request for whose answer the thread waits.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void RoundTrip(Port port, long address, bool writes) =>
        port.Time = Math.Max(port.Time, Enqueue(address, writes)) + machine.L2Latency;

    /// <summary>A store, for which the thread does not wait.</summary>
    /// <returns>When it has been served.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public long Post(Port port, long address)
    {
        var served = Enqueue(address, writes: true);
        port.WaitUntil(served - ((long)MostQueuesWaiting * Capacity));
        return served;
    }

    /// <summary>A request of stress, or of the harness.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddTraffic(Port port, long address, bool writes, bool reads)
    {
        port.WaitUntil(Enqueue(address, writes) - ((long)MostQueuesOfTraffic * Capacity));
        port.Time += reads ? machine.L2Latency : 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref Queue QueueOf(long address)
    {
        if (Line.NumberOf(address) != lastLine)
        {
            lastLine = Line.NumberOf(address);
            lastQueue = (uint)lastLine / linesOfPatch % (uint)queues.Length;
        }

        return ref queues[lastQueue];
    }

    private struct Queue
    {
        public long BusyUntil;
        public bool WasWriting;
    }
}

using WeakStress.Ir;

namespace WeakStress.Simulator.Models.Ordering;

/// <summary>A load or read-modify-write that has been made, and whose result its thread does not need yet.</summary>
internal sealed class OpenRead(Agent thread, Space space, uint time, ulong value, AcquireRecord? acquires)
{
    private const int MostKnowers = 96;

    private List<int>? knowingThreads;
    private List<int>? knowingBlocks;

    public Agent Thread => thread;

    public Space Space => space;

    public uint Time => time;

    /// <summary>Null for a plain load, which acquires nothing.</summary>
    public AcquireRecord? Acquires => acquires;

    /// <summary>What it has read so far.</summary>
    public ulong Value { get; set; } = value;

    /// <summary>A load keeps that value.</summary>
    public bool IsFinal { get; set; }

    /// <summary>When it first came to happen before another thread's next step.</summary>
    public uint? KnownSince { get; private set; }

    public bool IsKnownTo(int other, ThreadIds ids) =>
        knowingThreads?.Contains(other) == true || knowingBlocks?.Contains(ids.Block(other)) == true;

    public bool IsKnownIn(int block, ThreadIds ids) =>
        ids.Block(thread.Id) == block || knowingThreads?.Exists(other => ids.Block(other) == block) == true;

    public void TellThread(int other, uint now) => Tell(knowingThreads ??= [], other, now);

    public void TellBlock(int block, uint now) => Tell(knowingBlocks ??= [], block, now);

    private void Tell(List<int> knowers, int knower, uint now)
    {
        KnownSince ??= now;
        if (!knowers.Contains(knower))
        {
            knowers.Add(knower);
            IsFinal |= knowers.Count == MostKnowers;
        }
    }
}

/// <summary>The open reads of a launch. It follows who comes to know of each, since a read sees no write that it causes.</summary>
internal sealed class OpenReads(ThreadIds ids)
{
    /// <summary>Each acquire looks at all of them.</summary>
    private const int Most = 128;

    private readonly List<OpenRead> reads = [];

    public bool IsFull => reads.Count == Most;

    public void Add(OpenRead read) => reads.Add(read);

    public void Remove(OpenRead read) => reads.Remove(read);

    public OpenRead MadeAt(uint time) => reads.Find(read => read.Time == time)!;

    public void NoteAcquire(Agent thread, View learnt, uint now)
    {
        foreach (var read in reads)
        {
            var isOthers = !read.IsFinal && read.Thread != thread;
            if (isOthers && Clock.Knows(learnt.Of(read.Space), ids.Bits, read.Thread.Id, read.Time))
            {
                read.TellThread(thread.Id, now);
            }
        }
    }

    /// <summary>For a barrier of a block or of one of its warps.</summary>
    public void NoteBarrier(int block, uint now)
    {
        foreach (var read in reads)
        {
            if (!read.IsFinal && read.IsKnownIn(block, ids))
            {
                read.TellBlock(block, now);
            }
        }
    }
}

namespace WeakStress.Simulator.MemorySystems;

/// <summary>Why a cache was flushed or invalidated.</summary>
internal enum CacheCause
{
    /// <summary>The start or end of a kernel.</summary>
    Kernel,

    /// <summary>An acquire or release by one of its own threads.</summary>
    Synchronisation,

    /// <summary>A remote access by a thread of another multiprocessor.</summary>
    Remote,

    /// <summary>An atomic variable changed its owner.</summary>
    Ownership,

    /// <summary>One line's lease ran out.</summary>
    Lease,

    /// <summary>A directory told of another GPU's write to one line.</summary>
    Directory,
}

/// <summary>What a job has cost a modelled machine.</summary>
internal sealed class MachineCost
{
    private static readonly int Causes = Enum.GetValues<CacheCause>().Length;

    private readonly long[] flushes = new long[Causes];
    private readonly long[] invalidations = new long[Causes];

    public long Cycles { get; set; }

    public long FlushesFor(CacheCause cause) => flushes[(int)cause];

    public long InvalidationsFor(CacheCause cause) => invalidations[(int)cause];

    public void CountFlushes(CacheCause cause, int count = 1) => flushes[(int)cause] += count;

    public void CountInvalidations(CacheCause cause, int count = 1) => invalidations[(int)cause] += count;
}

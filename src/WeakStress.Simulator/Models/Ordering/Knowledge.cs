namespace WeakStress.Simulator.Models.Ordering;

/// <summary>One thread's part in happens-before.</summary>
internal struct Knowledge
{
    /// <summary>What it has acquired. Its own accesses, and those before its block's or warp's last barrier, need not be in it.</summary>
    public View View;

    /// <summary>The last barrier that <see cref="View"/> holds.</summary>
    public uint BarrierInView;

    /// <summary>What its release fences have offered, which each of its later atomic writes carries.</summary>
    public Publication? Fenced;

    /// <summary>What the writes that it observed carried, which its next acquire fence takes.</summary>
    public Publication? Observed;

    /// <summary>The last that went into <see cref="Observed"/>, to spare a spinning thread the join.</summary>
    public Publication? LastObserved;

    /// <summary>By word. In PTX a release also heads the thread's later atomic writes to its word.</summary>
    public Dictionary<long, Publication>? ReleasedAt;

    /// <summary>By word. In PTX an acquire also completes the thread's earlier atomic reads of its word.</summary>
    public Dictionary<long, Publication>? ObservedAt;

    /// <summary>To be filled in, for its reads that may yet change their source.</summary>
    public AcquireRecord? NextAcquire;
    public AcquireRecord? NextWidestAcquire;

    /// <summary>Where all those reads are of one word. An acquiring access to another then takes nothing through them.</summary>
    public long? OnlyOpenWord;
}

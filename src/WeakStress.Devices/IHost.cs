using WeakStress.Jit;

namespace WeakStress.Devices;

/// <summary>
/// The running program that a job comes from. The device's memory is its, and outlives the job. Of pages that the two share, such as
/// pinned and managed ones, the program has a copy of its own, which only these methods reach.
/// </summary>
internal interface IHost
{
    NativeBuffer Memory { get; }

    /// <summary>As <see cref="Job.Allocations"/>, with those that it has made since the job began.</summary>
    ImmutableArray<MemoryRange> Allocations { get; }

    /// <summary>Whether some thread of it may look at memory now, or more of its work could start.</summary>
    bool MayAct { get; }

    /// <summary>The same for all of a page of 4,096 bytes.</summary>
    bool Shares(long address);

    void Read(long address, Span<byte> destination);

    /// <summary>What was there when the job's last launch was asked for, where that is on record and nothing orders a later write before the job.</summary>
    bool TryReadAsLaunched(long address, Span<byte> destination);

    void Write(long address, ReadOnlySpan<byte> source);

    /// <summary>A compare-and-swap of up to eight bytes.</summary>
    bool TryReplace(long address, int bytes, ulong expected, ulong value);

    /// <summary>Gives it a moment in which to act on what it can now see.</summary>
    void Linger();

    /// <summary>One of the job's launches has ended, and all that it wrote has been written.</summary>
    void LaunchEnded(int launch);

    /// <summary>Lets its other work use the device's memory.</summary>
    /// <param name="isStuck">No thread of the job can go on, so this may take a moment.</param>
    /// <param name="hasWritten">Since it last yielded.</param>
    HostNews Yield(bool isStuck, bool hasWritten);
}

internal enum HostNews
{
    None,

    /// <summary>Other work has run.</summary>
    MemoryChanged,

    /// <summary>Nothing more will come of waiting.</summary>
    NoneToCome,
}

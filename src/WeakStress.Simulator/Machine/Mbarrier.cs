using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>One mbarrier, from its initialisation on. A phase completes when no arrival and no byte is pending.</summary>
internal sealed class Mbarrier(SharedPlace place, int count, long meeting)
{
    public const int Bytes = 8;

    /// <summary>Of arrivals, and of bytes either way.</summary>
    public const int MostCount = (1 << 20) - 1;

    private const ulong Mark = 0x3BA2_21E2UL << 32;

    public SharedPlace Place => place;

    public int Expected { get; set; } = count;

    public int Pending { get; set; } = count;

    public int PendingBytes { get; set; }

    public uint Phase { get; set; }

    /// <summary>What its memory holds. Threads sleep on that as on any word, and it shows when something overwrites it.</summary>
    public ulong Word => Mark | Phase;

    public Mark Initialised { get; set; }

    /// <summary>Stands for the initialisation alone, once a fence.mbarrier_init has released that.</summary>
    public Mark InitialisationToken { get; set; }

    /// <summary>What all arrivals so far have released.</summary>
    public Publication? Gathered { get; set; }

    /// <summary>The same when the last phase completed.</summary>
    public Publication? Completed { get; set; }

    /// <summary>What arrivals from other blocks have released, whatever their scope.</summary>
    public View GatheredFromPeers { get; set; }

    public View CompletedByPeers { get; set; }

    /// <summary>The numbers by which analyses know the current phase and the last.</summary>
    public long Meeting { get; set; } = meeting;

    public long? LastMeeting { get; set; }

    /// <summary>Threads that test it again once its phase has completed.</summary>
    public List<SimulatedThread> Suspended { get; } = [];

    /// <summary>The operations that are to signal it.</summary>
    public List<AsyncOperation> Tracked { get; } = [];
}

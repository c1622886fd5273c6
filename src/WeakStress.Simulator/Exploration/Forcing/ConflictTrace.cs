using WeakStress.Ir;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Exploration.Forcing;

/// <summary>The accesses of one launch to memory on which threads meet, with the fences between them.</summary>
/// <param name="launch">As in <see cref="AccessName.Launch"/>.</param>
/// <param name="focus">As in <see cref="ForcingPlan.Focus"/>.</param>
internal sealed class ConflictTrace(int launch, ThreadIds ids, IReadOnlySet<(int Launch, Word Word)>? focus)
{
    /// <summary>Each point has a share, so that a rare access is kept however many common ones there are.</summary>
    private const int MostOfOnePoint = 1 << 14;
    private const int MostAccesses = 1 << 18;
    private const int MostOfOnePointOutOfFocus = 1 << 10;
    private const int MostFencesOfThread = 1024;

    private readonly Dictionary<int, int> counts = [];
    private readonly Dictionary<int, List<TracedFence>> fences = [];
    private int fenceCount;

    public int Launch => launch;

    public ThreadIds Ids => ids;

    public Contention Contention { get; } = new();

    /// <summary>In the order in which they began.</summary>
    public List<TracedAccess> Accesses { get; } = [];

    /// <summary>Each point that ran, with each point whose write it read. A run that adds none has gone no new way.</summary>
    public HashSet<(int Launch, int Point, int? Source)> Coverage { get; } = [];

    public bool IsComplete { get; private set; } = true;

    public bool HasRoomFor(int point, Word word)
    {
        var isInFocus = focus?.Contains((launch, word)) != false;
        var share = isInFocus ? MostOfOnePoint : MostOfOnePointOutOfFocus;
        var hasRoom = Accesses.Count < MostAccesses && counts.GetValueOrDefault(point) < share;
        IsComplete &= hasRoom || !isInFocus;
        return hasRoom;
    }

    public void Add(TracedAccess access)
    {
        counts[access.Name.Point] = counts.GetValueOrDefault(access.Name.Point) + 1;
        Accesses.Add(access);
    }

    /// <summary>One that is left out only makes for a prediction that is not reproduced.</summary>
    public void Add(int thread, TracedFence fence)
    {
        if (
            ++fenceCount <= MostAccesses
            && !fences.TryAdd(thread, [fence])
            && fences[thread].Count < MostFencesOfThread
        )
        {
            fences[thread].Add(fence);
        }
    }

    public IReadOnlyList<TracedFence> FencesOf(int thread) => fences.GetValueOrDefault(thread) ?? [];
}

/// <param name="Epoch">The barriers that its block had passed.</param>
internal sealed record TracedFence(Fence Fence, long Time, int Epoch);

/// <summary>A place in memory. Shared memory is told apart by its block.</summary>
internal readonly record struct Word(Space Space, long Address);

internal sealed class TracedAccess(AccessName name, AccessPoint point, Word word)
{
    public AccessName Name => name;

    public AccessPoint Point => point;

    public Word Word => word;

    public int Thread => name.Thread;

    /// <summary>As the source has it.</summary>
    public required long Address { get; init; }

    /// <summary>Its launch's index in the job.</summary>
    public required int Grid { get; init; }

    /// <summary>In that launch.</summary>
    public required int Block { get; init; }

    /// <summary>Of its thread, in the block.</summary>
    public required int Index { get; init; }

    /// <summary>The barriers that its block had passed.</summary>
    public required int Epoch { get; init; }

    // A wait has these of its last round.
    public long Time { get; set; }

    public bool Writes { get; set; }

    /// <summary>The point of the write that it read, if that was of this launch.</summary>
    public int? Source { get; set; }
}

using WeakStress.Simulator.Models.Memory;

namespace WeakStress.Simulator.MemorySystems;

/// <summary>The parts that memory systems are built from. They outlive a launch, so that a small one allocates little, but keep nothing of it.</summary>
internal sealed class Hardware
{
    private readonly List<Cache> caches = [];
    private int cachesTaken;

    public Hardware(MachineParameters parameters)
    {
        Parameters = parameters;
        Partitions = new Partitions(parameters, Timeline);
    }

    public MachineParameters Parameters { get; }

    public Timeline Timeline { get; } = new();

    public L2 L2 { get; } = new();

    public Partitions Partitions { get; }

    public MachineCost Cost { get; private set; } = new();

    /// <summary>The run is for its cost, so nothing is done just to provoke a bug.</summary>
    public bool IsMeasured { get; private set; }

    /// <summary>Asks the run's chooser for a number below the one given.</summary>
    public Func<int, int> Pick { get; private set; } = null!;

    /// <summary>The cycles for which a thread can poll an old copy of a line, before it is taken to have been evicted.</summary>
    public int PollLifetime => 2 * Parameters.L2Latency;

    public void BeginJob(bool isMeasured)
    {
        Cost = new MachineCost();
        IsMeasured = isMeasured;
    }

    public void BeginLaunch(Shadow global, Func<int, int> pick)
    {
        Pick = pick;
        cachesTaken = 0;
        Timeline.Reset();
        L2.Reset(global);
        Partitions.Reset();
    }

    /// <summary>An empty one, until the launch ends.</summary>
    public Cache TakeCache(int bytes, ILevel below)
    {
        var size = bytes / Line.Bytes;
        if (cachesTaken == caches.Count)
        {
            caches.Add(new Cache(Timeline, size));
        }
        else if (caches[cachesTaken].Size != size)
        {
            caches[cachesTaken] = new Cache(Timeline, size);
        }

        var cache = caches[cachesTaken++];
        cache.Reset(below);
        return cache;
    }
}

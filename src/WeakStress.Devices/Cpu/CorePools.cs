namespace WeakStress.Devices.Cpu;

/// <summary>A <see cref="CorePool"/> for each launch that runs at one time. Any thread may stop them.</summary>
internal sealed class CorePools(int cores) : IDisposable
{
    private readonly Lock gate = new();
    private readonly List<CorePool> all = [];
    private readonly Stack<CorePool> free = new();
    private bool isStopped;

    public int Cores => cores;

    public CorePool Take()
    {
        lock (gate)
        {
            if (free.TryPop(out var pool))
            {
                return pool;
            }

            all.Add(new CorePool(cores));
            all[^1].SetStop(isStopped);
            return all[^1];
        }
    }

    public void Return(CorePool pool)
    {
        lock (gate)
        {
            free.Push(pool);
        }
    }

    /// <summary>While set, every launch ends as soon as it can.</summary>
    public void SetStop(bool stop)
    {
        lock (gate)
        {
            isStopped = stop;
            all.ForEach(pool => pool.SetStop(stop));
        }
    }

    public void Dispose() => all.ForEach(pool => pool.Dispose());
}

using WeakStress.Simulator.Models.Memory;

namespace WeakStress.Simulator.Machine;

/// <summary>The threads that sleep on one cell, by the value that they saw there.</summary>
/// <param name="changed">Where it lists itself when the cell changes.</param>
internal sealed class Watch(Shadow shadow, long address, int size, List<Watch> changed) : IWatcher
{
    private const int SleepersWorthPruning = 16;

    private readonly List<(ulong Seen, List<Sleeper> Sleepers)> groups = [];

    /// <summary>It is in the list of those that have changed.</summary>
    public bool IsListed { get; set; }

    public void Changed()
    {
        if (!IsListed)
        {
            IsListed = true;
            changed.Add(this);
        }
    }

    public void Add(SimulatedThread thread)
    {
        var sleepers = SleepersWhoSaw(shadow.Peek(address, size));
        if (sleepers.Count >= SleepersWorthPruning && int.IsPow2(sleepers.Count))
        {
            sleepers.RemoveAll(sleeper => !sleeper.IsAsleep);
        }

        sleepers.Add(new Sleeper(thread, thread.Probe!.Wakings));
    }

    /// <summary>Takes out a thread for which the cell has changed, if there is one.</summary>
    public SimulatedThread? TakeOne(Chooser chooser)
    {
        var value = shadow.Peek(address, size);
        for (var index = groups.Count - 1; index >= 0; index--)
        {
            var (seen, sleepers) = groups[index];
            while (seen != value && sleepers.Count > 0)
            {
                var place = chooser.Pick(sleepers.Count);
                var sleeper = sleepers[place];
                sleepers[place] = sleepers[^1];
                sleepers.RemoveAt(sleepers.Count - 1);
                if (sleeper.IsAsleep)
                {
                    return sleeper.Thread;
                }
            }

            if (sleepers.Count == 0)
            {
                groups.RemoveAt(index);
            }
        }

        return null;
    }

    private List<Sleeper> SleepersWhoSaw(ulong value)
    {
        foreach (var (seen, sleepers) in groups)
        {
            if (seen == value)
            {
                return sleepers;
            }
        }

        groups.Add((value, []));
        return groups[^1].Sleepers;
    }

    private readonly record struct Sleeper(SimulatedThread Thread, int Wakings)
    {
        public bool IsAsleep => (Thread.Warp.Asleep & Thread.LaneBit) != 0 && Thread.Probe!.Wakings == Wakings;
    }
}

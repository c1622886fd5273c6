using WeakStress.Base;
using WeakStress.Simulator.Machine;

namespace WeakStress.Simulator.Exploration.Forcing;

/// <summary>A fair schedule in rounds. It is the same in a trace and in the runs that are planned from it, until a thread is held.</summary>
internal sealed class BaseScheduler(BaseSchedule schedule, SeededRandom random)
{
    private const int LongestRound = 512;
    private const int LongestShuffledRound = 4;

    /// <summary>Or those that wait would take so many of the turns that the launch would pass for a livelock.</summary>
    private const int RoundsMissedByWaiting = 64;

    private readonly PriorityQueue<SteeredWarp, (long Round, int Position)> queue = new();
    private readonly List<SteeredWarp> slots = [];
    private long round;
    private int admitted;

    public SteeredWarp this[SimulatedWarp warp] => slots[warp.Slot];

    public void Admit(SimulatedWarp warp)
    {
        var position = schedule switch
        {
            BaseSchedule.Ascending or BaseSchedule.Interleaved => admitted++,
            BaseSchedule.Descending => -admitted++,
            BaseSchedule.Shuffled => random.Below(int.MaxValue),
        };
        var steered = new SteeredWarp(warp) { Rank = (round, position) };
        while (warp.Slot >= slots.Count)
        {
            slots.Add(steered);
        }

        slots[warp.Slot] = steered;
        Offer(steered);
    }

    /// <summary>For a warp that may have become able to run.</summary>
    public void Offer(SteeredWarp warp)
    {
        if (!warp.IsScheduled && warp.Available != 0)
        {
            warp.IsScheduled = true;
            warp.Rank = warp.Rank with { Round = Math.Max(warp.Rank.Round, round) };
            queue.Enqueue(warp, warp.Rank);
        }
    }

    /// <returns>Null where all that could run are held. Any other must be given back by <see cref="EndTurn"/>.</returns>
    public SteeredWarp? Take()
    {
        while (queue.TryDequeue(out var warp, out var rank))
        {
            // A block that has ended gives its warps to another.
            if (warp.Available != 0 && this[warp.Warp] == warp)
            {
                round = rank.Round;
                return warp;
            }

            warp.IsScheduled = false;
        }

        return null;
    }

    public void EndTurn(SteeredWarp warp, bool onlyWaited)
    {
        var turns = schedule switch
        {
            BaseSchedule.Ascending or BaseSchedule.Descending => LongestRound,
            BaseSchedule.Interleaved => 1,
            BaseSchedule.Shuffled => random.Between(1, LongestShuffledRound),
        };
        if (onlyWaited || ++warp.TurnsInRound >= turns)
        {
            warp.TurnsInRound = 0;
            warp.Rank = (
                round + (onlyWaited ? RoundsMissedByWaiting : 1),
                schedule == BaseSchedule.Shuffled ? random.Below(int.MaxValue) : warp.Rank.Position
            );
        }

        warp.IsScheduled = false;
        Offer(warp);
    }
}

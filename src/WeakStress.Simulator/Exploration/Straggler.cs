using WeakStress.Simulator.Machine;

namespace WeakStress.Simulator.Exploration;

/// <summary>
/// A block or warp that is the first to come to a suspect read, and the last to make it. Only that order shows a missing
/// acquire where a seq_cst fence came before the read, or where all the data is atomic. Chance gives it almost never to
/// blocks of many threads.
/// </summary>
/// <param name="read">An index into the kernel's statements.</param>
/// <param name="blocksBefore">How many blocks start before its own.</param>
/// <param name="warp">Its index in the block; null for the whole block.</param>
internal sealed class Straggler(int read, int blocksBefore, int? warp)
{
    /// <summary>These bounds keep the scheduler fair where threads wait in loops that change memory.</summary>
    private const int MostTurnsInLead = 1 << 12;
    private const int MostTurnsHeld = 1 << 15;
    private const int MostPollingTurns = 64;
    private const int MostHolds = 32;
    private const int CostOfPollingTurn = 32;

    private readonly List<ScheduledWarp> warps = [];
    private int blocksStarted;
    private int turnsInLead;
    private int turnsHeld;
    private int pollingTurns;
    private int holds;
    private bool isHeld;

    public bool IsDone => holds >= MostHolds;

    public void Admit(ReadOnlySpan<ScheduledWarp> block)
    {
        turnsHeld = 0;
        if (blocksStarted++ == blocksBefore)
        {
            warps.AddRange(warp is { } index ? block.Slice(index, 1) : block);
        }
    }

    /// <summary>One of its warps that has work to do, if it is still to run first.</summary>
    public ScheduledWarp? Lead(WarpQueues queues)
    {
        if (turnsInLead < MostTurnsInLead)
        {
            foreach (var own in warps)
            {
                if (queues.HasWork(own))
                {
                    turnsInLead += own.Warp.FirstOf(own.Available).Loop is null ? 1 : CostOfPollingTurn;
                    return own;
                }
            }
        }

        return null;
    }

    /// <returns>Whether the thread is to be held at its next pause.</returns>
    public bool NoteRead(ScheduledWarp running, SimulatedThread thread, int statement)
    {
        var holdsThread = statement == read && warps.Contains(running);
        running.HeldSoon |= holdsThread ? thread.LaneBit : 0;
        return holdsThread;
    }

    public bool TryHold(ScheduledWarp running, SimulatedThread thread)
    {
        if ((running.HeldSoon & thread.LaneBit) == 0)
        {
            return false;
        }

        running.HeldSoon &= ~thread.LaneBit;
        running.Held |= thread.LaneBit;
        isHeld = true;
        return true;
    }

    /// <summary>For a turn of the others. Those in a polling loop may well be waiting for the straggler.</summary>
    public void NoteTurn(SimulatedThread thread) => pollingTurns += isHeld && thread.Loop is not null ? 1 : 0;

    /// <summary>Lets its threads go on once the others have ended, or only wait. To be called before each turn.</summary>
    /// <returns>The warps that may have become able to run.</returns>
    public List<ScheduledWarp>? TryRelease(WarpQueues queues, bool othersAreStalled)
    {
        if (!isHeld)
        {
            return null;
        }

        var othersPoll = pollingTurns >= MostPollingTurns || ++turnsHeld >= MostTurnsHeld;
        if (!othersPoll && (othersAreStalled || queues.Count > 0))
        {
            return null;
        }

        // Where the others keep polling, a lead in each round would be mostly polling too.
        turnsInLead = othersPoll ? MostTurnsInLead : 0;
        holds += turnsHeld < MostTurnsHeld ? 1 : MostHolds;
        isHeld = false;
        turnsHeld = pollingTurns = 0;
        warps.ForEach(own => own.Held = 0);
        return warps;
    }
}

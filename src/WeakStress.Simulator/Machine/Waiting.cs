using System.Runtime.CompilerServices;
using WeakStress.Base;
using WeakStress.Simulator.Models.Memory;

namespace WeakStress.Simulator.Machine;

/// <summary>
/// Puts threads that provably spin to sleep, which both saves their turns and proves a deadlock. They wake one at a time,
/// so a lock with thousands of waiters costs no more for each hand-over than one with two.
/// </summary>
internal sealed unsafe class Waiting(LaunchRun launch)
{
    private const int LargestProbedFrame = 8192;

    /// <summary>The longest cycles that are looked for, in loop ends. Most loops that make only plain reads are not waiting.</summary>
    private const int LongestCycle = 64;
    private const int LongestPlainCycle = 4;

    /// <summary>A loop that spins on a plain load uses up its accesses before its rounds, and would otherwise never be examined.</summary>
    private const int PlainRoundsBetweenProbes = 1024;

    private readonly Chooser chooser = launch.Chooser;
    private readonly List<Watch> changed = [];
    private readonly Footprint footprint = new();

    public bool CanWake => changed.Count > 0;

    /// <summary>At the end of each round of a polling loop.</summary>
    /// <returns>Whether the thread must pause.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Repeat(SimulatedThread thread, int loop)
    {
        var isDue = ++thread.Rounds % PlainRoundsBetweenProbes == 0;
        if (--thread.Context->LoopBudget > 0 && !isDue && !thread.Polled && !thread.IsProbed)
        {
            return false;
        }

        thread.Loop = thread.Block.Grid.FirstLoop + loop;
        thread.IsAtLoopEnd = true;
        return true;
    }

    /// <summary>For a thread that paused at a loop's end and has changed nothing. It looks for a cycle in the thread's states by Brent's method.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Examine(SimulatedThread thread)
    {
        if (thread.Block.FrameBytes > LargestProbedFrame || launch.Modelled?.Time.LetsThreadsSleep == false)
        {
            return;
        }

        var probe = thread.Probe ??= new SpinProbe();
        var state = StateOf(thread);
        if (!thread.IsProbed)
        {
            thread.IsProbed = thread.IsWatched = true;
            probe.Restart(state, 1);
        }
        else if (state == probe.State)
        {
            if (probe is { IsOnLastRound: false, HasSeveralSteps: true } && chooser.Pick(2) == 0)
            {
                probe.IsOnLastRound = true;
                probe.Left = probe.Span;
            }
            else if (!TrySleep(thread, probe))
            {
                probe.Restart(state, probe.Span);
            }
        }
        else if (--probe.Left == 0)
        {
            probe.Restart(state, 2 * probe.Span);
            if (probe.Span > (thread.Polled ? LongestCycle : LongestPlainCycle))
            {
                thread.EndProbe();
            }
        }
    }

    /// <summary>For a thread that paused before an access. If sleepers always woke at the top of their loop, no write would ever land in the middle of a round.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool SleepsMidway(SimulatedThread thread) =>
        thread.IsProbed
        && thread.Probe!.IsOnLastRound
        && chooser.Pick(thread.Probe.Touched.Count + 1) <= 1
        && TrySleep(thread, thread.Probe);

    /// <summary>Wakes one thread of one changed cell, or finds that the cell has none left to wake.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void WakeOne()
    {
        var place = chooser.Pick(changed.Count);
        var thread = changed[place].TakeOne(chooser);
        if (thread is null)
        {
            changed[place].IsListed = false;
            changed[place] = changed[^1];
            changed.RemoveAt(changed.Count - 1);
            return;
        }

        Wake(thread);
    }

    public void WakeAll()
    {
        foreach (var warp in launch.Residency.Resident.SelectMany(block => block.Warps))
        {
            while (warp.Asleep != 0)
            {
                Wake(warp.FirstOf(warp.Asleep));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Wake(SimulatedThread thread)
    {
        var probe = thread.Probe!;
        probe.Wakings++;
        if (probe.IsOnLastRound)
        {
            // What is left of its round would not show all that it waits on.
            thread.EndProbe();
        }

        probe.Restart(probe.State, probe.Span);
        thread.Warp.Asleep &= ~thread.LaneBit;
        launch.Wake(thread.Warp, thread.LaneBit);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TrySleep(SimulatedThread thread, SpinProbe probe)
    {
        if (!probe.IsComplete || HasAnythingChanged(thread, probe))
        {
            return false;
        }

        thread.Warp.Runnable &= ~thread.LaneBit;
        thread.Warp.Asleep |= thread.LaneBit;
        foreach (var (point, address, _, hop) in probe.Touched)
        {
            var shadow = launch.Accesses.ShadowOf(thread, point.Space, hop);
            foreach (var history in footprint.Cover(shadow, address, point.Bytes).Cells)
            {
                history.Watcher ??= new Watch(shadow, history.Address, history.Size, changed);
                ((Watch)history.Watcher).Add(thread);
            }
        }

        return true;
    }

    private bool HasAnythingChanged(SimulatedThread thread, SpinProbe probe)
    {
        foreach (var (point, address, value, hop) in probe.Touched)
        {
            if (launch.Accesses.ShadowOf(thread, point.Space, hop).Peek(address, point.Bytes) != value)
            {
                return true;
            }
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong StateOf(SimulatedThread thread)
    {
        // Four chains, since each step of one waits for the last.
        Span<ulong> chains = [1, 2, 3, 4];
        var words = new ReadOnlySpan<ulong>(thread.Frame, thread.Block.FrameBytes / sizeof(ulong));
        for (var index = 0; index < words.Length; index++)
        {
            ref var chain = ref chains[index & 3];
            var high = Math.BigMul(chain ^ words[index], 0x9E3779B97F4A7C15, out var low);
            chain = (high ^ low) + 1;
        }

        var hash = 0UL;
        foreach (var chain in chains)
        {
            hash = SeededRandom.Mix(hash + chain);
        }

        return hash;
    }
}

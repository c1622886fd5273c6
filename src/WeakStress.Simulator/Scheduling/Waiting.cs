using System.Runtime.CompilerServices;
using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Jit;

namespace WeakStress.Simulator.Scheduling;

/// <summary>
/// Puts threads that provably spin to sleep, which both saves their turns and proves a deadlock. They wake one at a time,
/// so a lock with thousands of waiters costs no more for each hand-over than one with two.
/// </summary>
internal sealed unsafe class Waiting(LaunchRun run, LaunchContext* context, SeededRandom random)
{
    private const int LargestProbedFrame = 8192;

    /// <summary>The longest cycles that are looked for, in loop ends. Most loops that make only plain reads are not waiting.</summary>
    private const int LongestCycle = 64;
    private const int LongestPlainCycle = 4;

    private readonly int frameBytes = run.Kernel.Program.FrameBytes;
    private readonly List<Watch> stirred = [];

    public bool CanWake => stirred.Count > 0;

    /// <summary>At the end of each round of a polling loop.</summary>
    /// <returns>Whether the thread must pause.</returns>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Repeat(SimulatedThread thread, int loop)
    {
        if (--context->LoopBudget > 0 && !thread.Polled && !thread.IsProbed)
        {
            return false;
        }

        thread.Loop = loop;
        return thread.IsAtLoopEnd = true;
    }

    /// <summary>For a thread that paused at a loop's end and has changed nothing. It looks for a cycle in the thread's states by Brent's method.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Examine(SimulatedThread thread)
    {
        if (frameBytes > LargestProbedFrame)
        {
            return;
        }

        var (probe, state) = (thread.Probe ??= new SpinProbe(), StateOf(thread));
        if (!thread.IsProbed)
        {
            thread.IsProbed = thread.IsWatched = true;
            probe.Restart(state, 1);
        }
        else if (state == probe.State)
        {
            if (probe is { IsDrowsy: false, HasSeveralSteps: true } && random.Below(2) == 0)
            {
                (probe.IsDrowsy, probe.Left) = (true, probe.Span);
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
        && thread.Probe is { IsDrowsy: true } probe
        && random.Below(probe.Touched.Count + 1) <= 1
        && TrySleep(thread, probe);

    public void Stir(Watch watch)
    {
        if (!watch.IsStirred)
        {
            watch.IsStirred = true;
            stirred.Add(watch);
        }
    }

    /// <summary>Wakes one thread of one changed cell, or finds that the cell has none left to wake.</summary>
    public void WakeOne()
    {
        var place = random.Below(stirred.Count);
        if (stirred[place].TakeOne(random) is { Probe: { } probe } thread)
        {
            probe.Wakings++;
            if (probe.IsDrowsy)
            {
                // What is left of its round would not show all that it waits on.
                thread.EndProbe();
            }

            probe.Restart(probe.State, probe.Span);
            run.Wake(thread.Warp, thread.LaneBit);
            return;
        }

        stirred[place].IsStirred = false;
        stirred[place] = stirred[^1];
        stirred.RemoveAt(stirred.Count - 1);
    }

    private bool TrySleep(SimulatedThread thread, SpinProbe probe)
    {
        if (
            !probe.IsComplete
            || probe.Touched.Exists(seen =>
                run.Accesses.ShadowOf(thread, seen.Point.Space).Peek(seen.Address, seen.Point.Bytes) != seen.Value
            )
        )
        {
            return false;
        }

        run.Suspend(thread, ThreadStatus.Asleep);
        foreach (var (point, address, _) in probe.Touched)
        {
            var shadow = run.Accesses.ShadowOf(thread, point.Space);
            foreach (var history in shadow.HistoriesOf(address, point.Bytes))
            {
                (history.Watch ??= new Watch(shadow, history.Address, history.Size)).Add(thread);
            }
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong StateOf(SimulatedThread thread)
    {
        var hash = 0UL;
        foreach (var word in new ReadOnlySpan<ulong>(thread.Frame, frameBytes / sizeof(ulong)))
        {
            hash = SeededRandom.Mix(hash + word + 1);
        }

        return hash;
    }
}

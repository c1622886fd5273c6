using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Programs.Copies;
using WeakStress.Programs.Queueing;

namespace WeakStress.Experiments.Serving;

/// <summary>
/// For the stretches of one process that run on a copy of its memory. Such a one hears nothing from outside, so if it is stuck, that is a hang
/// only where nothing outside could have freed it.
/// </summary>
internal sealed class Solitude
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private int begun;
    private int waiting;

    public void NoteStretch() => Interlocked.Increment(ref begun);

    /// <summary>It lets the process's other work run.</summary>
    /// <param name="site">Where it waits.</param>
    /// <exception cref="UnsupportedException">It might have been freed.</exception>
    public void Require(Stretch stretch, StretchCopy copy, string device, Site? site)
    {
        var before = Volatile.Read(ref begun);
        var isFirst = Interlocked.Increment(ref waiting) == 1;
        var started = Stopwatch.GetTimestamp();
        var news = HostNews.None;
        while (isFirst && news == HostNews.None && Stopwatch.GetElapsedTime(started) < Patience)
        {
            news = stretch.Host.Yield(isStuck: true, hasWritten: false);
        }

        // A program that has ended may have given up on what the kernel wrote.
        var hostMayHaveActed = copy.SharesMemory && (!stretch.Memory.Process.IsAlive || copy.HasHostWritten);
        Interlocked.Decrement(ref waiting);
        if (news != HostNews.NoneToCome || Volatile.Read(ref begun) != before || hostMayHaveActed)
        {
            throw new UnsupportedException(
                $"it waits here, perhaps for the host or for work on another stream, and on {device} it can hear from neither while it runs: hunt on plain sim",
                site
            );
        }
    }
}

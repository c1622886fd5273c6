using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace WeakStress.Devices.Cpu;

/// <summary>The calling thread as core 0, and a lasting thread for each other core. They start a launch together.</summary>
internal sealed unsafe class CorePool : IDisposable
{
    /// <summary>How long a thread spins before it sleeps: enough to bridge the gap between two jobs.</summary>
    private static readonly TimeSpan SpinTime = TimeSpan.FromMicroseconds(300);

    private readonly Core[] cores;
    private readonly Helper?[] helpers;
    private readonly Affinity affinity = new();
    private readonly ManualResetEventSlim finished = new(false, spinCount: 0);
    private CpuLaunch? launch;
    private int callersProcessor;
    private int absent;
    private int unfinished;

    public CorePool(int count)
    {
        cores = [.. Enumerable.Range(0, count).Select(_ => new Core())];
        helpers = new Helper?[count];
    }

    /// <summary>While set, every launch ends as soon as it can. Any thread may set it.</summary>
    public void SetStop(bool stop)
    {
        foreach (var core in cores)
        {
            Volatile.Write(ref core.Context->Stop, stop ? 1 : 0);
        }
    }

    /// <returns>The time from the cores' meeting until the last was done.</returns>
    public TimeSpan Run(CpuLaunch next)
    {
        launch = next;
        absent = unfinished = next.Cores;
        callersProcessor = next.Cores > 1 ? Affinity.CurrentProcessor() : 0;
        finished.Reset();
        for (var core = 1; core < next.Cores; core++)
        {
            (helpers[core] ??= StartHelper(core)).Wake.Set();
        }

        var started = TakePart(next, 0);
        SpinThenWait(finished);
        return Stopwatch.GetElapsedTime(started);
    }

    public void Dispose()
    {
        launch = null;
        foreach (var (thread, wake) in helpers.OfType<Helper>())
        {
            wake.Set();
            thread.Join();
            wake.Dispose();
        }

        Array.Clear(helpers);
        Array.ForEach(cores, core => core.Dispose());
        finished.Dispose();
    }

    private static void SpinThenWait(ManualResetEventSlim signal)
    {
        var started = Stopwatch.GetTimestamp();
        while (!signal.IsSet && Stopwatch.GetElapsedTime(started) < SpinTime)
        {
            Thread.SpinWait(1);
        }

        signal.Wait();
    }

    private Helper StartHelper(int core)
    {
        var wake = new ManualResetEventSlim(false, spinCount: 0);
        var thread = new Thread(() => Serve(core, wake)) { IsBackground = true, Name = $"cpu core {core}" };
        thread.UnsafeStart();
        return new Helper(thread, wake);
    }

    private void Serve(int core, ManualResetEventSlim wake)
    {
        var avoided = -1;
        while (true)
        {
            SpinThenWait(wake);
            wake.Reset();
            if (launch is not { } current)
            {
                return;
            }

            if (avoided != callersProcessor)
            {
                affinity.KeepApart(core - 1, cores.Length - 1, avoided = callersProcessor);
            }

            TakePart(current, core);
        }
    }

    /// <returns>The timestamp of the meeting.</returns>
    private long TakePart(CpuLaunch current, int index)
    {
        var core = cores[index];
        Attempt(current, () => core.Prepare(current, index));
        Meet();
        var started = Stopwatch.GetTimestamp();
        Attempt(current, () => core.Run(current));
        if (Interlocked.Decrement(ref unfinished) == 0)
        {
            finished.Set();
        }

        return started;
    }

    private static void Attempt(CpuLaunch current, Action work)
    {
        try
        {
            work();
        }
        catch (OutOfMemoryException exception)
        {
            current.Abandon(error: exception);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Meet()
    {
        Interlocked.Decrement(ref absent);
        for (var polls = 1; Volatile.Read(ref absent) > 0; polls++)
        {
            if (polls % 100_000 == 0)
            {
                // The thread that is missing may be queued behind this one.
                Thread.Yield();
            }
        }
    }

    private sealed record Helper(Thread Thread, ManualResetEventSlim Wake);
}

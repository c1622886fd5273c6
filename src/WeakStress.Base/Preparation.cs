using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace WeakStress.Base;

/// <summary>
/// What may stop parsing, compiling and the opening of a device. These lie deep in front ends and drivers, and most cannot look at
/// a token, so the limits go with the thread and with those that it starts.
/// </summary>
internal sealed class Preparation : IDisposable
{
    /// <summary>Front ends recurse as deeply as the source nests.</summary>
    private const int StackBytes = 16 << 20;

    private static readonly TimeSpan Beat = TimeSpan.FromMilliseconds(50);
    private static readonly AsyncLocal<Preparation?> Current = new();
    private static int abandoned;

    private readonly Preparation? outer = Current.Value;
    private readonly Command command;
    private readonly TimeLimit limit;

    private Preparation(Command command, TimeLimit limit)
    {
        this.command = command;
        this.limit = limit;
        Current.Value = this;
    }

    /// <summary>Cancelled when the phase in hand must stop.</summary>
    public static CancellationToken Token => Current.Value?.limit.Token ?? default;

    /// <summary>Since <see cref="Begin"/>.</summary>
    public static TimeSpan Elapsed => Current.Value?.command.Clock.Elapsed ?? TimeSpan.Zero;

    /// <summary>Whether a thread that was given up is still running, perhaps in native code.</summary>
    public static bool HasAbandonedWork => Volatile.Read(ref abandoned) > 0;

    /// <summary>For a command, or a call of the library.</summary>
    /// <param name="time">For all of it.</param>
    /// <param name="eachStep">For any one parse or compilation.</param>
    public static Preparation Begin(TimeSpan? time, TimeSpan? eachStep, CancellationToken cancellation) =>
        new(
            new Command(Stopwatch.StartNew(), eachStep, cancellation),
            new TimeLimit(time + TimeLimit.Allowance, cancellation)
        );

    /// <summary>For a phase with a time of its own, which takes the place of the command's.</summary>
    public static Preparation Phase(TimeSpan? time, CancellationToken cancellation) =>
        Phase(time, TimeLimit.UsualLeastWork, cancellation);

    public static Preparation Phase(TimeSpan? time, TimeSpan leastWork, CancellationToken cancellation) =>
        new(
            Current.Value?.command ?? new Command(Stopwatch.StartNew(), null, cancellation),
            new TimeLimit(time, leastWork, cancellation)
        );

    /// <summary>For a phase that only the user may stop, since a finding would be lost with it.</summary>
    public static Preparation Untimed() => Begin(null, null, Current.Value?.command.Cancellation ?? default);

    /// <param name="what">Such as "compiling k".</param>
    /// <exception cref="OperationCanceledException">The user stopped it, or as <see cref="OutOfTimeException"/>, a limit did.</exception>
    public static T Step<T>(string what, Func<CancellationToken, T> work)
    {
        var command = Current.Value?.command;
        using var step = new TimeLimit(command?.EachStep + TimeLimit.Grace, Token);
        try
        {
            step.Token.ThrowIfCancellationRequested();
            return work(step.Token);
        }
        catch (OperationCanceledException error)
            when (error is not OutOfTimeException
                && step.Token.IsCancellationRequested
                && command is { Cancellation.IsCancellationRequested: false }
            )
        {
            var option = step.RanOut ? "--timeout" : "--time";
            throw new OutOfTimeException($"the time ran out while {what}: give more {option}");
        }
    }

    /// <summary>A step that cannot be stopped, and so is left to end on a thread of its own. It must share nothing with its caller.</summary>
    /// <param name="watch">Called while it works, and may give it up by throwing.</param>
    public static T Abandonable<T>(string what, Func<T> work, Action? watch = null) =>
        Current.Value is null && watch is null ? work() : Step(what, stop => new Errand<T>(work).Await(watch, stop));

    public void Dispose()
    {
        limit.Dispose();
        Current.Value = outer;
    }

    private sealed record Command(Stopwatch Clock, TimeSpan? EachStep, CancellationToken Cancellation);

    private sealed class Errand<T>(Func<T> work)
    {
        private readonly Lock gate = new();
        private T? result;
        private ExceptionDispatchInfo? failure;
        private bool isDone;
        private bool isAbandoned;

        public T Await(Action? watch, CancellationToken stop)
        {
            var thread = new Thread(Work, StackBytes) { IsBackground = true, Name = "preparation" };
            thread.Start();
            try
            {
                while (!thread.Join(Beat))
                {
                    stop.ThrowIfCancellationRequested();
                    watch?.Invoke();
                }
            }
            catch
            {
                Abandon();
                throw;
            }

            failure?.Throw();
            return result!;
        }

        private void Work()
        {
            try
            {
                result = work();
            }
            catch (Exception error)
            {
                failure = ExceptionDispatchInfo.Capture(error);
            }

            lock (gate)
            {
                isDone = true;
                if (isAbandoned)
                {
                    (result as IDisposable)?.Dispose();
                    Interlocked.Decrement(ref abandoned);
                }
            }
        }

        private void Abandon()
        {
            lock (gate)
            {
                if (isDone)
                {
                    (result as IDisposable)?.Dispose();
                    return;
                }

                isAbandoned = true;
                Interlocked.Increment(ref abandoned);
            }
        }
    }
}

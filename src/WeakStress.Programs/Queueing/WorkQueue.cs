using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Programs.Memory;
using WeakStress.Programs.Modules;
using WeakStress.Programs.Processes;

namespace WeakStress.Programs.Queueing;

/// <summary>
/// All the work that one process has asked for and that is not done. Work starts when the program waits for it, or when the program has fallen
/// silent and might be watching memory for it. Each member is called with <see cref="Gate"/> held, and those that wait let go of it meanwhile.
/// </summary>
internal sealed class WorkQueue(
    DeviceMemory memory,
    ModuleLibrary library,
    IExecutor executor,
    RunLog log,
    SeededRandom random,
    CancellationToken cancellation
)
{
    private const int MostQueued = 128;
    private const int MostStagedBytes = 64 << 20;

    /// <summary>How long a program may be silent before its work is started: where that is likely to talk to it, and where it merely might.</summary>
    private static readonly TimeSpan SilenceBeforeTalk = TimeSpan.FromMilliseconds(5);
    private static readonly TimeSpan SilenceBeforeAny = TimeSpan.FromMilliseconds(250);

    /// <summary>A program that polls with calls is never silent, so its work is also started when it has added and finished none for so long.</summary>
    private static readonly TimeSpan LongestIdleness = TimeSpan.FromSeconds(1);

    private readonly List<Operation> pending = [];
    private readonly List<StretchRun> running = [];
    private readonly List<IReadOnlyCollection<Operation>> waits = [];
    private readonly List<Allocation> releasing = [];
    private readonly Planning planning = new(random, memory, isObserved: executor is IWorkObserver);
    private long numbers;
    private long lastCall = Stopwatch.GetTimestamp();
    private long lastChange = Stopwatch.GetTimestamp();
    private bool hasCallbackThread;

    public object Gate { get; } = new();

    public DeviceMemory Memory => memory;

    public RunLog Log => log;

    public IExecutor Executor => executor;

    public CancellationToken Cancellation => cancellation;

    public Binding Binding { get; } = new(memory, library);

    public DevicePrinting Printing { get; } = new(memory, library.Services, log);

    public Variables Variables { get; } = new(memory, library);

    public EarlyCopy EarlyCopy { get; } = new(memory);

    /// <summary>Who may use the device's memory.</summary>
    public Baton Baton => field ??= new Baton(Gate);

    public IReadOnlyList<Operation> Pending => pending;

    /// <summary>Calls that the program has made.</summary>
    public long Calls { get; private set; }

    public TimeSpan Silence => Stopwatch.GetElapsedTime(lastCall);

    /// <summary>The process has ended, or is being ended.</summary>
    public bool IsOrphaned { get; private set; }

    /// <summary>It has been refused something, so what goes wrong from now on may be our doing.</summary>
    public bool WasRefused { get; set; }

    /// <summary>Some thread of the program neither waits for work that is not done, nor for a callback to run.</summary>
    public bool HasBusyThread =>
        memory.Process.CountThreads() > WaitingThreads + (hasCallbackThread && !IsCallingBack ? 1 : 0);

    public int WaitingThreads => waits.Count(awaited => awaited.Any(operation => !operation.IsDone));

    /// <summary>No stretch can go on, and nothing else can start.</summary>
    public bool IsAtStandstill =>
        running.TrueForAll(stretch => stretch.IsStuck)
        && !IsCallingBack
        && !pending.Exists(operation => operation.State != OperationState.Running && !operation.Unfinished.Any());

    private bool IsCallingBack =>
        pending.Exists(operation => operation is { Work: CallbackWork, State: OperationState.Running });

    public void BeginCall() => Calls++;

    public void EndCall() => lastCall = Stopwatch.GetTimestamp();

    /// <param name="caller">The thread that asks for it.</param>
    /// <exception cref="BadTransferException">It is a copy or a fill that is out of bounds.</exception>
    public Operation Enqueue(Work work, string place, IEnumerable<Operation> after, RemoteThread caller)
    {
        if (work is TransferWork transfer)
        {
            Transfers.Check(transfer, memory);
        }

        if (work is KernelWork { Kernel.Module: { } module })
        {
            Variables.Prepare(module, caller);
        }

        if (work is CallbackWork && !hasCallbackThread)
        {
            hasCallbackThread = true;
            caller.StartCallbackThread();
        }

        var operation = new Operation(++numbers, work, place, after) { Names = Binding.NamedBy(work, memory) };
        pending.Add(operation);
        lastChange = Stopwatch.GetTimestamp();
        EarlyCopy.Renew(isWorthKeeping: work is KernelWork { Kernel.MayTalk: true } && running.Count == 0);
        return operation;
    }

    /// <summary>Takes a copy's source from the program's own memory at once, as a driver does, unless it is very large.</summary>
    public CopyWork Staged(CopyWork copy) =>
        memory.Spans(copy.Source.Address) || copy.Extent.Bytes > MostStagedBytes
            ? copy
            : copy with
            {
                Staged = Transfers.Stage(copy, memory),
            };

    /// <summary>To be called once a call's operations are all in their streams.</summary>
    public void KeepShort()
    {
        if (pending.Count(operation => operation.State == OperationState.Queued) >= MostQueued)
        {
            TryFinish([.. pending]);
        }
    }

    /// <exception cref="ThreadEndedException">The process was ended meanwhile.</exception>
    public void Finish(IReadOnlyCollection<Operation> operations) =>
        Await(operations, () => operations.All(operation => operation.IsDone));

    /// <summary>Waits only for as long as the work gets on without the program.</summary>
    /// <returns>Whether it is done.</returns>
    public bool TryFinish(IReadOnlyCollection<Operation> operations)
    {
        Await(operations, () => true, isBlocked: false);
        return operations.All(operation => operation.IsDone);
    }

    /// <summary>For a program that only asks. At times the answer is no although the work could have been done.</summary>
    public bool IsFinished(IReadOnlyCollection<Operation> operations) =>
        operations.All(operation => operation.IsDone) || (random.Below(2) == 0 && TryFinish(operations));

    /// <param name="after">All that is ordered before the free.</param>
    public void Free(Allocation allocation, string by, IEnumerable<Operation> after, RemoteThread caller)
    {
        allocation.FreedBy = by;
        allocation.LastUsers = [.. Operation.Closure(after).Select(operation => operation.Number)];
        if (allocation.LastUsers.IsEmpty)
        {
            memory.Remove(allocation, caller);
        }
        else
        {
            releasing.Add(allocation);
        }
    }

    /// <summary>Called every few milliseconds.</summary>
    public void Tick()
    {
        var queued = pending.FindAll(operation => operation.State == OperationState.Queued);
        var isIdle =
            Stopwatch.GetElapsedTime(lastChange) > LongestIdleness && running.TrueForAll(stretch => stretch.IsLive);
        var silence = isIdle ? TimeSpan.MaxValue : Silence;
        if (queued.Count == 0 || silence < SilenceBeforeTalk || (WaitingThreads > 0 && !HasBusyThread))
        {
            return;
        }

        var sharesMemory = !memory.Shared.IsEmpty;
        var mayTalk = queued.Exists(operation =>
            operation.Work is CallbackWork || (sharesMemory && operation.Work is KernelWork { Kernel.MayTalk: true })
        );
        if (mayTalk || (sharesMemory && silence > SilenceBeforeAny))
        {
            StartAll();
        }
    }

    public void StartAll()
    {
        Planning.WantAll(pending);
        Dispatch();
    }

    /// <summary>For the thread that the program has for callbacks, until the process ends.</summary>
    public void ServeCallbacks(RemoteThread thread)
    {
        while (!IsOrphaned)
        {
            var next = pending.Find(operation =>
                operation is { Work: CallbackWork, State: OperationState.Wanted } && !operation.Unfinished.Any()
            );
            if (next is null)
            {
                Monitor.Wait(Gate);
                continue;
            }

            next.State = OperationState.Running;
            EarlyCopy.Forget();
            Unlocked(() => ((CallbackWork)next.Work).Run(thread));
            Complete(next);
            Dispatch();
        }
    }

    /// <summary>For a process that has ended. What it left queued is still run, since it may race.</summary>
    public void Close()
    {
        IsOrphaned = true;
        StartAll();
        Monitor.PulseAll(Gate);
        while (running.Count > 0)
        {
            Monitor.Wait(Gate);
        }
    }

    /// <summary>Ends the process, whose device has failed.</summary>
    public void Fail(JobResult failure)
    {
        log.Fail(failure, WasRefused);
        Abandon();
    }

    public void Abandon()
    {
        if (!IsOrphaned)
        {
            memory.Process.Kill();
        }

        IsOrphaned = true;
        pending.RemoveAll(operation => operation.State != OperationState.Running);
        Monitor.PulseAll(Gate);
    }

    public void Complete(Operation operation)
    {
        (executor as IWorkObserver)?.Completing(operation, numbers);
        operation.State = OperationState.Done;
        operation.After.Clear();
        operation.Primary = null;
        pending.Remove(operation);
        lastChange = Stopwatch.GetTimestamp();
        foreach (
            var allocation in releasing.FindAll(freed => !pending.Exists(user => freed.LastUsers.Contains(user.Number)))
        )
        {
            releasing.Remove(allocation);
            memory.Remove(allocation);
        }

        Monitor.PulseAll(Gate);
    }

    public void Retire(StretchRun stretch)
    {
        running.Remove(stretch);
        Dispatch();
        Monitor.PulseAll(Gate);
    }

    public void Dispatch()
    {
        var (operations, orders) = planning.NextStretch(pending);
        if (operations.Count > 0 && !cancellation.IsCancellationRequested)
        {
            operations.ForEach(operation => operation.State = OperationState.Running);
            var stretch = new StretchRun(this, operations, orders);
            running.Add(stretch);
            Workers.Start(stretch.Run);
        }

        if (hasCallbackThread)
        {
            Monitor.PulseAll(Gate);
        }
    }

    public void Unlocked(Action work)
    {
        Monitor.Exit(Gate);
        try
        {
            work();
        }
        finally
        {
            Monitor.Enter(Gate);
        }
    }

    // It also waits for work that only came along, so that what runs together does not depend on the clock.
    private void Await(IReadOnlyCollection<Operation> operations, Func<bool> isOver, bool isBlocked = true)
    {
        planning.Want(operations, pending);
        Dispatch();
        var awaited = isBlocked ? operations : [];
        (executor as IWorkObserver)?.Awaiting(awaited);
        waits.Add(awaited);
        while (!IsOrphaned && !(isOver() && running.TrueForAll(stretch => stretch.IsLive)))
        {
            Monitor.Wait(Gate);
        }

        waits.Remove(awaited);
        if (IsOrphaned)
        {
            throw new ThreadEndedException();
        }
    }
}

using System.Diagnostics;
using WeakStress.Devices;
using WeakStress.Ir;
using WeakStress.Programs.Calls;
using WeakStress.Programs.Processes;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.OpenCL;

/// <summary>What every function that enqueues is given.</summary>
/// <param name="EventPlace">Where the program wants the command's event, or 0.</param>
internal sealed record Command(
    OpenCLQueue Queue,
    CommandType Type,
    ImmutableArray<OpenCLEvent> Awaited,
    long EventPlace
);

/// <summary>It counts as running from its creation until the program sets its status.</summary>
internal sealed record UserEventWork() : Work("a user event", 0);

/// <summary>OpenCL's rules for what waits for what: queues, events, markers, barriers and callbacks.</summary>
internal sealed class CommandOrder(WorkQueue work)
{
    /// <summary>Programs expect a callback to have run once its command has been waited for. But it may need a lock that the waiter holds.</summary>
    private static readonly TimeSpan CallbackPatience = TimeSpan.FromSeconds(1);

    private readonly List<OpenCLQueue> queues = [];
    private readonly List<OpenCLEvent> incomplete = [];
    private RemoteThread? callbackThread;
    private long commands;
    private int createdQueues;

    public OpenCLQueue CreateQueue(OpenCLContext context, long flags, long[] properties)
    {
        queues.RemoveAll(queue => queue.References == 0 && queue.Outstanding.Count == 0);
        queues.Add(new OpenCLQueue(context, $"queue {++createdQueues}", flags, properties));
        return queues[^1];
    }

    /// <summary>What a command would follow.</summary>
    public static ImmutableArray<Operation> Before(Command command)
    {
        var awaitsAll =
            command is
            { Type: CommandType.Marker or CommandType.Barrier, Awaited.IsEmpty: true, Queue.IsInOrder: false };
        var awaited = awaitsAll
            ? command.Queue.Outstanding.OrderBy(operation => operation.Number)
            : command.Awaited.SelectMany(each => each.Operations);
        return [.. command.Queue.Tail.Union(awaited).Where(operation => !operation.IsDone)];
    }

    public OpenCLEvent Submit(Command command, Work? what, RemoteThread caller)
    {
        var queue = command.Queue;
        OpenCLException.Require(
            command.Awaited.All(each => each.Context == queue.Context),
            "it waits for an event of another context",
            OpenCLError.InvalidContext
        );
        var done = new OpenCLEvent(queue.Context, queue, command.Type) { Number = ++commands };
        if (command.Awaited.Any(each => each.Error < 0))
        {
            done.Error = (int)OpenCLError.ExecStatusErrorForEventsInWaitList;
            return done;
        }

        ForgetWhatIsDone();
        var before = Before(command);
        done.Operations = what is null ? before : [work.Enqueue(what, queue.Name, before, caller)];
        queue.Outstanding.UnionWith(done.Operations);
        if (queue.IsInOrder || command.Type == CommandType.Barrier)
        {
            queue.Tail = done.Operations;
        }

        incomplete.Add(done);
        return done;
    }

    public OpenCLEvent CreateUserEvent(OpenCLContext context, RemoteThread caller)
    {
        var gate = work.Enqueue(new UserEventWork(), "the host", [], caller);
        gate.State = OperationState.Running;
        incomplete.Add(new OpenCLEvent(context, null, CommandType.User) { Operations = [gate] });
        return incomplete[^1];
    }

    /// <param name="status">0, or negative to terminate all that waits for it.</param>
    public void Set(OpenCLEvent user, int status)
    {
        OpenCLException.Require(
            user.Operations is [{ IsDone: false }],
            "its status has been set before",
            OpenCLError.InvalidOperation
        );
        var gate = user.Operations[0];
        if (status < 0)
        {
            TerminateAfter(gate);
            user.Error = status;
        }

        work.Complete(gate);
        work.Dispatch();
    }

    /// <summary>Has the program run a function once some work is done: at once if it is, and else on its thread for callbacks.</summary>
    public void CallBack(Call call, IReadOnlyCollection<Operation> after, Action<RemoteThread> run)
    {
        if (after.All(operation => operation.IsDone))
        {
            work.Unlocked(() => run(call.Thread));
            return;
        }

        work.Enqueue(
            new CallbackWork(call.Name, 0, thread => run(callbackThread = thread)),
            "the host",
            after,
            call.Thread
        );
    }

    public void Finish(IReadOnlyCollection<Operation> operations, Call call)
    {
        if (NeedsUserEvent(operations))
        {
            work.StartAll();
            RefuseDeadlock(call);
        }

        work.Finish(operations);
        AwaitCallbacks(call.Thread);
        ForgetWhatIsDone();
    }

    public bool IsFinished(IReadOnlyCollection<Operation> operations)
    {
        if (NeedsUserEvent(operations))
        {
            work.StartAll();
        }

        return work.IsFinished(operations);
    }

    /// <summary>After each call. A callback of any work may be what sets the user event for which another thread waits.</summary>
    public void KeepGoing()
    {
        if (
            work.WaitingThreads > 0
            && work.Pending.Any(operation => operation.Work is UserEventWork)
            && work.Pending.Any(operation => operation is { Work: CallbackWork, State: OperationState.Queued })
        )
        {
            work.StartAll();
        }

        work.KeepShort();
    }

    public static bool NeedsUserEvent(IEnumerable<Operation> operations) =>
        Operation.Closure(operations).Any(operation => operation.Work is UserEventWork);

    private void RefuseDeadlock(Call call)
    {
        if (call.Process.CountThreads() == 1)
        {
            var fault = new Fail(
                FaultKind.Assertion,
                $"{call.Name} waits for ever: a user event is not set, and the program has no other thread to set it"
            );
            work.Fail(new JobResult(JobStatus.Completed) { Fault = fault });
            throw new ThreadEndedException();
        }
    }

    private void AwaitCallbacks(RemoteThread caller)
    {
        var due = work
            .Pending.Where(operation => operation.Work is CallbackWork && !operation.Unfinished.Any())
            .ToList();
        if (due.Count == 0)
        {
            return;
        }

        Planning.WantAll(due);
        work.Dispatch();
        var started = Stopwatch.GetTimestamp();
        while (
            caller != callbackThread
            && !work.IsOrphaned
            && due.Exists(operation => !operation.IsDone)
            && Stopwatch.GetElapsedTime(started) < CallbackPatience
        )
        {
            Monitor.Wait(work.Gate, CallbackPatience);
        }
    }

    private void TerminateAfter(Operation gate)
    {
        HashSet<Operation> terminated = [gate];
        foreach (
            var operation in work.Pending.Where(operation =>
                operation.Work is not CallbackWork && operation.After.Exists(terminated.Contains)
            )
        )
        {
            terminated.Add(operation);
        }

        foreach (var each in incomplete.Where(each => each.Operations.Any(terminated.Contains)))
        {
            each.Error = (int)OpenCLError.ExecStatusErrorForEventsInWaitList;
        }

        // Later commands must still follow all that the terminated ones would have followed.
        foreach (var queue in queues)
        {
            queue.Tail = [.. Operation.Closure(queue.Tail).Except(terminated).OrderBy(operation => operation.Number)];
        }

        terminated.Remove(gate);
        terminated.ToList().ForEach(work.Complete);
    }

    // An operation may hold a copy of much data, and programs often keep their events.
    private void ForgetWhatIsDone()
    {
        queues.ForEach(queue => queue.Outstanding.RemoveWhere(operation => operation.IsDone));
        foreach (var each in incomplete.Where(each => each.Operations.All(operation => operation.IsDone)))
        {
            each.Operations = [];
        }

        incomplete.RemoveAll(each => each.Operations.IsEmpty);
    }
}

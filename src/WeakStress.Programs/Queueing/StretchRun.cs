using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Ir;
using WeakStress.Programs.Memory;
using WeakStress.Programs.Processes;

namespace WeakStress.Programs.Queueing;

/// <summary>Takes operations that may overlap from their start to their end, on a thread of its own.</summary>
internal sealed unsafe class StretchRun(WorkQueue queue, List<Operation> operations, List<LaunchOrder> orders)
{
    private readonly DeviceMemory memory = queue.Memory;
    private readonly Dictionary<Operation, Allocation> staging = [];
    private long? stuckAt;

    public IReadOnlyList<Operation> Operations => operations;

    /// <summary>It may need the program in order to end, so the program must not be kept waiting for it.</summary>
    public bool IsLive { get; private set; }

    /// <summary>None of its threads could go on, and nothing has been written since.</summary>
    public bool IsStuck => stuckAt == queue.Baton.Writes;

    public void Run()
    {
        lock (queue.Gate)
        {
            queue.Baton.Take();
            try
            {
                RunOperations();
            }
            catch (BadAddressException error) when (memory.Process.IsAlive)
            {
                queue.Fail(Faulted($"{operations[0].Work.Name} reaches outside the host's memory: {error.Message}"));
            }
            catch (BadTransferException error)
            {
                queue.Fail(Faulted(error.Message));
            }
            catch (UnsupportedException refusal)
            {
                queue.Log.AddUnserved(
                    string.Join(" and ", operations.Select(operation => operation.Work.Name).Distinct()),
                    refusal
                );
                queue.Abandon();
            }
            catch (Exception error)
            {
                if (
                    error is not BadAddressException
                    && (error is not OperationCanceledException || error is OutOfTimeException)
                )
                {
                    queue.Log.Abort(error);
                }

                queue.Abandon();
            }

            queue.Baton.Give(hasWritten: true);
            operations.FindAll(operation => !operation.IsDone).ForEach(queue.Complete);
            queue.Retire(this);
        }
    }

    public static JobResult Faulted(string message) =>
        new(JobStatus.Completed) { Fault = new Fail(FaultKind.OutOfBounds, message) };

    /// <summary>With the gate held.</summary>
    public void NoteYield(bool isStuck)
    {
        stuckAt = isStuck ? queue.Baton.Writes : null;
        if (!IsLive)
        {
            IsLive = true;
            Monitor.PulseAll(queue.Gate);
        }
    }

    /// <summary>With the gate held.</summary>
    public void End(int launch)
    {
        var operation = operations[launch];
        if (staging.Remove(operation, out var buffer))
        {
            var copy = (CopyWork)operation.Work;
            if (!memory.Spans(copy.Destination.Address) && !queue.IsOrphaned)
            {
                Transfers.Gather(
                    memory.Buffer.Start + buffer.Offset,
                    copy.Destination,
                    copy.Extent,
                    memory,
                    writes: true
                );
            }

            memory.Remove(buffer);
        }

        queue.Complete(operation);
    }

    private void RunOperations()
    {
        queue.Variables.WriteInitialValues();
        if (AreMerelyTransfers())
        {
            operations.ForEach(Transfer);
            return;
        }

        ImmutableArray<ServedLaunch> launches =
        [
            .. operations.Zip(orders, (operation, order) => queue.Binding.Bind(operation, order, Stage(operation))),
        ];
        var host = new StretchHost(queue, this);

        JobResult result = null!;
        var stretch = new Stretch(launches, host, memory) { IsInDoubt = queue.WasRefused };
        queue.Unlocked(() => result = queue.Executor.Run(stretch, queue.Cancellation));

        operations.Where(operation => operation.Work is KernelWork).ToList().ForEach(_ => queue.Log.CountLaunch());
        queue.Printing.Collect();
        queue.Variables.CheckHeap();
        if (result.Fault?.Kind == FaultKind.OutOfBounds && HostPointers.Holder(memory) is { } holder)
        {
            throw new UnsupportedException(
                $"an access out of bounds, which may be by the host's address of registered memory that {holder.Name} holds: store what cudaHostGetDevicePointer gives"
            );
        }

        if (host.WasLeftWaiting && result.Status != JobStatus.Completed)
        {
            queue.Log.Warn("a kernel was still waiting when its process ended");
            queue.Abandon();
        }
        else if (result is not { Status: JobStatus.Completed, Fault: null })
        {
            queue.Fail(result);
        }
        else
        {
            operations.Index().Where(each => !each.Item.IsDone).ToList().ForEach(each => End(each.Index));
        }
    }

    private bool AreMerelyTransfers()
    {
        var transfers = operations.Select(operation => operation.Work).OfType<TransferWork>().ToList();
        return transfers.Count == operations.Count
            && !transfers
                .Index()
                .Any(later =>
                    transfers.Take(later.Index).Any(earlier => Transfers.MayConflict(earlier, later.Item, memory))
                );
    }

    private void Transfer(Operation operation)
    {
        CheckLifetimes(operation);
        if (operation.Names.Any(allocation => allocation.IsShared))
        {
            queue.EarlyCopy.Forget();
        }

        if (queue.Executor is IWorkObserver observer)
        {
            observer.Transfer(operation, memory, Make);
            return;
        }

        Make();

        void Make() => Transfers.Make((TransferWork)operation.Work, memory);
    }

    private void CheckLifetimes(Operation transfer)
    {
        foreach (var allocation in transfer.Names)
        {
            if (Binding.Barring(allocation, transfer, memory) is { } reason)
            {
                throw new BadTransferException($"{transfer.Name} uses {allocation.Name}, {reason}");
            }
        }
    }

    private Allocation? Stage(Operation operation)
    {
        if (operation.Work is not TransferWork transfer)
        {
            return null;
        }

        CheckLifetimes(operation);
        if (transfer is not CopyWork copy || Transfers.DeviceSides(copy, memory).Count() == 2)
        {
            return null;
        }

        var buffer = memory.Allocate(MemoryKind.Staging, copy.Device, copy.Extent.Bytes, copy.Name)
            ?? throw new UnsupportedException(
                $"a copy of {copy.Extent.Bytes:N0} bytes beside a kernel, for lack of memory"
            );
        if (!memory.Spans(copy.Source.Address))
        {
            Transfers.Make(copy with { Destination = Region.Dense(buffer.Address, copy.Extent) }, memory);
        }

        return staging[operation] = buffer;
    }
}

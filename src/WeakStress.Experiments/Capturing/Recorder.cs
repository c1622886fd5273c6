using WeakStress.Devices;
using WeakStress.Programs.Memory;
using WeakStress.Programs.Queueing;

namespace WeakStress.Experiments.Capturing;

/// <summary>Writes down the work of one process, which another executor does.</summary>
internal sealed class Recorder : IExecutor, IWorkObserver
{
    private readonly IExecutor executor;
    private readonly Recording recording;
    private readonly int process;
    private readonly Dictionary<Operation, RecordedStep> steps = [];
    private readonly HashSet<Operation> awaited = [];
    private readonly List<Stretch> running = [];
    private RecordedMemory? memory;

    public Recorder(IExecutor executor, Recording recording)
    {
        this.executor = executor;
        this.recording = recording;
        lock (recording.Gate)
        {
            process = recording.Processes++;
        }
    }

    public JobResult Run(Stretch stretch, CancellationToken cancellation)
    {
        lock (recording.Gate)
        {
            AddHostStores(stretch.Memory);
            foreach (var launch in stretch.Launches)
            {
                Add(launch.Operation, WorkOf(launch.Operation.Work, isAlone: false));
                running.Add(stretch);
            }

            var barred = stretch
                .Launches.SelectMany(launch => launch.Pointers.Values)
                .FirstOrDefault(pointer => pointer.Barred is not null);
            recording.Barred = barred is null ? null : $"{barred.Allocation.Name}, {barred.Barred}";
        }

        var host = new WatchedHost(stretch.Host, memory!, recording.Gate, () => RefuseTalk(stretch));
        var result = executor.Run(stretch with { Host = host }, cancellation);
        lock (recording.Gate)
        {
            running.RemoveAll(each => ReferenceEquals(each, stretch));
            memory!.NoteResults();
        }

        return result;
    }

    public void Transfer(Operation operation, DeviceMemory device, Action make)
    {
        lock (recording.Gate)
        {
            AddHostStores(device);
            var work = WorkOf(operation.Work, isAlone: true);
            Add(operation, work);
            make();
            if (work is RecordedTransfer { To.Buffer: { Known: not null } written })
            {
                memory!.Refresh(written);
                memory.NoteResults();
            }
        }
    }

    public void Awaiting(IEnumerable<Operation> operations) => awaited.UnionWith(Operation.Closure(operations));

    public void Completing(Operation operation, long lastNumber)
    {
        lock (recording.Gate)
        {
            if (!steps.ContainsKey(operation))
            {
                Add(operation, work: null);
            }

            steps[operation].LastOverlapped = lastNumber;
            steps[operation].WasAwaited = awaited.Remove(operation);
        }
    }

    public void Dispose() => executor.Dispose();

    private void RefuseTalk(Stretch stretch)
    {
        var launch = stretch.Launches.FirstOrDefault(each => each.Kernel.MayTalk) ?? stretch.Launches[0];
        recording.Refusal ??=
            $"{launch.Kernel.Name} reads what the host writes to pinned or managed memory while it runs";
    }

    private void AddHostStores(DeviceMemory device)
    {
        memory ??= new RecordedMemory(recording, process, device);
        foreach (var stores in memory.TakeHostStores())
        {
            if (running is [var stretch, ..])
            {
                RefuseTalk(stretch);
            }

            stores.To!.Buffer.Final = null;
            recording.Add(new RecordedStep(stores, process, 0, "the host") { IsAfterLull = true });
        }
    }

    private void Add(Operation operation, RecordedWork? work)
    {
        var step = new RecordedStep(work, process, operation.Work.Device, operation.Place)
        {
            Number = operation.Number,
            IsAfterLull = running.Count == 0,
            After = [.. operation.After.Select(steps.GetValueOrDefault).OfType<RecordedStep>()],
            Primary = operation.Primary is { } primary ? steps.GetValueOrDefault(primary) : null,
        };
        steps[operation] = step;
        recording.Add(step);
    }

    /// <param name="isAlone">No kernel runs beside it, so what a copy will read is there already.</param>
    private RecordedWork? WorkOf(Work work, bool isAlone) =>
        work switch
        {
            _ when recording.Limit is not null => null,
            KernelWork kernel => LaunchOf(kernel),
            FillWork fill => new RecordedTransfer(fill.Name, memory!.RegionOf(fill.Destination), null, fill.Extent)
            {
                Pattern = fill.Pattern,
            },
            CopyWork copy => CopyOf(copy, isAlone),
            _ => null,
        };

    private RecordedTransfer? CopyOf(CopyWork copy, bool isAlone)
    {
        var transfer = new RecordedTransfer(
            copy.Name,
            memory!.RegionOf(copy.Destination),
            memory.RegionOf(copy.Source),
            copy.Extent
        );
        if (transfer.Named.IsEmpty || copy.Extent.Bytes == 0)
        {
            return null;
        }

        var hasData = transfer.From is null || (transfer.To is null && isAlone);
        if (!hasData || !recording.TryReserve(copy.Extent.Bytes))
        {
            return transfer;
        }

        var data = copy.Staged?.ToArray() ?? Transfers.Stage(copy, memory.Memory);
        var targets = memory.Translate(data);
        transfer.To?.Buffer.PointsTo.UnionWith(targets);
        return transfer with { Data = data };
    }

    private RecordedLaunch LaunchOf(KernelWork work)
    {
        var device = memory!.Memory;
        ImmutableArray<byte[]> arguments = [.. work.Arguments.Select(bytes => new byte[bytes.Length])];
        foreach (var (argument, offset, bytes) in work.Kernel.Lowered.Bindings)
        {
            var read = arguments[argument].AsSpan(offset, bytes);
            work.Arguments[argument].AsSpan(offset, bytes).CopyTo(read);
            if (bytes == sizeof(long))
            {
                BitConverter.TryWriteBytes(read, device.ForDevice(BitConverter.ToInt64(read)));
            }
        }

        var variables = work
            .Kernel.Module!.Variables.Where(variable => variable.Bytes > 0)
            .Select(variable => device.At(variable.Offset))
            .OfType<Allocation>();
        ImmutableArray<RecordedBuffer> named =
        [
            .. arguments.SelectMany(argument => memory.Translate(argument)),
            .. variables.Select(memory.BufferOf),
        ];
        return new RecordedLaunch(work.Kernel, work.Grid, arguments, named);
    }
}

using WeakStress.Devices.Drivers;

namespace WeakStress.Devices.Worker;

/// <summary>A driver in a worker process. A worker that is lost is replaced when next needed, and given its kernels again.</summary>
internal sealed class WorkerHost : IDriverHost
{
    /// <summary>Drivers keep some memory for each kernel that they ever compiled, so a worker that has grown by this much is replaced.</summary>
    private const long MostGrowthBytes = 64 << 20;

    private static readonly TimeSpan TimeToOpen = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan TimeToCompile = TimeSpan.FromMinutes(5);

    private readonly Dictionary<int, KernelCode> kernels = [];
    private readonly HashSet<int> inWorker = [];

    /// <summary>The kernels that have run on the device's present contents, and whose next job may count on them.</summary>
    private readonly HashSet<int> ran = [];

    /// <summary>Those whose contents went between jobs, and why. No job may run on blank memory without being told.</summary>
    private readonly Dictionary<int, string> bereft = [];
    private readonly WorkerCommand command;
    private WorkerProcess? worker;
    private long? firstResidentBytes;
    private bool overgrown;

    /// <exception cref="DeviceException">The device is missing or broken.</exception>
    public WorkerHost(string api, int index)
    {
        command = new WorkerCommand(api);
        Info = BetweenJobs("Opening the device", stop => Start(index, stop));
    }

    public DeviceInfo Info { get; }

    public int? ProcessId => worker?.Id;

    /// <exception cref="DeviceException">The driver is missing or broken.</exception>
    public static ImmutableArray<DeviceInfo> ListDevices(string api)
    {
        using var worker = new WorkerProcess(new WorkerCommand(api));
        try
        {
            return worker.Ask(Request.List, _ => { }, reader => reader.ReadAll(reader.ReadDevice), TimeToOpen);
        }
        catch (WorkerLostException lost)
        {
            throw Describe("Listing devices", lost);
        }
    }

    public int? Load(int kernel, KernelCode code)
    {
        if (overgrown && kernels.Count == 0)
        {
            Discard();
        }

        var (resident, blocksPerUnit) = BetweenJobs("Compiling the kernel", stop => Load(kernel, code, stop));
        overgrown = resident - (firstResidentBytes ??= resident) > MostGrowthBytes;
        kernels.Add(kernel, code);
        return blocksPerUnit;
    }

    public void Unload(int kernel)
    {
        kernels.Remove(kernel);
        ran.Remove(kernel);
        bereft.Remove(kernel);
        try
        {
            if (inWorker.Remove(kernel))
            {
                worker!.Ask(Request.Unload, writer => writer.Write(kernel), _ => true, TimeToOpen);
            }
        }
        catch (Exception error) when (error is WorkerLostException or DeviceException)
        {
            Lose(error.Message);
        }
    }

    public DriverResult Run(DriverJob job, CancellationToken cancellation)
    {
        var result = job
            .Launches.Select(launch => bereft.GetValueOrDefault(launch.Kernel))
            .FirstOrDefault(why => why is not null)
            is { } loss
            ? DriverResult.Failed(JobStatus.DriverError, $"the device's memory was lost: {loss}")
            : TryRun(job, cancellation);
        if (result.Status is JobStatus.DriverError or JobStatus.TimedOut)
        {
            // A driver that has failed once may be wrong in silence afterwards.
            Discard();
            ran.Clear();
            bereft.Clear();
            cancellation.ThrowIfCancellationRequested();
        }
        else
        {
            ran.UnionWith(job.Launches.Select(launch => launch.Kernel));
        }

        return result;
    }

    public void Dispose()
    {
        worker?.Dispose();
        worker = null;
    }

    private static DeviceException Describe(string step, WorkerLostException lost) =>
        new(lost.TimedOut ? $"{step} {lost.Message}." : $"{step} failed: {lost.Message}.", lost);

    private static DriverResult Ask(WorkerProcess worker, DriverJob job, CancellationToken cancellation) =>
        worker.Ask(
            Request.Run,
            writer => writer.Write(job),
            reader => reader.ReadResult(job),
            job.Timeout,
            cancellation
        );

    private DriverResult TryRun(DriverJob job, CancellationToken cancellation)
    {
        var launched = false;
        try
        {
            foreach (var launch in job.Launches.Where(launch => !inWorker.Contains(launch.Kernel)))
            {
                Load(launch.Kernel, kernels[launch.Kernel], cancellation);
            }

            var running = Running(cancellation);
            launched = true;
            return Ask(running, job, cancellation);
        }
        catch (WorkerLostException lost) when (lost.TimedOut && launched)
        {
            return DriverResult.Failed(JobStatus.TimedOut, $"the kernel {lost.Message}");
        }
        catch (Exception error) when (error is WorkerLostException or DeviceException or Base.UnsupportedException)
        {
            return DriverResult.Failed(
                JobStatus.DriverError,
                launched ? error.Message : $"reopening the device: {error.Message}"
            );
        }
    }

    private (long ResidentBytes, int? BlocksPerUnit) Load(int kernel, KernelCode code, CancellationToken cancellation)
    {
        var (resident, blocksPerUnit) = Running(cancellation)
            .Ask(
                Request.Load,
                writer =>
                {
                    writer.Write(kernel);
                    writer.Write(code);
                },
                reader => (reader.ReadInt64(), reader.ReadInt32()),
                TimeToCompile,
                cancellation
            );
        inWorker.Add(kernel);
        return (resident, blocksPerUnit > 0 ? blocksPerUnit : null);
    }

    private WorkerProcess Running(CancellationToken cancellation)
    {
        if (worker is null && Start(Info.Index, cancellation).Name != Info.Name)
        {
            // A GPU that has dropped off the bus leaves its number to the next device.
            Discard();
            throw new DeviceException($"{Info.Name} is no longer {Info.Id}.");
        }

        return worker!;
    }

    private DeviceInfo Start(int index, CancellationToken cancellation)
    {
        worker = new WorkerProcess(command);
        try
        {
            var info = worker.Ask(
                Request.Open,
                writer => writer.Write(index),
                Wire.ReadDevice,
                TimeToOpen,
                cancellation
            );

            // A job of every step and no blocks. Both sides compile their code for it now, and not in the time of a test.
            var word = new byte[4];
            var rehearsal = new DriverJob(
                Ir.ReservedMemory.Bytes,
                [new(0, word.Length)],
                [new(0, word)],
                [new(0, Blocks: 0, [0], CanFault: true)],
                [new(0, word)],
                TimeToOpen
            );
            return Ask(worker, rehearsal, cancellation).Message is { } failure
                ? throw new DeviceException(failure)
                : info;
        }
        catch
        {
            Discard();
            throw;
        }
    }

    private T BetweenJobs<T>(string step, Func<CancellationToken, T> act) =>
        Base.Preparation.Step($"the {command.Api} driver was {step.ToLowerInvariant()}", stop =>
        {
            try
            {
                return act(stop);
            }
            catch (WorkerLostException lost)
            {
                var failure = Describe(step, lost);
                Lose(failure.Message);
                stop.ThrowIfCancellationRequested();
                throw failure;
            }
        });

    private void Lose(string why)
    {
        Discard();
        foreach (var kernel in ran)
        {
            bereft[kernel] = why;
        }
    }

    private void Discard()
    {
        worker?.Kill();
        Dispose();
        inWorker.Clear();
        (firstResidentBytes, overgrown) = (null, false);
    }
}

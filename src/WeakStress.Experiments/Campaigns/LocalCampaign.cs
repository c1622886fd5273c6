using WeakStress.Devices;
using WeakStress.Experiments.Campaigns.Plans;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Experiments.Campaigns;

/// <summary>Runs cells on this machine, one at a time on each chip.</summary>
internal sealed class LocalCampaign
{
    /// <summary>cpu, sim, PoCL and lavapipe are all the same cores.</summary>
    private const string Processor = "processor";

    private static readonly TimeSpan TimeBetweenTries = TimeSpan.FromMilliseconds(250);

    private readonly Dictionary<string, (string Api, string Chip)> places;

    /// <param name="devices">By the plan's names.</param>
    /// <param name="present">Every device of this machine, for telling apart GPUs of one name.</param>
    public LocalCampaign(IReadOnlyDictionary<string, DeviceInfo> devices, Lazy<ImmutableArray<DeviceInfo>> present) =>
        places = devices.ToDictionary(
            device => device.Key,
            device =>
            {
                var (info, slug) = (device.Value, Chip.Slug(device.Value.Name));
                return info.Kind != DeviceKind.Gpu
                    ? (Processor, Processor)
                    : (
                        info.Api,
                        $"{slug}-{present.Value.Count(other => other.Api == info.Api && other.Index < info.Index && Chip.Slug(other.Name) == slug)}"
                    );
            }
        );

    /// <summary>Told when a cell has to wait for another campaign.</summary>
    public Action<string>? Waiting { get; init; }

    /// <summary>Where the locks that all campaigns on this machine share are kept.</summary>
    public string LockFolder { get; init; } = Path.GetTempPath();

    /// <summary>Opens each device once, so that a missing one stops the campaign before it starts.</summary>
    /// <exception cref="DeviceException">A device is missing or broken.</exception>
    public static Dictionary<string, DeviceInfo> Describe(IEnumerable<PlanDevice> devices) =>
        devices.ToDictionary(
            device => device.Name,
            device =>
            {
                try
                {
                    using var opened = DeviceChooser.Open(device.Id);
                    return opened.Info;
                }
                catch (DeviceException error)
                {
                    throw new DeviceException(device.Origin.Error(error.Message).Message, error);
                }
            }
        );

    /// <summary>
    /// One API's GPUs work side by side. APIs take turns, since two may give one GPU different names and numbers.
    /// The processor comes last, since the GPUs' drivers would disturb it.
    /// </summary>
    /// <param name="run">Called from several threads. If it throws, the other cells are cancelled.</param>
    public void Run(IEnumerable<Cell> cells, Action<Cell, CancellationToken> run, CancellationToken cancellation)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        foreach (var api in cells.GroupBy(cell => places[cell.Place.Device].Api).OrderBy(api => api.Key == Processor))
        {
            var lanes = api.GroupBy(cell => places[cell.Place.Device].Chip);
            Task.WhenAll(
                    lanes.Select(lane => Task.Factory.StartNew(() => RunLane(lane), TaskCreationOptions.LongRunning))
                )
                .GetAwaiter()
                .GetResult();
        }

        void RunLane(IEnumerable<Cell> lane)
        {
            try
            {
                foreach (var cell in lane)
                {
                    using var held = Take(cell, stop.Token);
                    if (held is null)
                    {
                        return;
                    }

                    run(cell, stop.Token);
                }
            }
            catch
            {
                stop.Cancel();
                throw;
            }
        }
    }

    /// <returns>Null once cancelled.</returns>
    private IDisposable? Take(Cell cell, CancellationToken cancellation)
    {
        var path = Path.Combine(
            LockFolder,
            $"weakstress-{ResultsFolder.SafeName(places[cell.Place.Device].Chip)}.lock"
        );
        for (var first = true; !cancellation.IsCancellationRequested; first = false)
        {
            if (FileLock.TryTake(path) is { } held)
            {
                return held;
            }

            if (first)
            {
                Waiting?.Invoke($"waiting for {cell.Place.Device}, which another campaign is using");
            }

            cancellation.WaitHandle.WaitOne(TimeBetweenTries);
        }

        return null;
    }
}

using System.Globalization;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Campaigns.Plans;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Experiments.Campaigns.Slurm;

/// <summary>Runs cells through Slurm: a job array for each device, after one for its tuning. The nodes must share the plan's and the campaign's folders.</summary>
/// <param name="tool">The words that start weakstress.</param>
internal sealed class SlurmCampaign(Plan plan, CampaignFolder folder, ImmutableArray<string> tool)
{
    private const string Subfolder = "slurm";
    private const int MostSilences = 10;

    private static readonly TimeSpan ShortestPause = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(60);

    private readonly SlurmClient client = new($"weakstress-{Digest.Of([FullPathOf(folder)])}");

    public required Action<string> Say { get; init; }

    public string JobName => client.JobName;

    public string Logs => Path.Combine(folder.Root, Subfolder);

    /// <summary>Whether jobs of an earlier start are still there.</summary>
    public bool IsQueued => client.Queue().Length > 0;

    /// <summary>The campaign that a task's batch file belongs to.</summary>
    public static CampaignFolder FolderOf(string batchFile) =>
        new(Path.GetFullPath(Path.Combine(batchFile, "..", "..")));

    /// <summary>Has Slurm look at every array first, so that a plan is refused whole.</summary>
    /// <exception cref="Base.InputException">Slurm would refuse one.</exception>
    public ImmutableArray<JobArray> Check(IEnumerable<Cell> cells)
    {
        var groups = cells
            .GroupBy(cell => (cell.Place.Device, Tunes: cell.Place.Job == CellJob.Tune))
            .OrderByDescending(group => group.Key.Tunes);
        return
        [
            .. groups
                .Select(group => new JobArray(
                    plan.Devices.Single(device => device.Name == group.Key.Device),
                    [.. group]
                ))
                .Select(array =>
                    SlurmClient.Refusal(array.Options()) is { } refusal
                        ? throw array.Device.Origin.Error($"Slurm would refuse its jobs: {refusal}")
                        : array
                ),
        ];
    }

    public void Submit(ImmutableArray<JobArray> arrays, Provenance provenance)
    {
        var (root, stamp) = (
            FullPathOf(folder),
            DateTime.UtcNow.ToString("yyyyMMdd-HHmmss", CultureInfo.InvariantCulture)
        );
        var tunings = new Dictionary<string, string>();
        foreach (var (number, array) in arrays.Index())
        {
            var stem = Path.Combine(
                root,
                Subfolder,
                $"{stamp}-{number + 1}-{ResultsFolder.SafeName(array.Device.Name)}"
            );
            AtomicFile.Replace(
                $"{stem}.json",
                DocumentJson.Write(
                    new BatchDocument
                    {
                        Provenance = provenance,
                        PlanFolder = Path.GetRelativePath(root, plan.Folder),
                        Tasks = array.Tasks,
                    }
                )
            );
            AtomicFile.Replace($"{stem}.sh", array.Script(tool, $"{stem}.json"));

            // After a failed tuning the tasks still start, to say why they cannot run; they would otherwise wait for ever.
            string[] after = tunings.TryGetValue(array.Device.Name, out var tuning)
                ? [$"--dependency=afterany:{tuning}"]
                : [];
            var id = client.Submit(
                [.. array.Options(), .. after, $"--chdir={root}", .. LogOptions(Path.Combine(root, Subfolder))],
                $"{stem}.sh"
            );
            if (array.Tunes)
            {
                tunings[array.Device.Name] = id;
            }

            Say(
                $"job {id}: {(array.Tunes ? "the tuning" : $"{Quantities.Counted(array.Tasks.Sum(task => task.Length), "cells")} in {Quantities.Counted(array.Tasks.Length, "tasks")}")} for {array.Device.Name}"
            );
        }
    }

    /// <summary>Until the queue holds none of the campaign's jobs. Cancelling leaves them running.</summary>
    public void Wait(CancellationToken cancellation)
    {
        var (started, silences, said) = (DateTime.UtcNow, 0, "");
        do
        {
            try
            {
                var queue = Tally(client.Queue());
                if (queue.Length == 0)
                {
                    return;
                }

                if (queue != said)
                {
                    Say($"tasks: {queue}");
                }

                (silences, said) = (0, queue);
            }
            catch (DeviceException) when (++silences < MostSilences)
            {
                // A busy controller drops a question now and then.
            }
        } while (
            !cancellation.WaitHandle.WaitOne(
                TimeSpan.FromTicks(
                    Math.Clamp((DateTime.UtcNow - started).Ticks / 20, ShortestPause.Ticks, LongestPause.Ticks)
                )
            )
        );
    }

    /// <summary>A task that timed out or never started leaves no reason in any cell.</summary>
    public void SayWhatFailed()
    {
        try
        {
            if (Tally(client.Failures()) is [_, ..] failures)
            {
                Say($"tasks that ended badly in the last minutes: {failures}");
            }
        }
        catch (DeviceException)
        {
            // The finished cells are worth reporting without it.
        }
    }

    private static string Tally(string[] states) =>
        string.Join(
            ", ",
            states
                .CountBy(state => state)
                .OrderBy(state => state.Key, StringComparer.Ordinal)
                .Select(state => $"{state.Value:N0} {state.Key}")
        );

    // Slurm expands a % anywhere in the log's whole path. A backslash switches that off, so the tasks then share one log.
    private static string[] LogOptions(string logs) =>
        logs.Contains('\\')
            ? [$"--output={logs.Replace(@"\", @"\\", StringComparison.Ordinal)}/tasks.log", "--open-mode=append"]
            : [$"--output={logs.Replace("%", "%%", StringComparison.Ordinal)}/%A_%a.log"];

    private static string FullPathOf(CampaignFolder folder) =>
        Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder.Root));
}

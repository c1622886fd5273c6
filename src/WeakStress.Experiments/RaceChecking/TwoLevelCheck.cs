using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Ir;
using WeakStress.Passes.Races;
using WeakStress.Simulator;
using WeakStress.Simulator.Analyses;
using WeakStress.Simulator.Logs;

namespace WeakStress.Experiments.RaceChecking;

/// <summary>
/// Runs a job until one run has cleared each word or logged it. The first level names the suspects, and the job then runs again with
/// those logged. They stay watched, so that later runs mostly take one try.
/// </summary>
internal sealed class TwoLevelCheck(RaceChecker checker, RaceTarget target, IReadOnlyList<LaunchCheck> launches)
    : IDisposable
{
    private const int MostTries = 8;
    private const int MostRecordsAfterRace = 1 << 19;

    private readonly DeviceInfo device = checker.Device.Info;
    private readonly CheckMemory memory = new(target.MemoryBytes, launches, checker.Device.Info, checker.Settings);
    private readonly LogAnalysis analysis = new(target.MemoryBytes, target.NameOf, target.FloatBytesAt);
    private readonly byte[] header = new byte[2 * sizeof(int)];
    private int analysed;

    private bool Logs => launches.Any(launch => launch.Logs);

    /// <summary>On a processor, the thread that holds a lock may have lost its core.</summary>
    private int LockTries => device.Kind == DeviceKind.Gpu ? 1 << 22 : 1 << 30;

    private int PausePolls => device.Kind == DeviceKind.Gpu ? 256 : (device.LoopLimit / 64 ?? 1 << 18);

    public RaceCheckResult Run(Job job, CancellationToken cancellation)
    {
        var random = new SeededRandom(job.Seed);
        var report = new RunReport();
        var result = Try(job, random, cancellation);
        if (result.Status == JobStatus.TimedOut || result.Fault?.Kind == FaultKind.OutOfFuel)
        {
            // With the checks, threads wait for longer and fewer blocks may be resident, so only the job as it is can show a hang.
            return Finish(
                checker.Device.Run(job, cancellation),
                report,
                "the kernels did not end while they were checked"
            );
        }

        var latest = result;
        var logged = 0L;
        for (var tries = 1; latest.Status == JobStatus.Completed; tries++)
        {
            logged = Logs ? BitConverter.ToInt32(header, LogLayout.Count) : 0;
            var gap = Logs ? Analyse(job, logged, random, report, cancellation) : null;
            var isFull = logged > memory.Capacity;
            var hasMissed = false;
            foreach (var launch in launches)
            {
                hasMissed |= launch.WatchSuspects(widely: tries > 2);
            }

            if (isFull)
            {
                // A much longer log takes seconds to read, and mostly shows the same races again.
                var mostWorthReading = checker.Settings.MemoryBytes is null
                    ? MostRecordsAfterRace
                    : memory.MostCapacity;
                var isWorthGrowing = logged <= mostWorthReading || report.Races.All(race => race.IsWarning);
                gap ??= isWorthGrowing && memory.TryGrowLog(logged) ? null : DescribeFullLog(logged);
            }

            if (gap is null && (isFull || hasMissed) && tries == MostTries)
            {
                gap =
                    $"in each of {MostTries} tries, threads met on words that the tries before had not shown to need a log";
            }

            if (gap is not null || !(isFull || hasMissed))
            {
                return Finish(result, report, gap ?? DescribeFault(latest, job)) with { LoggedSteps = logged };
            }

            // The first try has been judged, and its outputs must stay.
            latest = Try(job with { Downloads = [], Scans = [] }, random, cancellation);
        }

        return Finish(result, report, $"a run did not end: {latest.Message ?? "the time ran out"}") with
        {
            LoggedSteps = logged,
        };
    }

    public void Dispose() => analysis.Dispose();

    private static RaceCheckResult Finish(JobResult result, RunReport report, string? gap) =>
        new(new Simulation(result) { Races = [.. report.Races], Signals = [.. report.Signals] }) { Gap = gap };

    private static string? DescribeFault(JobResult result, Job job) =>
        result.LaunchTimes.Length < job.Launches.Length ? "a fault ended the run before its last launch" : null;

    private string DescribeFullLog(long wanted)
    {
        var least = wanted >= LogLayout.MostCount ? "at least " : "";
        return $"the log held only the first {memory.Capacity:N0} of {least}{wanted:N0} steps; all would take {least}{memory.BytesFor(wanted):N0} bytes: give more --race-memory, or check less at a time with --race-buffer or --race-kernel";
    }

    /// <summary>A log that is full, or that lacks some words, still tells of a real run as far as it goes.</summary>
    /// <returns>Why it could not be used, if so.</returns>
    private string? Analyse(Job job, long logged, SeededRandom random, RunReport report, CancellationToken cancellation)
    {
        if (BitConverter.ToInt32(header, LogLayout.Disordered) != 0)
        {
            return "so many threads contended for one word that the order of their atomics could not be logged";
        }

        var count = (int)Math.Clamp(logged, 0, memory.Capacity);
        var whole = job with { MemoryBytes = memory.End };
        if (
            DeviceLog.Fetch(checker.Device, whole, memory.Log, count, launches, target.MemoryBytes, cancellation)
            is not { } logs
        )
        {
            return "the log did not come back whole";
        }

        foreach (var (launch, steps) in logs)
        {
            var kernel = checker.Logged(launch.Source, launch.Plan);
            var order = analysed % 2 == 0 ? null : random;
            analysis.Analyse(kernel, launch.Index, launch.Source.Blocks, steps, order, report, cancellation);
        }

        analysed++;
        return null;
    }

    private JobResult Try(Job job, SeededRandom random, CancellationToken cancellation)
    {
        var byIndex = launches.ToDictionary(launch => launch.Index);
        var all = new List<Launch>();
        var clearings = new HashSet<int>();
        foreach (var (index, launch) in job.Launches.Index())
        {
            var check = byIndex.GetValueOrDefault(index);
            if (check is { ShadowBytes: > 0 } && check != launches[0] && memory.SharesShadow)
            {
                clearings.Add(all.Count);
                var shadow = Constant.Of(memory.ShadowOf(check).GlobalShadow);
                all.Add(new Launch(checker.Clearing, ShadowClearing.PiecesFor(check.ShadowBytes), [shadow]));
            }

            all.Add((check is null ? launch : WithCheck(launch, check, random)) with { Order = null });
        }

        var logging = launches.Where(launch => launch.Logs).ToList();
        var result = checker.Device.Run(
            job with
            {
                MemoryBytes = memory.End,
                Launches = [.. all],
                Clears = job.Clears.Add(memory.Cleared),
                Uploads =
                [
                    .. job.Uploads,
                    .. logging.Select(launch => new Upload(memory.WatchedOf(launch), launch.Watched)),
                ],
                Downloads =
                [
                    .. job.Downloads,
                    .. launches.Select(launch => new Download(memory.ShadowOf(launch).Suspects, launch.Suspects)),
                    new Download(memory.Log, header),
                ],
            },
            cancellation
        );
        return result with { LaunchTimes = [.. result.LaunchTimes.Where((_, index) => !clearings.Contains(index))] };
    }

    private Launch WithCheck(Launch launch, LaunchCheck check, SeededRandom random)
    {
        var (pass, compiled) = checker.Checked(check.Source, check.Plan, check.Logs);
        var log = new LogSettings(
            memory.Log,
            memory.Capacity,
            memory.WatchedOf(check),
            check.Index,
            LockTries,
            PausePolls
        )
        {
            Salt = random.Below(int.MaxValue),
        };
        var own = pass.ArgumentsFor(check.Plan, check.Layout, memory.ShadowOf(check), log);
        return launch with { Kernel = compiled, Arguments = launch.Arguments.AddRange(own) };
    }
}

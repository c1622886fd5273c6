using WeakStress.Devices;
using WeakStress.Ir;
using WeakStress.Passes.Races;
using WeakStress.Simulator;

namespace WeakStress.Experiments.RaceChecking;

/// <summary>The race check of one job, for as many runs of it as are wanted. What a device cannot follow is checked by running the job on sim too.</summary>
internal sealed class JobCheck : IDisposable
{
    /// <summary>Up to here, a run on sim takes a fraction of a second.</summary>
    public const long MostThreadsOfSmallJob = 1 << 16;

    private readonly RaceChecker checker;
    private readonly RaceTarget target;
    private readonly List<LaunchCheck> launches = [];
    private readonly TwoLevelCheck? levels;

    /// <summary>Why only sim can check the job; null where the device can.</summary>
    private readonly string? unfollowed;

    /// <exception cref="Base.UnsupportedException">The shadow does not fit, or the device cannot run a kernel with its checks.</exception>
    public JobCheck(RaceChecker checker, RaceTarget target)
    {
        this.checker = checker;
        this.target = target;
        var chosen = target.Launches.Index().Where(launch => checker.Settings.Covers(launch.Item.Kernel)).ToList();
        unfollowed = FindUnfollowed(chosen.Select(launch => launch.Item.Kernel));
        if (unfollowed is not null)
        {
            return;
        }

        ImmutableArray<Extent> allocations =
        [
            .. target
                .Allocations.Where(range => Covers(0, Space.Global, range.Offset))
                .Select(range => new Extent(range.Offset, range.End)),
        ];
        foreach (var (index, launch) in chosen)
        {
            var plan = checker.Plan(launch, allocations, array =>
                array is null || Covers(index, Space.Shared, array.Offset)
            );
            if (plan.ChecksAnything)
            {
                var maxSharedBytes = checker.Device.Info.MaxSharedBytes;
                launches.Add(new LaunchCheck(index, launch, plan, allocations, maxSharedBytes));
            }
        }

        levels = launches.Count == 0 ? null : new TwoLevelCheck(checker, target, launches);
        launches.ForEach(launch => checker.Checked(launch.Source, launch.Plan, launch.Logs));
    }

    public bool IsSmall =>
        target.Launches.Sum(launch => (long)launch.Blocks * launch.Kernel.BlockSize) <= MostThreadsOfSmallJob;

    /// <summary>The global words that have a shadow, in the launch with the most.</summary>
    public long CheckedWords => launches.Select(launch => launch.Layout.Cells).DefaultIfEmpty().Max();

    /// <summary>What users should know to read the result rightly.</summary>
    public IEnumerable<string> Notes
    {
        get
        {
            if (unfollowed is not null)
            {
                yield return $"{unfollowed}, which the race check cannot follow on {checker.Device.Info.Id}, so each run was also made on sim, and its races are those of sim";
            }
            else if (BufferingKernel is { } kernel)
            {
                yield return $"{kernel} loads one atomic after storing another, and a log never shows those two reordered, as would break Peterson's lock; "
                    + (IsSmall ? "so each run was also made on sim" : "check that on sim, with fewer threads");
            }
        }
    }

    private string? BufferingKernel =>
        launches.Find(launch => launch.Logs && RaceSteps.MayBufferStores(launch.Plan.Kernel))?.Source.Kernel.Name;

    /// <param name="job">The target's, compiled for the checker's device. It must set all the memory that it reads, since it may be run again.</param>
    /// <exception cref="OperationCanceledException">The job was abandoned.</exception>
    public RaceCheckResult Run(Job job, CancellationToken cancellation)
    {
        var result = levels?.Run(job, cancellation)
            ?? new RaceCheckResult(new Simulation(checker.Device.Run(job, cancellation)));
        if (unfollowed is not null || (BufferingKernel is not null && IsSmall))
        {
            result = WithSimulation(result, job, cancellation);
        }

        // A log has every atomic, and sim knows no choice.
        var races = result.Found.Races.RemoveAll(race =>
            !checker.Settings.Covers(race.Location) || !race.Kernel.Split(" and ").Any(checker.Settings.CoversKernel)
        );
        return result with { Found = result.Found with { Races = races } };
    }

    public void Dispose() => levels?.Dispose();

    private bool Covers(int launch, Space space, long address) =>
        checker.Settings.Buffers.IsEmpty || checker.Settings.Covers(target.NameOf?.Invoke(launch, space, address));

    private string? FindUnfollowed(IEnumerable<Kernel> kernels)
    {
        var orders = target.Launches.Select((launch, index) => launch.Order ?? LaunchOrder.InTurn(index)).ToList();
        if (
            target.Launches.Any(launch => launch.Order is not null)
            && LaunchOrder.Overlaps(orders).Count < orders.Count
        )
        {
            return "some launches may overlap";
        }

        return kernels
            .Distinct<Kernel>(ReferenceEqualityComparer.Instance)
            .Select(kernel => RaceSteps.FindUnfollowed(kernel) is { } what ? $"{kernel.Name} uses {what}" : null)
            .FirstOrDefault(reason => reason is not null);
    }

    private RaceCheckResult WithSimulation(RaceCheckResult onDevice, Job job, CancellationToken cancellation)
    {
        var simulatedLaunches = target.Launches.Select(launch => new Launch(
            checker.Simulated(launch.Kernel),
            launch.Blocks,
            launch.Arguments
        )
        {
            Order = launch.Order,
        });
        var options = new SimulatorOptions
        {
            CheckRaces = true,
            IsRepeatable = true,
            NameOf = target.NameOf,
            FloatBytesAt = target.FloatBytesAt,
        };
        var simulation = checker.Simulator.Simulate(
            job with
            {
                Launches = [.. simulatedLaunches],
                Downloads = [],
                Scans = [],
            },
            options,
            cancellation
        );
        var found = onDevice.Found;
        var gap =
            simulation.Result.Status == JobStatus.Completed
                ? null
                : $"a run on sim did not end: {simulation.Result.Message}";
        return onDevice with
        {
            Found = found with
            {
                Races =
                [
                    .. found.Races.Concat(simulation.Races).OrderBy(race => race.Rank).DistinctBy(race => race.Sites),
                ],
                Signals = found.Signals.Union(simulation.Signals),
            },
            Gap = onDevice.Gap ?? gap,
            WasSimulated = true,
        };
    }
}

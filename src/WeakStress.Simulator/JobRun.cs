using System.Diagnostics;
using System.Runtime.CompilerServices;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Hosted;
using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Jit;
using WeakStress.Simulator.Compiling;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Memory;
using WeakStress.Simulator.Ordering;
using WeakStress.Simulator.Races;
using WeakStress.Simulator.Scheduling;

namespace WeakStress.Simulator;

/// <summary>Runs one job's launches, and gathers what they show.</summary>
internal sealed unsafe class JobRun(
    Job job,
    SimulatorOptions options,
    HostMemory memory,
    Shadow global,
    SyncLog log,
    CancellationToken cancellation
)
{
    private const int TurnsBetweenLooksAtClock = 64;

    private readonly long started = Stopwatch.GetTimestamp();
    private readonly OrderedDictionary<SitePair, Race> races = [];
    private readonly OrderedDictionary<(HazardKind, Site?), Hazard> hazards = [];
    private readonly HashSet<Site> signals = [];
    private readonly Dictionary<Site, long> siteCounts = [];
    private long turns;
    private ulong fingerprint;
    private bool ranOutOfTime;

    public SimulatorOptions Options => options;

    public Shadow Global => global;

    public SyncLog Log => log;

    public Reorderer Reorderer { get; } = new(options);

    public Fail? Fault { get; set; }

    public Simulation Run()
    {
        var (seeds, result) = (new SeededRandom(job.Seed), new JobResult(JobStatus.Completed));
        foreach (var (index, launch) in job.Launches.Index())
        {
            var launched = Stopwatch.GetTimestamp();
            var hang = launch.Blocks > 0 ? Run(index, launch, new SeededRandom(seeds.NextBits())) : null;
            result = result with
            {
                LaunchTimes = result.LaunchTimes.Add(Stopwatch.GetElapsedTime(launched)),
                Fault = Fault,
            };
            result = hang is null ? result : result with { Status = JobStatus.TimedOut, Message = hang.Story.Headline };
            if (hang is not null || Fault is not null)
            {
                break;
            }
        }

        return new Simulation(result)
        {
            Races = [.. races.Values],
            Hazards = [.. hazards.Values],
            Signals = [.. signals],
            ReorderingNames = [.. Reorderer.Names],
            ReorderingPoints = [.. Reorderer.Points],
            Reorderings = [.. Reorderer.Explained],
            SiteCounts = siteCounts,
            Turns = turns,
            RanOutOfTime = ranOutOfTime,
            Fingerprint = fingerprint,
        };
    }

    public void Add(Race race)
    {
        if (!races.TryGetValue(race.Sites, out var known) || race.Rank < known.Rank)
        {
            races[race.Sites] = race;
        }
    }

    public Hazard Add(Hazard hazard)
    {
        hazards.TryAdd((hazard.Kind, hazard.Story.Site), hazard);
        return hazard;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void CountTurn(int thread, uint time)
    {
        turns++;
        fingerprint = SeededRandom.Mix(fingerprint + (((ulong)thread << 32) | time));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsOutOfTime() => (turns % TurnsBetweenLooksAtClock == 0 || turns == options.TurnLimit) && LookAtClock();

    private bool LookAtClock()
    {
        cancellation.ThrowIfCancellationRequested();
        return ranOutOfTime = options.TurnLimit is { } limit
            ? turns >= limit
            : Stopwatch.GetElapsedTime(started) > job.Timeout;
    }

    private Hazard? Run(int index, Launch launch, SeededRandom random)
    {
        var kernel = (SimulatedKernel)launch.Kernel;
        if (new ThreadIds(kernel.Kernel.BlockSize, 1).MaxBlocks is var most && launch.Blocks > most)
        {
            throw new UnsupportedException(
                $"{launch.Blocks:N0} blocks of {kernel.Kernel.BlockSize} threads (the limit is {most:N0})"
            );
        }

        global.Begin(memory.Buffer.Start, (int)memory.Bytes);
        kernel.ClearCounts();
        fixed (ulong* arguments = kernel.ArgumentBits(launch))
        {
            var context = new LaunchContext
            {
                Arguments = arguments,
                BlockCount = launch.Blocks,
                Allocations = memory.Allocations,
            };
            var hang = new LaunchRun(this, index, kernel, &context, random).Run();
            signals.UnionWith(
                kernel
                    .Points.Where(point => point is { IsSignal: true, IsVolatile: true, IsUsers: true })
                    .Select(point => point.Site!)
            );
            foreach (var (site, count) in kernel.Counts())
            {
                siteCounts[site] = siteCounts.GetValueOrDefault(site) + count;
            }

            return hang;
        }
    }
}

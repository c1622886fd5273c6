using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Storing;
using WeakStress.Ir.Building;
using WeakStress.Litmus.Harness;
using WeakStress.Passes.Stress;

namespace WeakStress.Experiments.Running;

/// <summary>What one launch showed. The launch is the independent trial: one stall makes many neighbouring instances weak.</summary>
/// <param name="Seconds">Wall time, with the reset and the tally in it.</param>
internal sealed record LaunchSample(JobStatus Status, string? Message, double Seconds)
{
    public IReadOnlyDictionary<Outcome, long> Counts { get; init; } = ImmutableDictionary<Outcome, long>.Empty;

    /// <summary>The part of the time that only a series' first launch of this size pays.</summary>
    public double FirstResetSeconds { get; init; }

    public StressTally Stress { get; init; }

    public long Meetings { get; init; }

    /// <summary>Meetings at which a whole team was present together.</summary>
    public long MeetingsKept { get; init; }
}

/// <summary>Launches of one test under one set of settings. It owns the device's memory, so nothing else may use the device between them.</summary>
internal sealed class LaunchSeries
{
    private const int StrangersFetched = 64;

    // Under OneAtATime these boundaries keep the scratchpad and the locations in one place, whatever the test and the settings.
    private const int FixedScratchpad = 1 << 20;
    private const int FixedLocations = 8 << 20;
    private const int MostLaunchesInAJob = 1024;

    private readonly CompiledTest compiled;
    private readonly HarnessSettings harness;
    private readonly SeededRandom random;
    private readonly InstanceLayout layout;
    private readonly StressMemory stressMemory;
    private readonly int schedule;
    private readonly int meetings;
    private readonly int table;
    private readonly int counts;
    private readonly long memoryBytes;
    private int instancesReset;

    /// <exception cref="UnsupportedException">The settings need more memory than the device has.</exception>
    public LaunchSeries(CompiledTest compiled, RunSettings settings, SeededRandom random)
    {
        (this.compiled, harness, this.random) = (compiled, settings.Harness, random);
        var kernels = compiled.Kernels;
        Sizing = new HarnessSizing(compiled.Device.Info, kernels, compiled.ResidentBlocks, settings);
        var largest = Sizing.Largest;
        var planner = new MemoryPlanner();
        schedule = planner.TakeNarrow(4L * Schedule.Words(largest));
        meetings = planner.TakeNarrow(Meeting.Bytes(largest.Teams));
        table = planner.TakeNarrow(4L * compiled.Outcomes.MostImageWords);
        stressMemory = StressMemory.Plan(
            planner,
            Sizing.Stress.ToEngine(),
            Sizing.CacheBytes,
            kernels.Seating.BlockSize,
            largest.Blocks + Sizing.SpareBlocks,
            harness.OneAtATime ? FixedScratchpad : 4096
        );
        planner.Take(0, harness.OneAtATime ? FixedLocations : MemoryPlanner.Alignment);
        layout = InstanceLayout.Plan(
            planner,
            largest.Instances,
            kernels.Addresses.Global.Length,
            kernels.Columns.Count,
            harness.Stride,
            harness.Distance,
            harness.Weave,
            harness.Interleave
        );
        counts = planner.TakeNarrow(
            4
                * (
                    OutcomeTable.CountWords
                    + ((long)Math.Max(MostInstances, StrangersFetched) * compiled.Outcomes.StrangerWords)
                )
        );
        memoryBytes =
            planner.Bytes <= compiled.Device.Info.MaxMemoryBytes
                ? planner.Bytes
                : throw new UnsupportedException(
                    $"{planner.Bytes:N0} bytes of memory for this stride and distance, more than the device has"
                );
    }

    public HarnessSizing Sizing { get; }

    /// <summary>The most that one call of <see cref="Next"/> runs.</summary>
    public int MostInstances => harness.OneAtATime ? MostLaunchesInAJob : Sizing.Largest.Instances;

    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(30);

    public TimeProvider Clock { get; init; } = TimeProvider.System;

    /// <summary>For when something else must use the device after all.</summary>
    public void ForgetMemory() => instancesReset = 0;

    /// <summary>Runs and counts this many instances, or as many as the largest launch holds.</summary>
    public LaunchSample Next(long instances, CancellationToken cancellation)
    {
        var started = Clock.GetTimestamp();
        var counted = (int)Math.Min(instances, MostInstances);
        var repeats = harness.OneAtATime ? counted : 1;
        var stress = Sizing.DrawStress(random);
        var shape = Sizing.Largest with
        {
            Rounds = ((counted / repeats) + Sizing.Largest.InstancesPerRound - 1) / Sizing.Largest.InstancesPerRound,
        };
        var tallied = new byte[4 * (OutcomeTable.CountWords + (StrangersFetched * compiled.Outcomes.StrangerWords))];
        var kept = new byte[4];
        var stressTally = new byte[StressTally.Bytes];
        var job = Plan(shape, stress, counted / repeats, repeats) with
        {
            Downloads =
            [
                new Download(counts, tallied),
                new Download(meetings, kept),
                new Download(stressMemory.TallyAddress, stressTally),
            ],
        };

        // Until the job is known to have completed, memory may hold anything.
        var resetAfterwards = Math.Max(instancesReset, shape.Instances);
        instancesReset = 0;
        var result = compiled.Device.Run(job, cancellation);
        var firstReset = result.LaunchTimes is [var reset, _, _] ? reset.TotalSeconds : 0;
        var words = MemoryMarshal.Cast<byte, int>(tallied);
        var strangers = words[OutcomeTable.CountWords..];
        var strangerWords = Math.Clamp(words[OutcomeTable.Capacity], 0, counted) * compiled.Outcomes.StrangerWords;
        if (result is { Status: JobStatus.Completed, Fault: null } && strangerWords > strangers.Length)
        {
            var all = new byte[4 * strangerWords];
            result = compiled.Device.Run(
                new Job(memoryBytes, []) { Downloads = [new Download(counts + (4 * OutcomeTable.CountWords), all)] },
                cancellation
            );
            strangers = MemoryMarshal.Cast<byte, int>(all);
        }

        if (result.Status != JobStatus.Completed || result.Fault is not null)
        {
            return Lost(
                result.Fault is null ? result.Status : JobStatus.DriverError,
                result.Message ?? result.Fault?.Message
            );
        }

        var outcomes = compiled.Outcomes.Read(words, strangers[..strangerWords]);
        if (outcomes.Values.Sum() != counted)
        {
            return Lost(
                JobStatus.DriverError,
                $"the device tallied {outcomes.Values.Sum():N0} of {counted:N0} instances"
            );
        }

        if (outcomes.Where(outcome => outcome.Key.NeverRan).Sum(outcome => outcome.Value) is > 0 and var neverRan)
        {
            return Lost(
                JobStatus.CutShort,
                $"the driver ended the kernel early: {neverRan:N0} of {counted:N0} instances left no result"
            );
        }

        instancesReset = resetAfterwards;
        return new LaunchSample(JobStatus.Completed, null, Clock.GetElapsedTime(started).TotalSeconds)
        {
            Counts = outcomes,
            FirstResetSeconds = firstReset,
            Stress = StressTally.Read(stressTally, stress, repeats),
            Meetings = shape.TeamSize > 1 ? (long)shape.Teams * shape.Rounds * shape.Turns * repeats : 0,
            MeetingsKept = BitConverter.ToInt32(kept),
        };

        LaunchSample Lost(JobStatus status, string? message) =>
            new(status, message, Clock.GetElapsedTime(started).TotalSeconds);
    }

    private Job Plan(LaunchShape shape, StressLaunch stress, int counted, int repeats)
    {
        var kernels = compiled.Kernels;
        var arguments = new Arguments();
        var control = kernels.Stress.Prepare(arguments, Sizing.Stress.ToEngine(), stressMemory, stress, random);
        var roles = new byte[4 * Schedule.Words(shape)];
        Schedule.Draw(
            MemoryMarshal.Cast<byte, int>(roles.AsSpan()),
            shape,
            kernels.GpusOfGroups.IsEmpty ? random : null
        );
        kernels.Addresses.Bind(
            arguments,
            layout,
            shape.Window,
            scatterBy: DrawEven(harness is { Scatter: true, Distance: null })
        );
        kernels.Test.Bind(arguments, shape, schedule, meetings, twistBy: DrawEven(harness.Scatter));

        Launch[] reset = instancesReset < shape.Instances ? [Tally(0)] : [];
        Launch[] once =
        [
            new Launch(compiled.Test, stress.Blocks, arguments.For(kernels.Stressed))
            {
                GpusOfBlocks = kernels.GpusOfGroups,
            },
            Tally(counted),
        ];
        Launch[] again =
            repeats > 1 ? [new Launch(compiled.Rearm, 1, Rearming.Arguments(meetings, stressMemory)), .. once] : [];
        var launches = ImmutableArray.CreateBuilder<Launch>(
            reset.Length + once.Length + (again.Length * (repeats - 1))
        );
        launches.AddRange(reset);
        launches.AddRange(once);
        for (var repeat = 1; repeat < repeats; repeat++)
        {
            launches.AddRange(again);
        }

        return new Job(memoryBytes, launches.MoveToImmutable())
        {
            Clears =
            [
                new MemoryRange(meetings, Meeting.Bytes(shape.Teams)),
                new MemoryRange(counts, 4 * OutcomeTable.CountWords),
            ],
            Uploads =
            [
                new Upload(schedule, roles),
                new Upload(table, compiled.Outcomes.Image),
                new Upload(stressMemory.Control, control),
            ],
            Timeout = Timeout,
            Seed = random.NextBits(),
        };

        Launch Tally(int instances)
        {
            var blocks = Sizing.TallyBlocks(shape.Instances, kernels.Tally.Kernel.BlockSize);
            kernels.Tally.Bind(arguments, shape.Instances, instances, blocks, compiled.Outcomes, table, counts);
            return new Launch(compiled.Tally, blocks, arguments.For(kernels.Tally.Kernel));
        }
    }

    private int DrawEven(bool wanted) => wanted ? random.Below(1 << 16) * 2 : 0;
}

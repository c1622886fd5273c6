using System.Diagnostics;
using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Vetting;
using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Passes.Buffering;
using WeakStress.Passes.Stress;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Hunting;

/// <summary>An application compiled once for a device and an environment. Each run starts from the initial memory, and is judged.</summary>
internal sealed class PreparedApplication : ISimulatedApplication
{
    private readonly List<ICompiledKernel> compiled = [];
    private readonly List<(InstrumentedKernel Kernel, ICompiledKernel Compiled, LaunchMemory Memory)> launches = [];
    private readonly List<PreparedApplication> copies = [];

    /// <summary>Where this is a copy, the one whose kernels it shares.</summary>
    private readonly PreparedApplication? original;
    private readonly HuntSizing sizing;
    private readonly Instruments instruments;
    private readonly HangClock clock;
    private readonly Job everyRun;
    private readonly Deviation[] inTurn;
    private readonly byte[] flushes;
    private readonly byte[] stressTallies;
    private HangProbe? probe;
    private bool vetted;

    /// <exception cref="UnsupportedException">The device cannot express a kernel, or has too little memory.</exception>
    public PreparedApplication(
        IDevice device,
        Application application,
        HuntSettings settings,
        Instruments instruments = Instruments.Guards
    )
        : this(device, application, settings, instruments, original: null) { }

    private PreparedApplication(
        IDevice device,
        Application application,
        HuntSettings settings,
        Instruments instruments,
        PreparedApplication? original
    )
    {
        this.original = original;
        (Device, Application, Settings, this.instruments) = (device, application, settings, instruments);
        sizing = original?.Device == device ? original.sizing : new HuntSizing(device.Info, settings);
        clock = new HangClock(TimeSpan.FromSeconds(settings.TimeoutSeconds));
        inTurn = Streams.RunInTurn(application, device.Info);
        Output = new RunOutput(application);
        flushes = new byte[settings.Buffer > 0 ? 4 * FlushHistogram.Words : 0];
        stressTallies = new byte[sizing.Stresses ? StressTally.Bytes * application.Launches.Length : 0];
        try
        {
            everyRun = Compile();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public IDevice Device { get; }

    /// <summary>Whether the simulator is asked about a run that only the clock has ended. Its own sequential runs have nobody to ask.</summary>
    public bool ProbesHangs { get; set; } = true;

    public Application Application { get; }

    public HuntSettings Settings { get; }

    /// <summary>What the last completed run left in the buffers that are judged.</summary>
    public RunOutput Output { get; }

    /// <summary>The part of the job that is the same in every run.</summary>
    public Job EveryRun => everyRun;

    public IReadOnlyList<ICompiledKernel> Kernels => original?.Kernels ?? compiled;

    public IEnumerable<Deviation> Deviations =>
        Kernels
            .SelectMany(kernel => kernel.Deviations)
            .Concat(inTurn)
            .Concat(launches.SelectMany(launch => launch.Kernel.Deviations))
            .Distinct();

    /// <exception cref="DeviceException">The run failed, and so does a device check that concerns its kernels.</exception>
    public RunResult Run(RunChoices choices, CancellationToken cancellation) =>
        Run(choices, job => Device.Run(job, cancellation), cancellation);

    /// <param name="execute">Runs the job on this device, perhaps with options or observers of its own.</param>
    public RunResult Run(RunChoices choices, Func<Job, JobResult> execute, CancellationToken cancellation = default)
    {
        if (choices.Fences.Count > 0 && !instruments.HasFlag(Instruments.Fences))
        {
            throw new InvalidOperationException("The application was prepared without fences to switch on.");
        }

        var random = new SeededRandom(choices.Seed);
        var drawn = Application.ForRun(choices.Seed);
        var uploads = Application.OpenInputs.IsEmpty ? everyRun.Uploads : UploadsOf(drawn);
        var planned = launches
            .Zip(drawn.Launches, (own, launch) => own.Kernel.Plan(own.Compiled, launch, own.Memory, choices, random))
            .ToList();
        var (result, waited, suspended) = clock.Time(limit =>
            execute(
                everyRun with
                {
                    Launches = [.. planned.Select(plan => plan.Launch)],
                    Uploads = [.. uploads, .. planned.Select(plan => plan.Control).OfType<Upload>()],
                    Timeout = limit,
                    Seed = choices.Seed,
                }
            )
        );
        sizing.Learn(result.Status);
        var judged = Judge(result, suspended);
        if (
            judged.Outcome == RunOutcome.Hang
            && result is { Fault: null, IsStuck: false }
            && !IsHang(waited, choices.Seed, cancellation)
        )
        {
            return Slow(
                $"a run had not ended after {waited.TotalSeconds:0.###} s, and nothing shows that it hangs: give more --timeout"
            );
        }

        judged = Vet(judged);
        return result.Status != JobStatus.Completed
            ? judged
            : judged with
            {
                LaunchTimes = result.LaunchTimes,
                Stress = stressTallies
                    .Chunk(StressTally.Bytes)
                    .Zip(planned, (bytes, plan) => StressTally.Read(bytes, plan.Shape))
                    .Aggregate(default(StressTally), (sum, tally) => sum + tally),
                Flushes = [.. MemoryMarshal.Cast<byte, uint>(flushes)],
            };
    }

    /// <summary>What to make of a run on a real device that was in hand when --time ran out.</summary>
    /// <returns>Null for one that took no longer than runs do, and so says nothing.</returns>
    public RunResult? JudgeAbandoned(ulong seed, TimeSpan waited, CancellationToken cancellation)
    {
        var unfinished = Slow(
            $"a run had not ended after {waited.TotalSeconds:0.#} s, when --time ran out: give more --time, or a --timeout that tells whether it hangs"
        );
        if (!clock.HasSeenAnEnd)
        {
            return HangProbe.Of(this, seed, cancellation).Stuck ?? unfinished;
        }

        return waited >= HangClock.LeastLimit && clock.IsFarTooLong(waited) ? unfinished : null;
    }

    /// <summary>A copy that compiles nothing, and that must not outlive this.</summary>
    /// <param name="device">This one's, or for a simulator any other.</param>
    /// <param name="judged">The same application, perhaps with other expectations.</param>
    public PreparedApplication CopyFor(IDevice device, Application judged) =>
        new(device, judged, Settings, instruments, original: this);

    /// <summary>This, and then a copy on each further machine of its simulator, so that so many runs can go side by side.</summary>
    public IReadOnlyList<PreparedApplication> ForJobs(int jobs)
    {
        while (copies.Count < jobs - 1)
        {
            copies.Add(CopyFor(((ISimulator)Device).ForJob(copies.Count + 1), Application));
        }

        return [this, .. copies.Take(jobs - 1)];
    }

    /// <summary>A launch's kernel as it is compiled, but with one more pass after its guards. It takes the same arguments.</summary>
    public Kernel KernelWith(ApplicationLaunch launch, Func<Kernel, Kernel> pass) =>
        new InstrumentedKernel(Application, launch, sizing, instruments, pass).Kernel;

    public SimulatedRun Simulate(RunChoices choices, SimulatorOptions options, CancellationToken cancellation) =>
        SimulatedRuns.Simulate(this, choices, options, cancellation);

    public IEnumerable<SimulatedRun> SimulateEach(
        IEnumerable<(RunChoices Choices, SimulatorOptions Options)> runs,
        CancellationToken cancellation
    ) => SimulatedRuns.SimulateEach(this, runs, cancellation);

    public ISimulatedApplication With(Application changed) => new PreparedApplication(Device, changed, Settings);

    public void Dispose()
    {
        copies.ForEach(copy => copy.Dispose());
        clock.Dispose();
        compiled.ForEach(kernel => kernel.Dispose());
    }

    private RunResult Vet(RunResult run)
    {
        if (!run.IsFailure || vetted)
        {
            return run;
        }

        var started = Stopwatch.GetTimestamp();
        if (DeviceVetting.FindDoubt(Device, Kernels) is { } doubt)
        {
            throw new DeviceException(
                $"A run of {Application.Name} failed ({run.Message}), which is no evidence of a bug, since {doubt}. Try --device sim, or another driver."
            );
        }

        vetted = true;
        return run with { VettingTime = Stopwatch.GetElapsedTime(started) };
    }

    private static ImmutableArray<Upload> UploadsOf(Application application) =>
        [.. application.Buffers.SelectMany(buffer => buffer.Initial.UploadsTo(buffer.Offset))];

    private static RunResult Slow(string message) => new(RunOutcome.TimedOut, message) { IsSlow = true };

    private bool IsHang(TimeSpan waited, ulong seed, CancellationToken cancellation)
    {
        if (clock.IsFarTooLong(waited))
        {
            return true;
        }

        if (!ProbesHangs)
        {
            return false;
        }

        probe ??= HangProbe.Of(this, seed, cancellation);
        return probe.ShowsHang(this, waited);
    }

    private RunResult Judge(JobResult result, bool suspended) =>
        result switch
        {
            { Status: JobStatus.CutShort } => new(
                RunOutcome.CutShort,
                result.Message ?? "the driver ended a kernel early"
            ),
            { Status: JobStatus.DriverError } => new(
                RunOutcome.DriverError,
                result.Message ?? "the driver gave no reason"
            ),
            { Fault: { Kind: FaultKind.OutOfBounds } fault } => new(RunOutcome.OutOfBounds, fault.Message, fault.Site),
            { Fault: { } fault } => new(
                fault.Kind == FaultKind.Assertion ? RunOutcome.Assertion : RunOutcome.Hang,
                fault.Message,
                fault.Site
            ),
            { Status: JobStatus.TimedOut } when suspended => new(
                RunOutcome.TimedOut,
                "the time ran out while this process was suspended"
            ),
            { Status: JobStatus.TimedOut } => new(RunOutcome.Hang, result.Message ?? "the run did not end in time"),
            _ => Application
                .Expectations.Select(expectation =>
                    Output.Check(expectation) is { } wrong
                        ? new RunResult(RunOutcome.WrongResult, wrong, expectation.Site)
                        : null
                )
                .FirstOrDefault(failure => failure is not null)
                ?? (
                    Application.PostCondition?.Invoke(Output) is { } complaint
                        ? new(RunOutcome.WrongResult, complaint)
                        : new(RunOutcome.Passed)
                ),
        };

    // Gives the part of the job that is the same in every run.
    private Job Compile()
    {
        var planner = new MemoryPlanner(Application.MemoryEnd);
        var histogram = planner.TakeWords(FlushHistogram.Words);
        var counters = Application.Launches.Select(_ => planner.Take(InstrumentedKernel.CounterBytes)).ToList();
        var cleared = new MemoryRange(histogram, sizing.Stresses || sizing.Buffer > 0 ? planner.Bytes - histogram : 0);
        var scratchpad = sizing.Stresses ? planner.TakeWords(sizing.ScratchpadWords, alignment: 4096) : histogram;
        foreach (var (index, launch) in Application.Launches.Index())
        {
            var ids = launch.Lowered.Kernel.BlockSize + (long)launch.Blocks + sizing.MostStressBlocks;
            var control = sizing.Stresses || sizing.Stress.Shuffle ? planner.Take(StressMemory.Ids + (4 * ids)) : 0;
            var (kernel, code) = Compile(index, launch);
            launches.Add(
                (
                    kernel,
                    code,
                    new LaunchMemory(
                        counters[index],
                        histogram,
                        new StressMemory(control, scratchpad, sizing.ScratchpadWords)
                    )
                )
            );
        }

        if (planner.Bytes > Device.Info.MaxMemoryBytes)
        {
            throw new UnsupportedException(
                $"{planner.Bytes:N0} bytes of memory, where {Device.Info.Id} has {Device.Info.MaxMemoryBytes:N0}"
            );
        }

        var counts = launches
            .Take(stressTallies.Length / StressTally.Bytes)
            .Select(
                (launch, index) =>
                    new Download(
                        launch.Memory.Stress.TallyAddress,
                        stressTallies.AsMemory(StressTally.Bytes * index, StressTally.Bytes)
                    )
            );
        return new Job(planner.Bytes, [])
        {
            Allocations = [.. Application.Buffers.Select(buffer => new MemoryRange(buffer.Offset, buffer.Bytes))],
            Clears =
            [
                .. Application
                    .Buffers.SelectMany(buffer => buffer.Initial.ClearsAt(buffer.Offset))
                    .Append(cleared)
                    .Where(range => range.Bytes > 0),
            ],
            Uploads = UploadsOf(Application),
            Scans = [.. Output.Scans],
            Downloads =
            [
                .. Output
                    .Downloads.Concat(counts)
                    .Append(new Download(histogram, flushes))
                    .Where(download => !download.Destination.IsEmpty),
            ],
        };
    }

    private (InstrumentedKernel, ICompiledKernel) Compile(int index, ApplicationLaunch launch)
    {
        if (original is not null)
        {
            return (original.launches[index].Kernel, original.launches[index].Compiled);
        }

        for (var earlier = 0; earlier < index; earlier++)
        {
            if (
                ReferenceEquals(Application.Launches[earlier].Lowered.Kernel, launch.Lowered.Kernel)
                && Application.Launches[earlier].Pointers.Keys.SequenceEqual(launch.Pointers.Keys)
            )
            {
                return (launches[earlier].Kernel, launches[earlier].Compiled);
            }
        }

        var step = $"compiling {launch.Lowered.Kernel.Name}";
        var kernel = Preparation.Abandonable(step, () =>
            new InstrumentedKernel(Application, launch, sizing, instruments)
        );

        // A driver's compilation ends with its worker. Our own compilers keep nothing in the device, so they can be left behind.
        compiled.Add(
            Device is ISimulator or CpuDevice
                ? Preparation.Abandonable(step, () => Device.Compile(kernel.Kernel))
                : Device.Compile(kernel.Kernel)
        );
        return (kernel, compiled[^1]);
    }
}

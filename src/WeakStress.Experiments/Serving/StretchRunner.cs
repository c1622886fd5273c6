using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Drivers;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.RaceChecking;
using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Programs.Copies;
using WeakStress.Programs.Queueing;

namespace WeakStress.Experiments.Serving;

/// <summary>How a stretch went on a device. Its copy is not yet committed.</summary>
/// <param name="Seen">Null unless sim had a look.</param>
internal sealed record StretchAttempt(JobResult Result, StretchPlan Plan, StallSighting? Seen)
{
    /// <summary>Null where none were sought.</summary>
    public RaceCheckResult? Races { get; init; }

    public bool HasStalled =>
        Result is { Status: JobStatus.TimedOut or JobStatus.CutShort } or { Fault.Kind: FaultKind.OutOfFuel };
}

/// <summary>Runs stretches on a device that has a memory of its own, one at a time, for all processes and runs of a program.</summary>
internal sealed class StretchRunner : IDisposable
{
    /// <summary>Each try after a driver has cut a launch short spends fewer iterations on what we add.</summary>
    private const int MostTries = 4;

    private readonly Lock gate = new();
    private readonly IDevice device;
    private readonly HuntSettings settings;
    private readonly KernelChoice choice;
    private readonly ProgramServices services;
    private readonly ChosenKernels usual;
    private readonly ChosenKernels switchable;
    private readonly ChosenKernels? unbuffered;
    private readonly StretchSimulator simulator;
    private readonly StallWatch watch;

    public StretchRunner(
        IDevice device,
        HuntSettings settings,
        KernelChoice choice,
        ProgramServices services,
        IReadOnlyDictionary<Kernel, Kernel> replacements
    )
    {
        this.device = device;
        this.settings = settings;
        this.choice = choice;
        this.services = services;
        usual = new ChosenKernels(device, settings, choice, replacements);
        switchable = new ChosenKernels(device, settings, choice, replacements, Instruments.Guards | Instruments.Fences);
        simulator = new StretchSimulator(choice, replacements);
        watch = new StallWatch(compilesLate: device is DriverDevice);
        Races = settings.Races is null ? null : new StretchRaces(device, settings.Races, services);

        // Write buffers would make accesses at other times than the check's log says.
        unbuffered =
            settings.Buffer > 0 ? new ChosenKernels(device, settings with { Buffer = 0 }, choice, replacements) : null;
    }

    public DeviceInfo Info => device.Info;

    public StretchRaces? Races { get; }

    public IEnumerable<ICompiledKernel> Compiled => usual.Compiled;

    public IEnumerable<Deviation> Deviations => usual.Deviations;

    public bool HasWeakFences => switchable.Deviations.Any(deviation => deviation.Weakens);

    /// <exception cref="UnsupportedException">The device cannot express one of its kernels.</exception>
    public StretchCopy Copy(Stretch stretch, RunChoices choices)
    {
        lock (gate)
        {
            return new StretchCopy(stretch, KernelsFor(choices).Guarded(stretch), services);
        }
    }

    /// <exception cref="UnsupportedException">The device has too little memory, or cannot check the kernels for races.</exception>
    public StretchAttempt Run(
        Stretch stretch,
        StretchCopy copy,
        RunChoices choices,
        bool seeksRaces,
        CancellationToken cancellation
    )
    {
        lock (gate)
        {
            var draws = new SeededRandom(choices.Seed);
            if (!seeksRaces || Races is null || !choice.IncludesAny(stretch))
            {
                return TryUntilWhole(KernelsFor(choices), races: null);
            }

            if (stretch.Launches.Length > 1)
            {
                var races = simulator.FindRaces(stretch, copy, draws.NextBits(), cancellation);
                return TryUntilWhole(usual, races: null) with { Races = races };
            }

            var check = TryUntilWhole(unbuffered ?? usual, Races);
            return unbuffered is null || check.HasStalled
                ? check
                : TryUntilWhole(usual, races: null) with
                {
                    Races = check.Races,
                };

            StretchAttempt TryUntilWhole(ChosenKernels kernels, StretchRaces? races)
            {
                for (var tries = 1; ; tries++)
                {
                    var plan = new StretchPlan(kernels, stretch, copy.End, choices, draws);
                    var attempt = Try(stretch, copy, plan, kernels, races, cancellation);
                    kernels.Weakened.Sizing.Learn(attempt.Result.Status);
                    if (attempt.Result.Status != JobStatus.CutShort || tries == MostTries)
                    {
                        return attempt;
                    }
                }
            }
        }
    }

    public StallSighting Look(Stretch stretch, StretchCopy copy, ulong seed, CancellationToken cancellation)
    {
        lock (gate)
        {
            var seen = simulator.Look(stretch, copy, Info, seed, cancellation);
            cancellation.ThrowIfCancellationRequested();
            return seen;
        }
    }

    public void Dispose()
    {
        Races?.Dispose();
        usual.Dispose();
        switchable.Dispose();
        unbuffered?.Dispose();
        simulator.Dispose();
    }

    private ChosenKernels KernelsFor(RunChoices choices) => choices.Fences.Count > 0 ? switchable : usual;

    private StretchAttempt Try(
        Stretch stretch,
        StretchCopy copy,
        StretchPlan plan,
        ChosenKernels kernels,
        StretchRaces? races,
        CancellationToken cancellation
    )
    {
        // The program's own limit comes first, and ends the job by cancelling it.
        var job = copy.AddTo(plan.Job) with { Timeout = 2 * TimeSpan.FromSeconds(settings.TimeoutSeconds) };
        if (job.MemoryBytes > Info.MaxMemoryBytes)
        {
            throw new UnsupportedException(
                $"it needs {job.MemoryBytes:N0} bytes of memory, and {Info.Id} has {Info.MaxMemoryBytes:N0}"
            );
        }

        var check = races?.For(kernels, stretch, copy, job);
        RaceCheckResult? found = null;
        var (result, seen) = watch.Run(
            stretch,
            stop => check is null ? device.Run(job, stop) : (found = check.Run(job, stop)).Found.Result,
            stop => simulator.Look(stretch, copy, Info, job.Seed, stop),
            isTimed: check is null,
            cancellation
        );
        if (check is not null)
        {
            races!.Note(check);
            found ??= new RaceCheckResult(new(result)) { Gap = "the kernels did not end while they were checked" };
        }

        return new StretchAttempt(result, plan, seen) { Races = found };
    }
}

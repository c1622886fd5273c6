using System.Diagnostics;
using WeakStress.Devices;
using WeakStress.Devices.Drivers;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.RaceChecking;
using WeakStress.Experiments.Vetting;
using WeakStress.Ir;
using WeakStress.Programs.Calls;
using WeakStress.Programs.Queueing;
using WeakStress.Programs.Serving;

namespace WeakStress.Experiments.Serving;

/// <summary>A program whose kernels run on a device other than sim. Each run is one execution of it.</summary>
internal sealed class DeviceProgram : IDisposable
{
    /// <summary>Enough for printf's buffer and malloc's heap, and as much again.</summary>
    private const int MostVariableBytes = 256 << 20;

    private readonly DeviceProgram? original;
    private readonly Lock gate = new();
    private bool isVetted;
    private bool hasDependents;

    public DeviceProgram(ProgramServer server, IDevice device, HuntSettings settings)
        : this(server, device, settings, ImmutableDictionary<Kernel, Kernel>.Empty, original: null) { }

    private DeviceProgram(
        ProgramServer server,
        IDevice device,
        HuntSettings settings,
        IReadOnlyDictionary<Kernel, Kernel> replacements,
        DeviceProgram? original
    )
    {
        this.original = original;
        Server = server;
        Device = device;
        Settings = settings;
        History = original?.History ?? new();
        Choice = original?.Choice ?? new(settings);
        Runner = new StretchRunner(device, settings, Choice, server.Library.Services, replacements);
    }

    public ProgramServer Server { get; }

    public IDevice Device { get; }

    public HuntSettings Settings { get; }

    public ProgramHistory History { get; }

    public KernelChoice Choice { get; }

    public StretchRunner Runner { get; }

    /// <summary>Some of its launches and copies might have run together.</summary>
    public bool HasOverlaps { get; private set; }

    /// <summary>The kernels that it has been seen to launch.</summary>
    public Application Application => History.ApplicationOf(Server);

    /// <summary>What cannot show on this device, of all that the program has done.</summary>
    public IEnumerable<string> Limits
    {
        get
        {
            if (HasOverlaps && !Device.Info.Traits.OverlapsLaunches)
            {
                yield return "launches and copies that may overlap ran one at a time, so no failure between them can show; sim runs them together";
            }

            if (hasDependents)
            {
                yield return "a dependent launch started only when its primary had ended, so a missing wait cannot show; sim starts it early";
            }

            if (History.Launches.DistinctBy(launch => launch.Order!.Device).Count() > 1)
            {
                yield return "all GPUs were one device, where device scope reaches as far as system scope; sim tells them apart";
            }

            if (History.SharesMemory)
            {
                yield return ProgramSummary.CopiedNote;
            }
        }
    }

    /// <summary>A driver allocates all memory up to the last address in use, so the program's must lie low, and leave room for passes.</summary>
    public static ProgramSettings Fit(ProgramSettings settings, IDevice device)
    {
        const long Megabyte = 1 << 20;
        var quarter = (device.Info.MaxMemoryBytes / 4) & -Megabyte;
        var variableBytes = (int)Math.Min(MostVariableBytes, quarter);
        return device is DriverDevice
            ? settings with
            {
                VariableBytes = variableBytes,
                MemoryBytes = Math.Min(settings.MemoryBytes, (quarter * 7 / 2 & -Megabyte) - variableBytes),
            }
            : settings;
    }

    /// <summary>Without the race check.</summary>
    public RunResult Run(RunChoices choices, CancellationToken cancellation) =>
        Run(new DeviceAccount(choices, SeeksRaces: false, Note), cancellation);

    /// <summary>With it, where the settings ask for it.</summary>
    /// <exception cref="DeviceException">The run failed, and so does a device check that concerns its kernels.</exception>
    public (RunResult Result, RaceCheckResult Races) RunChecked(ulong seed, CancellationToken cancellation)
    {
        var account = new DeviceAccount(new RunChoices(seed), SeeksRaces: true, Note);
        var result = Run(account, cancellation);
        return (result, account.Races);
    }

    /// <param name="changed"><see cref="Application"/> with other kernels.</param>
    public DeviceProgram With(Application changed, HuntSettings settings) =>
        new(Server, Device, settings, History.ReplacementsIn(changed), this);

    public void Dispose() => Runner.Dispose();

    private RunResult Run(DeviceAccount account, CancellationToken cancellation)
    {
        // A run that compiles takes far longer than those that have passed.
        var most = TimeSpan.FromSeconds(Settings.TimeoutSeconds);
        var limit = original is null && account.Choices.Fences.Count == 0 ? History.LimitWithin(most) : most;
        var started = Stopwatch.GetTimestamp();
        var run = Server.Run(
            account.Choices.Seed,
            seed => new DeviceExecutor(Runner, Choice, account, seed),
            limit,
            cancellation
        );
        var result = Judge(run, account, limit) with { Output = run.Output };
        if (original is null)
        {
            result = Choice.Judge(result);
            History.Note(run, result, Stopwatch.GetElapsedTime(started));
        }

        return Vet(account.Stretches.AddCounts(result));
    }

    private RunResult Judge(ProgramRun run, DeviceAccount account, TimeSpan limit)
    {
        var judged = ProgramJudge.Judge(run, Server.Command.Name, limit, account.Stretches.HasDoubtfulRaces);
        return run.Log.Failure switch
        {
            _ when judged.Outcome == RunOutcome.Hang => account.Hang ?? judged,
            { Status: JobStatus.CutShort } lost => new(RunOutcome.CutShort, lost.Message ?? judged.Message),
            { Status: JobStatus.DriverError } lost => new(RunOutcome.DriverError, lost.Message ?? judged.Message),
            _ => judged,
        };
    }

    private RunResult Vet(RunResult run)
    {
        if (!run.IsFailure || isVetted)
        {
            return run;
        }

        var started = Stopwatch.GetTimestamp();
        if (DeviceVetting.FindDoubt(Device, [.. Runner.Compiled]) is { } doubt)
        {
            throw new DeviceException(
                $"A run of {Server.Command.Name} failed ({run.Message}), which is no evidence of a bug, since {doubt}. Try --device sim, or another driver."
            );
        }

        isVetted = true;
        return run with { VettingTime = Stopwatch.GetElapsedTime(started) };
    }

    private void Note(Stretch stretch)
    {
        History.Note(stretch);
        lock (gate)
        {
            HasOverlaps |= stretch.Launches.Length > 1;
            hasDependents |= stretch.Launches.Any(launch => launch.Order.Primary is not null);
        }
    }
}

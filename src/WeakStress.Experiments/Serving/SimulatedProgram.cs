using System.Collections.Concurrent;
using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Ir;
using WeakStress.Programs.Serving;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Serving;

/// <summary>A program whose kernels run on sim. Each run is one execution of it.</summary>
internal sealed class SimulatedProgram : ISimulatedApplication
{
    private readonly ProgramServer server;
    private readonly int jobs;
    private readonly ConcurrentStack<SimulatedDevice> machines;
    private readonly SimulatedDevice compiler = new();
    private readonly ProgramKernels kernels;
    private readonly SimulatedProgram? original;

    /// <param name="jobs">How many executions may go side by side.</param>
    public SimulatedProgram(ProgramServer server, HuntSettings settings, int jobs)
        : this(server, settings, jobs, ImmutableDictionary<Kernel, Kernel>.Empty, original: null) { }

    private SimulatedProgram(
        ProgramServer server,
        HuntSettings settings,
        int jobs,
        IReadOnlyDictionary<Kernel, Kernel> replacements,
        SimulatedProgram? original
    )
    {
        this.server = server;
        this.jobs = jobs;
        this.original = original;
        Settings = settings;
        machines = original?.machines ?? new();
        History = original?.History ?? new();
        kernels = new ProgramKernels(compiler, new HuntSizing(compiler.Info, settings), replacements);
    }

    public HuntSettings Settings { get; }

    public ProgramHistory History { get; }

    public Application Application =>
        new Application(server.Command.Name, [], 0, [.. History.Launches.Select(InTurn)])
        {
            TalksToHost = History.SharesMemory,
            Choices = new() { WholeVectors = server.Settings.WholeVectors },
        };

    public SimulatedRun Simulate(RunChoices choices, SimulatorOptions options, CancellationToken cancellation)
    {
        var started = Stopwatch.GetTimestamp();
        var limit = History.LimitWithin(TimeSpan.FromSeconds(Settings.TimeoutSeconds));
        var account = new RunAccount(options, History.Note);
        var run = server.Run(
            choices.Seed,
            seed => new SimulatedExecutor(kernels, machines, account, seed),
            limit,
            cancellation
        );
        var result = ProgramJudge.Judge(run, server.Command.Name, limit, account.HasDoubtfulRaces);

        // What ended a process that we had misled, or that had gone, is no finding.
        var simulation = account.Whole with
        {
            Hazards = account.Whole.Hazards.RemoveAll(hazard => hazard.EndsRun && !result.IsFailure),
        };
        if (result.Outcome == RunOutcome.Hang)
        {
            result = result with { Site = simulation.Hazards.First(hazard => hazard.IsHang).Story.Site };
        }

        if (original is null)
        {
            History.Note(run, result, Stopwatch.GetElapsedTime(started));
        }

        return new SimulatedRun(choices, options, result with { Output = run.Output }, simulation);
    }

    public IEnumerable<SimulatedRun> SimulateEach(
        IEnumerable<(RunChoices Choices, SimulatorOptions Options)> runs,
        CancellationToken cancellation
    ) => SideBySide.Select(runs, jobs, (_, run, stop) => Simulate(run.Choices, run.Options, stop), cancellation);

    public ISimulatedApplication With(Application changed)
    {
        var replacements = new Dictionary<Kernel, Kernel>(ReferenceEqualityComparer.Instance);
        foreach (var (own, other) in History.Launches.Zip(changed.Launches))
        {
            replacements[own.Lowered.Kernel] = other.Lowered.Kernel;
        }

        return new SimulatedProgram(server, Settings, jobs, replacements, this);
    }

    public void Dispose()
    {
        kernels.Dispose();
        compiler.Dispose();
        while (original is null && machines.TryPop(out var machine))
        {
            machine.Dispose();
        }
    }

    private static ApplicationLaunch InTurn(ApplicationLaunch launch, int index) =>
        launch with
        {
            Order = LaunchOrder.InTurn(index) with { Device = launch.Order!.Device },
        };
}

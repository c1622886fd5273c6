using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Ir;
using WeakStress.Programs.Queueing;
using WeakStress.Programs.Serving;
using WeakStress.Simulator;
using WeakStress.Simulator.MemorySystems;

namespace WeakStress.Experiments.Serving;

/// <summary>A program whose kernels run on sim. Each run is one execution of it.</summary>
internal sealed class SimulatedProgram : ISimulatedApplication
{
    private readonly ProgramServer server;
    private readonly int jobs;
    private readonly SimulatedBench bench;
    private readonly ChosenKernels kernels;
    private readonly SimulatedProgram? original;

    /// <param name="jobs">How many executions may go side by side.</param>
    /// <param name="machine">Null for plain sim.</param>
    public SimulatedProgram(ProgramServer server, HuntSettings settings, int jobs, MachineParameters? machine = null)
        : this(
            server,
            settings,
            jobs,
            new SimulatedBench(server.Library, settings, machine),
            ImmutableDictionary<Kernel, Kernel>.Empty,
            original: null
        ) { }

    private SimulatedProgram(
        ProgramServer server,
        HuntSettings settings,
        int jobs,
        SimulatedBench bench,
        IReadOnlyDictionary<Kernel, Kernel> replacements,
        SimulatedProgram? original
    )
    {
        this.server = server;
        this.jobs = jobs;
        this.original = original;
        Settings = settings;
        this.bench = bench;
        History = original?.History ?? new();
        kernels = new ChosenKernels(bench.Compiler, settings, bench.Choice, replacements);
    }

    public HuntSettings Settings { get; }

    public ProgramHistory History { get; }

    public Application Application => History.ApplicationOf(server);

    public DeviceInfo Info => bench.Compiler.Info;

    /// <summary>How its runs differ from the program's own.</summary>
    public IEnumerable<string> Notes =>
        [
            .. bench.Choice.Notes,
            .. kernels.Deviations.Select(deviation => deviation.Description),
            .. MachineNotes.Of(Info, Application, Settings),
            .. Info.Machine is not null && History.SharesMemory ? [ProgramSummary.CopiedNote] : Array.Empty<string>(),
        ];

    public SimulatedRun Simulate(RunChoices choices, SimulatorOptions options, CancellationToken cancellation) =>
        Simulate(choices, options, executor => executor, cancellation);

    /// <param name="wrap">Gives the executor that each process is to have in place of its own.</param>
    public SimulatedRun Simulate(
        RunChoices choices,
        SimulatorOptions options,
        Func<IExecutor, IExecutor> wrap,
        CancellationToken cancellation
    )
    {
        var started = Stopwatch.GetTimestamp();
        var limit = History.LimitWithin(TimeSpan.FromSeconds(Settings.TimeoutSeconds));
        var account = new RunAccount(options, History.Note);
        var run = server.Run(
            choices.Seed,
            seed => wrap(new SimulatedExecutor(bench, kernels, account, seed)),
            limit,
            cancellation
        );
        var result = ProgramJudge.Judge(run, server.Command.Name, limit, account.HasDoubtfulRaces);
        result = account.AddCounts(original is null ? bench.Choice.Judge(result) : result);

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

    public ISimulatedApplication With(Application changed) => With(changed, Settings);

    /// <param name="settings">They may differ from its own in the model.</param>
    public ISimulatedApplication With(Application changed, HuntSettings settings) =>
        new SimulatedProgram(server, settings, jobs, bench, History.ReplacementsIn(changed), this);

    public void Dispose()
    {
        kernels.Dispose();
        if (original is null)
        {
            bench.Dispose();
        }
    }
}

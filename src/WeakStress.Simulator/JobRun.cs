using System.Diagnostics;
using WeakStress.Devices;
using WeakStress.Simulator.Analyses;
using WeakStress.Simulator.Analyses.Races;
using WeakStress.Simulator.Analyses.Tracing;
using WeakStress.Simulator.Exploration;
using WeakStress.Simulator.Exploration.Forcing;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.MemorySystems;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator;

/// <summary>Puts a machine, a model, a chooser and analyses together for one job, and gathers what its launches show.</summary>
internal sealed class JobRun(SimulatedMachine machine, SimulatorOptions options, SyncLog log, ChoiceWriter writer)
{
    private readonly RunReport report = new();
    private readonly List<LaunchTrace> traces = [];
    private readonly ForcingChooser? forcing = options is { Plan: { } plan, Replay: null }
        ? new(plan, options.Script)
        : null;

    /// <summary>A run that may reorder nothing does without it.</summary>
    private readonly Hardware? hardware = options is { Model: SimulatedModel.Ptx, Script.Points: null }
        ? machine.Hardware
        : null;

    /// <exception cref="ChoicesDoNotFitException">The choices to replay are not those of this job.</exception>
    public Simulation Run(Job job, CancellationToken cancellation)
    {
        var random = new RandomChooser(job.Seed, options.Script);
        Chooser seeded = hardware is null ? random : new TimedChooser(job.Seed);
        var chooser = options.Replay is null ? forcing ?? seeded : new ReplayChooser(options.Replay);
        hardware?.BeginJob(options.IsMeasured);

        writer.Clear();
        var turns = new TurnCounter(job.Timeout, options.TurnLimit, cancellation);
        var result = RunLaunches(job, options.RecordsChoices ? new RecordingChooser(chooser, writer) : chooser, turns);
        return new Simulation(result)
        {
            Races = [.. report.Races],
            Hazards = [.. report.Hazards],
            Signals = [.. report.Signals],
            ReorderingCount = report.ReorderingCount,
            ReorderingNames = [.. forcing?.Names ?? random.Reorderings.Names],
            Forced = forcing?.Result,
            ReorderingPoints = random.Reorderings.Points,
            Reorderings = [.. report.Reorderings],
            SiteCounts = report.SiteCounts,
            Traces = [.. traces],
            Choices = options.RecordsChoices ? writer.Finish() : null,
            Cost = hardware?.Cost,
            Turns = turns.Turns,
            RanOutOfTime = turns.RanOut,
            Fingerprint = turns.Fingerprint,
        };
    }

    private JobResult RunLaunches(Job job, Chooser chooser, TurnCounter turns)
    {
        machine.Load(job, options.IsRepeatable);
        var result = new JobResult(JobStatus.Completed);
        var orders = job.Launches.Select((launch, index) => launch.Order ?? LaunchOrder.InTurn(index));
        foreach (var stretch in LaunchOrder.Overlaps([.. orders]))
        {
            var started = Stopwatch.GetTimestamp();
            var rules = new LaunchRules(chooser, turns, ModelOf, AnalysesOf)
            {
                ResidentBlocks = options.ResidentBlocks
                    ?? hardware?.Parameters.ResidentBlocks(
                        job.Launches[stretch].Max(launch => launch.Kernel.Kernel.BlockSize)
                    ),
                Modelled = launch =>
                    hardware is not null && launch.Kernel.IsUsers
                        ? new ModelledMemory(launch, hardware, machine.Global, index =>
                            job.Launches[index].GpusOfBlocks
                        )
                        : null,
                IsRepeatable = options.IsRepeatable,
                IsLive = options.IsLive,
            };
            var (end, fault) = machine.Run(job, stretch, rules);
            var launches = job.Launches[stretch].Length;
            result = result with
            {
                LaunchTimes = result.LaunchTimes.AddRange(
                    Enumerable.Repeat(Stopwatch.GetElapsedTime(started) / launches, launches)
                ),
                Fault = fault,
            };
            if (end != LaunchEnd.Completed)
            {
                return result with
                {
                    Status = JobStatus.TimedOut,
                    IsStuck = end != LaunchEnd.OutOfTime,
                    Message = report.Hazards.First(hazard => hazard.IsHang).Story.Headline,
                };
            }

            if (fault is not null)
            {
                break;
            }
        }

        return result;
    }

    private MemoryModel ModelOf(HappensBefore order, Causality causality) =>
        options.Model switch
        {
            SimulatedModel.Ptx when hardware is null => new PtxModel(order, causality),

            // A modelled memory system makes its own reorderings, and what it does not hold has none.
            SimulatedModel.Ptx or SimulatedModel.SequentiallyConsistent => new SequentialConsistency(),
        };

    private Analysis[] AnalysesOf(LaunchRun launch)
    {
        var names = new LaunchNames(launch, options.NameOf, options.FloatBytesAt) { Describe = options.DescribeLaunch };
        var causes = new Causes(launch, log);
        var checksRaces = options.CheckRaces && launch.Kernel.IsUsers;
        List<Analysis> analyses =
        [
            new BoundsAnalysis(launch, names, report),
            new HangAnalysis(launch, names, report, notesResidency: checksRaces),
            new ReorderingAnalysis(launch, names, report, options.Explain ? causes : null),
        ];
        if (forcing is not null)
        {
            analyses.Add(forcing.ObserverOf(launch));
        }

        if (options.Explain)
        {
            analyses.Add(new TearAnalysis(launch, report));
        }

        if (options.CountsSites)
        {
            analyses.Add(new SiteCounter(launch, report));
        }

        if (options.Traces && launch.Kernel.IsUsers)
        {
            var nameOf = options.NameOf;
            analyses.Add(
                new TraceAnalysis(launch, (index, space, address) => nameOf?.Invoke(index, space, address), traces)
            );
        }

        if (options.CheckRaces)
        {
            analyses.Add(new DivergenceAnalysis(launch, names, report));
            analyses.Add(new DivisionAnalysis(launch, names, report));
            analyses.Add(new AbandonedCopyAnalysis(names, report));
        }

        if (options.CheckRaces && Array.Exists(launch.Grids, grid => grid.ClusterSize > 1))
        {
            analyses.Add(new AbsentBlockAnalysis(names, report));
        }

        if (checksRaces)
        {
            analyses.Add(new InitialisationAnalysis(names, report));
            analyses.Add(new RaceAnalysis(launch, names, report, causes));
        }

        // It comes last, so that no explanation of an access finds that access in it.
        if (checksRaces || options.Explain)
        {
            log.Begin(launch);
            analyses.Add(log);
        }

        return [.. analyses];
    }
}

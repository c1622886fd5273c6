using WeakStress.Devices;
using WeakStress.Experiments.Advising;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Passes.Races;
using WeakStress.Simulator;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Serving;

/// <summary>The races that a device finds in a program's runs, and their causes.</summary>
internal sealed class ProgramRaces(DeviceProgram program)
{
    private readonly DefectLog log = new();
    private RaceCheckSummary summary = new(0, 0, 0, 0, 0, 0);
    private string? firstGap;

    /// <summary>Grows with each new race.</summary>
    public int Discoveries => log.Races.Count();

    public RunResult Run(ulong seed, CancellationToken cancellation)
    {
        var (result, races) = program.RunChecked(seed, cancellation);

        // A run that could not go on may still have shown a race.
        log.Add(seed, races.Found);
        if (result.IsEvidence)
        {
            firstGap ??= races.Gap;
            summary = summary with
            {
                CompleteRuns = summary.CompleteRuns + (races.Gap is null ? 1 : 0),
                PartialRuns = summary.PartialRuns + (races.Gap is null ? 0 : 1),
                LoggedSteps = Math.Max(summary.LoggedSteps, races.LoggedSteps),
                SimulatedRuns = summary.SimulatedRuns + (races.WasSimulated ? 1 : 0),
            };
        }

        return result;
    }

    /// <param name="repairTime">For trying repairs, on the device.</param>
    public HuntDocument Complete(HuntDocument hunt, TimeSpan repairTime, ulong seed, CancellationToken cancellation)
    {
        double runs = Math.Max(hunt.Runs, 1);
        var hangs = hunt.Symptoms.Where(symptom => symptom.Outcome == RunOutcome.Hang).Sum(symptom => symptom.Count);
        var problems = log
            .Races.Select(seen => new RaceProblem(seen.Defect, seen.Seed, Math.Min(seen.Runs / runs, 1)))
            .ToList();
        using var trials = new RepairTrials(
            program.Application,
            repaired => new Variant(program.With(repaired, program.Settings with { Buffer = 0 }), cancellation),
            new Baseline(hunt.Runs, hangs / runs, Diverges: false),
            seed
        )
        {
            Time = repairTime,
        };
        var causes = new CauseSearch(trials).Run([.. problems], cancellation);
        var findings = new GroupedFindings(causes, (long)runs, DeviceRaceHunt.RecipeOf);
        var check = program.Runner.Races!;
        string[] gaps = firstGap is null
            ? []
            : [$"the race check was partial in {summary.PartialRuns:N0} of {hunt.Runs:N0} runs: {firstGap}"];
        string[] unbuffered =
            program.Settings.Buffer > 0 ? ["races were checked in launches of their own, without write buffers"] : [];
        string[] simulated = program.HasOverlaps
            ? ["launches and copies that may overlap were checked for races on sim"]
            : [];
        return hunt with
        {
            Races = [.. problems.Where(problem => !problem.Race.IsWarning).Select(findings.Store)],
            RaceWarnings = [.. problems.Where(problem => problem.Race.IsWarning).Select(findings.Store)],
            Groups = findings.Groups,
            RaceCheck = summary with
            {
                CheckedWords = check.CheckedWords,
                ShadowBytes = check.CheckedWords * ShadowLayout.GlobalCellBytes,
            },
            Warnings = [.. hunt.Warnings, .. gaps],
            Notes = [.. hunt.Notes.Union(check.Notes), .. unbuffered, .. simulated],
        };
    }

    /// <summary>It takes the repaired program over.</summary>
    private sealed class Variant(DeviceProgram repaired, CancellationToken cancellation) : IVariant
    {
        /// <summary>A partial check is no evidence that a repair works, so it ends the runs.</summary>
        public IEnumerable<TrialRun> Run(IEnumerable<ulong> seeds) =>
            seeds.Select(TryRun).TakeWhile(run => run is not null).Select(run => run!);

        /// <summary>Only races are advised on, and a device tells of no reordering.</summary>
        public ImmutableArray<Reordering> Shrink(TrialRun failing) => [];

        public void Dispose() => repaired.Dispose();

        private TrialRun? TryRun(ulong seed)
        {
            try
            {
                var (result, races) = repaired.RunChecked(seed, cancellation);
                var isTelling = result.IsEvidence && (races.Gap is null || result.Outcome == RunOutcome.Hang);
                return isTelling ? new TrialRun(seed, result.Outcome, result.Site, races.Found) : null;
            }
            catch (DeviceException)
            {
                return null;
            }
        }
    }
}

using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Advising;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Experiments.Hunting;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Hardening;

/// <summary>Tries sets of fences on one device, and remembers how each did, so that no evidence is gathered twice.</summary>
/// <param name="judged">The application with the post-condition that every variant must meet.</param>
internal sealed class Trials(
    IDevice device,
    HardenTarget target,
    Application judged,
    HardenSettings settings,
    StageProgress progress,
    SeededRandom random
)
{
    /// <summary>A finding that took n runs to show is missed in this many times n with a chance of about 1 in 150.</summary>
    private const int Margin = 5;
    private const int MostKeptSeeds = 6;

    private readonly Dictionary<FenceSet, Record> records = [];
    private readonly List<FenceSet> accepted = [];
    private readonly List<ulong> failingSeeds = [];

    public IDevice Device => device;

    public DeviceTraits Traits => device.Info.Traits;

    public CancellationToken Cancellation => progress.Cancellation;

    /// <summary>The runs that a candidate must pass. It grows with the rarity of what has been seen.</summary>
    public long Patience { get; private set; } = settings.Iterations;

    /// <summary>The latest candidate that passed, and has not failed since.</summary>
    public FenceSet? BestSoFar => accepted.FindLast(set => Known(set) is null);

    /// <summary>How the device's kernels were weaker than the source.</summary>
    public HashSet<string> Deviations { get; } = [];

    /// <summary>The latest with which some set went wrong.</summary>
    public IReadOnlyList<ulong> FailingSeeds => [.. failingSeeds];

    public long CleanRuns(FenceSet set) => records.GetValueOrDefault(set)?.CleanRuns ?? 0;

    public Sighting? Known(FenceSet set) => records.GetValueOrDefault(set)?.Sighting;

    /// <summary>How often each site ran in the set's clean runs. Only the simulator counts.</summary>
    public IReadOnlyDictionary<Site, long> Counts(FenceSet set) => records.GetValueOrDefault(set)?.Counts ?? [];

    public void GrowPatience(long atLeast = 0) =>
        Patience = Math.Max(
            Patience,
            Math.Min(atLeast > 0 ? atLeast : 2 * Patience, settings.FinalBudget().Runs!.Value)
        );

    /// <summary>A candidate whose text does not compile does not pass.</summary>
    public bool Passes(FenceSet set)
    {
        try
        {
            return Seek(set) is null;
        }
        catch (Exception error)
            when (error is InputException or UnsupportedException && set.Changes.Any(change => change.Spot.IsInText()))
        {
            return false;
        }
    }

    /// <summary>Notes a step of a search, from which a stopped search can answer.</summary>
    public FenceSet Accept(FenceSet set)
    {
        accepted.Add(set);
        return set;
    }

    public Sighting? Seek(FenceSet set) => Seek(set, settings.FinalBudget() with { Runs = Patience });

    /// <summary>Runs until something goes wrong, or until the set has passed the budget's runs in all its trials together.</summary>
    public Sighting? Seek(FenceSet set, Budget budget)
    {
        var record = RecordOf(set);
        if (record.Sighting is not null || budget.Spent(record.CleanRuns, record.Time) >= 1)
        {
            return record.Sighting;
        }

        using var variant = Prepare(set);

        // A schedule that broke one set often breaks its neighbours. Hardware cannot repeat a schedule.
        var seeds = Traits.RepeatsRuns ? failingSeeds.Except(record.Seeds).ToList() : [];
        record.Seeds.UnionWith(seeds);
        record.Sighting = variant.FirstSighting(seeds.Select(seed => new RunChoices(seed)))
            ?? variant.Seek(
                new RunChoices(random.NextBits()),
                new Budget(budget.Runs - record.CleanRuns, budget.Time - record.Time),
                record.Add
            );
        if (record.Sighting is { } found && !seeds.Contains(found.Seed))
        {
            GrowPatience(Margin * (record.CleanRuns + 1));
            failingSeeds.Insert(0, found.Seed);
            failingSeeds.RemoveRange(
                Math.Min(failingSeeds.Count, MostKeptSeeds),
                Math.Max(0, failingSeeds.Count - MostKeptSeeds)
            );
        }

        return record.Sighting;
    }

    /// <summary>Puts a shrunk run in the place of the one in which the set was seen to go wrong.</summary>
    public Sighting Shrink(FenceSet set)
    {
        using var variant = Prepare(set);
        return records[set].Sighting = variant.Shrink(records[set].Sighting!);
    }

    /// <summary>Keeps the result of runs that the caller makes. A set that has failed before is not run again.</summary>
    /// <returns>Whether the set passed.</returns>
    public bool Note(FenceSet set, Func<Action<Simulation?, TimeSpan>, Sighting?> seek)
    {
        var record = RecordOf(set);
        record.Sighting ??= seek(record.Add);
        accepted.Add(set);
        return record.Sighting is null;
    }

    /// <summary>Looks for what no fence cures: something wrong under sequential consistency, with every atomic ordering all that it can.</summary>
    public Sighting? SeekIncurable(FenceSet barriers)
    {
        var set = KernelChanges.FullyOrdering(target.Application).With(barriers.Changes);
        using var variant = Prepare(set, model: StoredModel.SequentiallyConsistent);
        return variant.FirstSighting(failingSeeds.Take(1).Select(seed => new RunChoices(seed)))
            ?? variant.Seek(new RunChoices(random.NextBits()), settings.FinalBudget() with { Runs = Patience });
    }

    /// <summary>Tries repairs on top of the changes that a sighting ran with.</summary>
    public RepairTrials TryRepairs(Sighting sighting, TimeSpan? time)
    {
        var inText = sighting.Changes.Changes.ToLookup(change => change.Spot.IsInText());
        var hangs = sighting.Simulation!.Hazards.Any(hazard => hazard.IsHang);
        var diverges = sighting.Simulation.Hazards.Any(hazard =>
            hazard.Kind == Simulator.Findings.HazardKind.BarrierDivergence
        );
        var baseline = new Baseline(Patience, hangs ? 1.0 / sighting.Runs : 0, diverges);
        var application = target.With(inText[true]) with { Expectations = judged.Expectations };
        return new RepairTrials(application, Compile, baseline, sighting.Seed) { Time = time };

        IVariant Compile(Application repaired)
        {
            var changed = repaired.WithKernels(kernel => KernelChanges.Apply(kernel, inText[false]));
            var prepared = target.Program?.With(changed, sighting.Environment)
                ?? new PreparedApplication(device, changed, sighting.Environment);
            return new SimulatedVariant(prepared, turnLimit: null, progress.Cancellation)
            {
                OnRun = () => progress.Count(TimeSpan.Zero, 1),
            };
        }
    }

    public VariantRuns Prepare(
        FenceSet set,
        Instruments instruments = Instruments.Guards,
        StoredModel model = StoredModel.Ptx
    ) => Prepare(target.With(set.Changes), set, instruments, model);

    public VariantRuns Prepare(
        Application changed,
        FenceSet set,
        Instruments instruments = Instruments.Guards,
        StoredModel model = StoredModel.Ptx
    )
    {
        progress.Cancellation.ThrowIfCancellationRequested();
        if (target.Program is { } program)
        {
            return RunsOf(program.With(changed, settings.Environment with { Model = model }), set);
        }

        var prepared = new PreparedApplication(
            device,
            changed with
            {
                Expectations = judged.Expectations,
            },
            settings.Environment with
            {
                Model = model,
            },
            instruments
        );
        Deviations.UnionWith(
            prepared.Deviations.Where(deviation => deviation.Weakens).Select(deviation => deviation.Description)
        );
        return RunsOf(prepared, set);
    }

    private VariantRuns RunsOf(ISimulatedApplication prepared, FenceSet set) =>
        new(prepared, device, set, checkRaces: !settings.IgnoreRaces, progress)
        {
            SetsCcclApart = target.Compiled is not null,
        };

    private Record RecordOf(FenceSet set) =>
        records.TryGetValue(set, out var known) ? known : records[set] = new Record();

    private sealed class Record
    {
        /// <summary>With fresh seeds alone, so that they are a fair sample.</summary>
        public long CleanRuns { get; private set; }

        public TimeSpan Time { get; private set; }

        public Sighting? Sighting { get; set; }

        public HashSet<ulong> Seeds { get; } = [];

        public Dictionary<Site, long> Counts { get; } = [];

        public void Add(Simulation? simulation, TimeSpan time)
        {
            (CleanRuns, Time) = (CleanRuns + 1, Time + time);
            foreach (var (site, count) in simulation?.SiteCounts ?? ImmutableDictionary<Site, long>.Empty)
            {
                Counts[site] = Counts.GetValueOrDefault(site) + count;
            }
        }
    }
}

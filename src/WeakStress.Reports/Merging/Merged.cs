using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Merging;

/// <summary>A set's runs and hunts, pooled by program, chip and environment.</summary>
internal sealed class Merged
{
    public Merged(ResultSet set)
    {
        Set = set;
        Chips = Names.OfChips(
            set.Results.Where(result => result.Provenance.Device is not null).Select(result => result.Chip)
        );
        var tests = set.OfKind<RunDocument>().SelectMany(run => run.Value.Results.Select(run.Part)).ToList();
        var testNames = Subjects(tests.Select(test => (test.Value.Test, test.Value.Digest)));

        // A test that did not run has no settings, so it takes the environment of those that ran with it.
        var stressOf = tests
            .Where(test => test.Value.Settings is not null)
            .DistinctBy(test => test.Provenance)
            .ToDictionary(test => test.Provenance, test => test.Value.Settings!.Stress);
        Litmus =
        [
            .. tests
                .GroupBy(test =>
                    (
                        Subject: testNames[(test.Value.Test, test.Value.Digest)],
                        test.Chip,
                        Environment: Names.OfEnvironment(
                            test.Place,
                            test.Value.Settings?.Stress ?? stressOf.GetValueOrDefault(test.Provenance)
                        )
                    )
                )
                .Select(row => new LitmusRow(row.Key.Subject, row.Key.Chip, row.Key.Environment, [.. row]))
                .OrderBy(row => row.Subject, StringComparer.Ordinal),
        ];

        var hunts = set.OfKind<HuntDocument>().ToList();
        var huntNames = Subjects(hunts.Select(hunt => (HuntRow.NameOf(hunt.Value), hunt.Value.Digest)));
        Hunts =
        [
            .. hunts
                .GroupBy(hunt =>
                    (
                        Subject: huntNames[(HuntRow.NameOf(hunt.Value), hunt.Value.Digest)],
                        hunt.Chip,
                        Environment: EnvironmentOf(hunt)
                    )
                )
                .Select(row => new HuntRow(row.Key.Subject, row.Key.Chip, row.Key.Environment, [.. row]))
                .OrderBy(row => row.Subject, StringComparer.Ordinal),
        ];
    }

    public ResultSet Set { get; }

    /// <summary>Each chip's short name, in the order in which they are shown.</summary>
    public Dictionary<ChipKey, string> Chips { get; }

    public ImmutableArray<LitmusRow> Litmus { get; }

    public ImmutableArray<HuntRow> Hunts { get; }

    public string NameOf(ChipKey chip) => Chips.GetValueOrDefault(chip, "no device");

    public IEnumerable<(string Chip, List<T> Rows)> ByChip<T>(IEnumerable<T> rows)
        where T : Row
    {
        var lookup = rows.ToLookup(row => NameOf(row.Chip));
        return Chips
            .Values.Union(lookup.Select(chip => chip.Key))
            .Where(lookup.Contains)
            .Select(chip => (chip, lookup[chip].ToList()));
    }

    private static string EnvironmentOf(Stored<HuntDocument> hunt) =>
        Names.OfEnvironment(hunt.Place, hunt.Value.Settings.Stress, hunt.Value.Settings.Buffer)
        + (hunt.Value.Settings.Model == StoredModel.SequentiallyConsistent ? " under sc" : "");

    // Programs that share a name but not their text are told apart by their digests. One without a digest joins its only namesake.
    private static Dictionary<(string Name, string? Digest), string> Subjects(
        IEnumerable<(string Name, string? Digest)> programs
    ) =>
        programs
            .Distinct()
            .GroupBy(program => program.Name)
            .SelectMany(namesakes =>
                namesakes.Select(program =>
                    (
                        program,
                        name: program.Digest is not null && namesakes.Count(other => other.Digest is not null) > 1
                            ? $"{program.Name} [{program.Digest}]"
                            : program.Name
                    )
                )
            )
            .ToDictionary(named => named.program, named => named.name);
}

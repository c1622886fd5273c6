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
        var testNames = Subjects(tests.Select(test => (test.Value.Test, test.Value.Digest, (string?)test.Value.File)));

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
        var huntNames = Subjects(
            hunts.Select(hunt =>
                (
                    HuntRow.NameOf(hunt.Value),
                    hunt.Value.Digest,
                    hunt.Value.Manifest ?? hunt.Value.Program?.Command.FirstOrDefault()
                )
            )
        );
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

    public static Merged Of(Document document) => new(ResultSet.Of(document));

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
        + (hunt.Value.Settings.Model == StoredModel.SequentiallyConsistent ? " under sc" : "")
        + (hunt.Value.Settings.Races is not null && hunt.Place?.Environment is null ? " with --races" : "");

    // Programs that share a name but not their text are told apart by their paths, or else their digests. One without a digest joins its only namesake.
    private static Dictionary<(string Name, string? Digest), string> Subjects(
        IEnumerable<(string Name, string? Digest, string? Path)> programs
    )
    {
        var subjects = new Dictionary<(string Name, string? Digest), string>();
        foreach (
            var namesakes in programs
                .DistinctBy(program => (program.Name, program.Digest))
                .GroupBy(program => program.Name)
        )
        {
            var known = namesakes.Where(program => program.Digest is not null).ToList();
            var tails = Names.Tails(known.ConvertAll(program => program.Path ?? ""));
            foreach (var ((name, digest, _), tail) in known.Zip(tails))
            {
                subjects[(name, digest)] = known.Count == 1 ? name : $"{name} [{tail ?? digest}]";
            }

            subjects[(namesakes.Key, null)] = namesakes.Key;
        }

        return subjects;
    }
}

using WeakStress.Experiments.Documents;
using WeakStress.Reports.Text;

namespace WeakStress.Reports.Merging;

/// <summary>All the evidence on one test or application, on one chip, in one environment.</summary>
/// <param name="Subject">A name that tells it from other programs of its name.</param>
/// <param name="Name">What the user calls it.</param>
internal abstract record Row(string Subject, string Name, ChipKey Chip, string Environment, Rate Rate)
{
    /// <summary>Of the program's text.</summary>
    public abstract string? Digest { get; }

    /// <summary>Results that went into it.</summary>
    public abstract int Results { get; }

    /// <summary>"ran", or why there is no evidence.</summary>
    public abstract string Status { get; }

    /// <summary>Whatever is wrong regardless of the rate, as a count and its plural noun.</summary>
    public abstract (long Count, string Noun) Faults { get; }

    /// <summary>Why it proves less than its counts suggest.</summary>
    public abstract IEnumerable<string> Warnings { get; }

    /// <summary>What its environment does. Null where no result says.</summary>
    public abstract string? EnvironmentMeaning { get; }

    /// <summary>A result that was made in slices has several processes.</summary>
    protected static Rate Pool(ChipKey chip, IEnumerable<(ImmutableArray<Slice> Slices, Slice Whole)> results) =>
        Rate.Pool(
            results.SelectMany(result => result.Slices.IsEmpty ? [result.Whole] : result.Slices),
            !chip.Traits.RepeatsRuns
        );

    protected static IEnumerable<string> Pooled(int settings) =>
        settings > 1 ? [$"pooled over {settings} different settings"] : [];
}

internal sealed record LitmusRow(
    string Subject,
    ChipKey Chip,
    string Environment,
    ImmutableArray<Stored<TestResult>> Parts
)
    : Row(
        Subject,
        Parts[0].Value.Test,
        Chip,
        Environment,
        Pool(Chip, Parts.Select(part => (part.Value.Slices, part.Value.AsSlice())))
    )
{
    public override string? Digest =>
        Parts.Select(part => part.Value.Digest).FirstOrDefault(digest => digest is not null);

    public override int Results => Parts.Length;

    public override string Status => DocumentJson.Word(Parts.Min(part => part.Value.Status)).Replace('_', ' ');

    public override (long Count, string Noun) Faults => (Parts.Sum(part => part.Value.Violations), "violations");

    public override IEnumerable<string> Warnings =>
        Parts
            .SelectMany(part => part.Value.Warnings.Concat(part.Value.Notes).Append(part.Value.Message))
            .OfType<string>()
            .Concat(Pooled(Parts.Select(part => part.Value.Settings).OfType<RunSettings>().Distinct().Count()))
            .Distinct();

    /// <summary>What each model says of the behaviour that the test looks for.</summary>
    public IEnumerable<string> Verdicts =>
        Parts
            .Select(part => part.Value)
            .Where(result => result.Model is not null)
            .Select(result =>
                $"{result.Allowed switch { true => "allowed", false => "forbidden", null => "unknown" }} by {result.Model}{(result.Racy == true ? ", racy" : "")}"
            )
            .Distinct();

    public Standing Standing =>
        Parts
            .Where(part => part.Value.Instances > 0)
            .Select(part => Standings.Of(part.Value))
            .DefaultIfEmpty(Standing.NotGraded)
            .Min();

    public string? TwinOf => Parts[0].Value.TwinOf;

    public override string? EnvironmentMeaning =>
        Parts.Select(part => part.Value.Settings).OfType<RunSettings>().FirstOrDefault() is { } settings
            ? Environments.MeaningOf(settings.Stress)
            : null;
}

internal sealed record HuntRow(
    string Subject,
    ChipKey Chip,
    string Environment,
    ImmutableArray<Stored<HuntDocument>> Parts
)
    : Row(
        Subject,
        NameOf(Parts[0].Value),
        Chip,
        Environment,
        Pool(Chip, Parts.Select(part => (part.Value.Slices, part.Value.AsSlice())))
    )
{
    public override string? Digest =>
        Parts.Select(part => part.Value.Digest).FirstOrDefault(digest => digest is not null);

    public override int Results => Parts.Length;

    public override string Status =>
        Rate.Trials switch
        {
            > 0 => "ran",
            _ when Parts.Any(part => part.Value.Runs > 0) => "nothing judged",
            _ => "no run completed",
        };

    public override (long Count, string Noun) Faults => (Parts.Max(part => part.Value.Races.Length), "races");

    public override IEnumerable<string> Warnings =>
        Parts
            .SelectMany(part => part.Value.Warnings.Concat(part.Value.Notes).Append(part.Value.GaveUp))
            .OfType<string>()
            .Concat(Pooled(Parts.Select(part => part.Value.Settings).Distinct().Count()))
            .Distinct();

    public override string EnvironmentMeaning =>
        Chip.Traits.FollowsModel
            ? HuntText.Environment(Parts[0].Value)
            : Environments.MeaningOf(Parts[0].Value.Settings.Stress, Parts[0].Value.Settings.Buffer);

    public static string NameOf(HuntDocument hunt) =>
        Names.OfApplication(
            string.Join(' ', [hunt.Application, .. hunt.Program?.Command.Skip(1) ?? []]),
            hunt.Defines,
            hunt.Arch
        );
}

using WeakStress.Experiments.Documents;

namespace WeakStress;

/// <summary>What a litmus test did on a device. A weak outcome that the model allows is nothing wrong.</summary>
public sealed class LitmusReport : TestReport
{
    private readonly TestResult result;

    internal LitmusReport(RunDocument document)
        : base(document) =>
        (result, Outcomes) = (
            document.Results[0],
            document
                .Results[0]
                .Outcomes.ToImmutableSortedDictionary(
                    outcome => outcome.State,
                    outcome => outcome.Count,
                    StringComparer.Ordinal
                )
        );

    /// <summary>The instances that reached a final state.</summary>
    public long Instances => result.Instances;

    /// <summary>Those whose final state satisfies the formula after exists, ~exists or forall.</summary>
    public long Matches => result.Matches;

    /// <summary>Those whose final state the model forbids.</summary>
    public long Violations => result.Violations;

    /// <summary>How often each final state was seen.</summary>
    public IReadOnlyDictionary<string, long> Outcomes { get; }

    /// <inheritdoc/>
    public override bool Passed => Violations == 0;

    /// <inheritdoc/>
    public override IReadOnlyList<string> Warnings => result.Warnings;

    private protected override IEnumerable<string> Lines() =>
        [
            $"{result.Test} on {result.Device}, graded by {result.Model ?? "no model"}: {Violations:N0} violations and {Matches:N0} matches in {Instances:N0} instances",
            .. result.Outcomes.Select(outcome =>
                $"{outcome.Count, 14:N0}  {outcome.State}  {(outcome.Grade is { } grade ? DocumentJson.Word(grade) : "")}  {outcome.Reason}".TrimEnd()
            ),
            .. result.Notes.Select(note => $"note: {note}"),
        ];
}

using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Text;

namespace WeakStress;

/// <summary>What fences cost a program. It has <see cref="TestReport.Passed"/> unless the program goes wrong even with them.</summary>
public sealed class CostReport : TestReport
{
    private readonly CostDocument cost;

    /// <exception cref="DeviceException">The device failed, so the figures are no evidence.</exception>
    internal CostReport(CostDocument cost)
        : base(cost)
    {
        this.cost = cost;
        if (!cost.HasFinding() && cost.LacksEvidence())
        {
            throw new DeviceException(ToString());
        }
    }

    /// <summary>A run's time with its own fences and those that hardening adds, over its time with none. Null if that was not measured.</summary>
    public double? EmpiricalTimeRatio => RatioOf(VariantName.Empirical);

    /// <summary>The same with a fence after every access.</summary>
    public double? ConservativeTimeRatio => RatioOf(VariantName.Conservative);

    /// <inheritdoc/>
    public override bool Passed => !cost.HasFinding();

    /// <inheritdoc/>
    public override IReadOnlyList<string> Warnings => cost.Warnings;

    private protected override IEnumerable<string> Lines() =>
        [
            $"{cost.Application} on {cost.Device}, seed {cost.Provenance.Seed}",
            .. cost.Variants.Select(variant =>
                $"  {DocumentJson.Word(variant.Name), -12}  {CostText.Amount(variant.Time, "s")}"
                + (variant.Energy is null ? "" : $"  {CostText.Amount(variant.Energy, "J")}")
            ),
            .. CostText.Lines(cost),
            .. cost.Notes.Select(note => $"note: {note}"),
        ];

    private double? RatioOf(VariantName name) => cost.Variants.Single(variant => variant.Name == name).TimeRatio?.Value;
}

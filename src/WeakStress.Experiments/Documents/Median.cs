namespace WeakStress.Experiments.Documents;

/// <summary>A median with a 95% interval that assumes no distribution: two of the values themselves. Fewer than six values give none.</summary>
internal sealed record Median(double Value, double? Low, double? High);

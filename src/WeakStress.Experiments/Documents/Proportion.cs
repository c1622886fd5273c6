namespace WeakStress.Experiments.Documents;

/// <summary>A share of independent trials, with its exact 95% interval (Clopper and Pearson, 1934).</summary>
internal sealed record Proportion(double Estimate, double Low, double High);

namespace WeakStress.Experiments.Documents;

/// <summary>What one process counted of a result that several made.</summary>
/// <param name="Hits">Weak instances, or failed runs.</param>
/// <param name="Effective">The independent trials that its trials are worth.</param>
internal sealed record Slice(long Hits, long Trials, double Effective, double Seconds);

namespace WeakStress.Experiments.Documents;

/// <param name="Seconds">Wall time, with compilation in it.</param>
internal sealed record FinishedStep(string Stage, double Seconds, ImmutableArray<Reading> Readings);

/// <summary>What a trial showed. A launch that did not complete has no instances.</summary>
/// <param name="Weak">Instances that showed the behaviour that the test looks for.</param>
/// <param name="Seconds">What the launch would take in a long run of the same settings.</param>
internal readonly record struct Reading(TestStatus Status, int Instances, int Weak, double Seconds);

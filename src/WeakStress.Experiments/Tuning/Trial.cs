using WeakStress.Experiments.Running;

namespace WeakStress.Experiments.Tuning;

/// <summary>One launch that a tuning method asks for.</summary>
/// <param name="Test">An index into the tests being tuned for.</param>
/// <param name="Instances">The most to run. The settings may allow fewer.</param>
internal sealed record Trial(int Test, RunSettings Settings, int Instances);

/// <summary>What a trial showed. A launch that did not complete has no instances.</summary>
/// <param name="Weak">Instances that showed the behaviour that the test looks for.</param>
/// <param name="Seconds">What the launch would take in a long run of the same settings.</param>
internal readonly record struct Reading(TestStatus Status, int Instances, int Weak, double Seconds);

/// <param name="Stage">The part of the method that asked for it.</param>
/// <param name="Elapsed">Seconds of tuning at the end of its step.</param>
internal sealed record Measurement(string Stage, double Elapsed, Trial Trial, Reading Reading);

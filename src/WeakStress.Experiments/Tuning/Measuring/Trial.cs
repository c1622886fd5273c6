using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Tuning.Measuring;

/// <summary>One launch that a tuning method asks for.</summary>
/// <param name="Test">An index into the tests being tuned for.</param>
/// <param name="Instances">The most to run. The settings may allow fewer.</param>
internal sealed record Trial(int Test, RunSettings Settings, int Instances);

/// <param name="Stage">The part of the method that asked for it.</param>
/// <param name="Elapsed">Seconds of tuning at the end of its step.</param>
internal sealed record Measurement(string Stage, double Elapsed, Trial Trial, Reading Reading);

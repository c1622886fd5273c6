namespace WeakStress.Simulator.Machine;

/// <summary>Ends a long run early once <see cref="SimulatedMachine.MustRepeat"/> holds.</summary>
internal sealed class MustRepeatException() : Exception("The job must start again, with a fuller record.");

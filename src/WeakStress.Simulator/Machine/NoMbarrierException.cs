namespace WeakStress.Simulator.Machine;

/// <summary>An operation needs an mbarrier that is not initialised. It has changed nothing, so it can be tried again.</summary>
internal sealed class NoMbarrierException : Exception;

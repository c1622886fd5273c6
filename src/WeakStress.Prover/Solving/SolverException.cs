namespace WeakStress.Prover.Solving;

/// <summary>Z3 is missing, or does not work.</summary>
internal sealed class SolverException(string message) : Exception(message);

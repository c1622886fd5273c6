using WeakStress.Ir;

namespace WeakStress.Simulator.Kernels;

/// <summary>Stands before a relaxed read that may lack an acquire.</summary>
/// <param name="Scope">That of the acquire.</param>
internal sealed record SuspectRead(Scope Scope) : PlaceholderStatement;

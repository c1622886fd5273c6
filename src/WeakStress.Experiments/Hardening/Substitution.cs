using WeakStress.Experiments.Hardening.Fencing;

namespace WeakStress.Experiments.Hardening;

/// <summary>Whether a candidate may take the place of a set that passes.</summary>
internal delegate bool Substitution(FenceSet current, FenceSet candidate);

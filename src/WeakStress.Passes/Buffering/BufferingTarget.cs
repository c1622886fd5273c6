namespace WeakStress.Passes.Buffering;

/// <summary>What write buffering must know of the device.</summary>
/// <param name="Lockstep">It may run a warp's lanes in lockstep.</param>
/// <param name="ConcurrentThreads">It may switch between a block's threads at any instruction, or run them at once.</param>
/// <param name="SpareSharedBytes">What the kernel leaves for the second level; null to do without that level.</param>
internal sealed record BufferingTarget(bool Lockstep, bool ConcurrentThreads, int? SpareSharedBytes);

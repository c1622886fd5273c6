namespace WeakStress.Costing;

/// <summary>What hardening added to the application.</summary>
/// <param name="Origin">The device that was searched on, or the stored result that was read.</param>
/// <param name="Changes">Each as its place and its text.</param>
internal sealed record EmpiricalFences(string Origin, ImmutableArray<string> Changes);

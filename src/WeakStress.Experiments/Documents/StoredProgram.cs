namespace WeakStress.Experiments.Documents;

/// <summary>A program that was run with WeakStress for its GPUs.</summary>
/// <param name="Command">The program as it was named, and its arguments.</param>
/// <param name="Folder">Where it ran. In a finding, that is relative to the finding's own folder.</param>
/// <param name="Gpus">How many it was shown.</param>
internal sealed record StoredProgram(ImmutableArray<string> Command, string Folder, int Gpus);

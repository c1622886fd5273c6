namespace WeakStress.Experiments.Documents;

/// <summary>How a CUDA source was compiled.</summary>
/// <param name="Compiler">"clang" or "nvcc".</param>
/// <param name="Headers">"installed" or "builtin".</param>
internal sealed record StoredRoute(string Compiler, string Headers)
{
    /// <summary>What was used of the machine's, each with its version.</summary>
    public ImmutableArray<string> Used { get; init; } = [];

    /// <summary>The libraries for which imitations stood in.</summary>
    public ImmutableArray<string> Imitated { get; init; } = [];
}

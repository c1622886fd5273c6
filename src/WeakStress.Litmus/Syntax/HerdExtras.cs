using WeakStress.Base;

namespace WeakStress.Litmus.Syntax;

/// <summary>What a LISA or GPU_PTX file says in its own words, to which a bell file gives a meaning.</summary>
/// <param name="Scopes">The nodes of its scope tree.</param>
/// <param name="UnknownAnnotations">Those that name no order or scope, each with its first use.</param>
internal sealed record HerdExtras(
    ImmutableArray<ScopeInstance> Scopes,
    ImmutableArray<(string Name, Site Site)> UnknownAnnotations
);

/// <summary>One block, device or other group of threads, under the file's name for its level.</summary>
internal sealed record ScopeInstance(string Level, ImmutableArray<int> Threads);

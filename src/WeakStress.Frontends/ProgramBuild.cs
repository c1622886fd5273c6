namespace WeakStress.Frontends;

/// <summary>How a running program builds OpenCL C. Any error then fails the build, whether a kernel reaches it or not.</summary>
/// <param name="Memory">That in which the variables of all its modules lie.</param>
/// <param name="Version">Such as "CL1.2".</param>
/// <param name="Flags">For clang, those that change what the source means.</param>
internal sealed record ProgramBuild(ModuleMemory Memory, string Version, ImmutableArray<string> Flags);

namespace WeakStress.Frontends;

/// <summary>Whose CCCL and C++ library a CUDA source is given.</summary>
internal enum HeaderChoice
{
    Auto,

    /// <summary>Those of a toolkit and a compiler on this machine.</summary>
    Installed,

    /// <summary>Our imitations.</summary>
    Builtin,
}

/// <summary>What reads a CUDA source.</summary>
internal enum CompilerChoice
{
    Auto,

    /// <summary>Our own front end, on the bundled libclang.</summary>
    Clang,

    /// <summary>nvcc, whose PTX is then read.</summary>
    Nvcc,
}

/// <summary>The way that a CUDA source took to become kernels. Neither choice is <c>Auto</c>.</summary>
internal sealed record SourceRoute(CompilerChoice Compiler, HeaderChoice Headers)
{
    public static SourceRoute Builtin { get; } = new(CompilerChoice.Clang, HeaderChoice.Builtin);

    public static SourceRoute Installed { get; } = new(CompilerChoice.Clang, HeaderChoice.Installed);

    public static SourceRoute Nvcc { get; } = new(CompilerChoice.Nvcc, HeaderChoice.Installed);

    /// <summary>What was used of this machine's, each with its version, such as "CCCL 2.8.2".</summary>
    public ImmutableArray<string> Used { get; init; } = [];

    /// <summary>The libraries for which our imitations stood in.</summary>
    public ImmutableArray<string> Imitated { get; init; } = [];
}

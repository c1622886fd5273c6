using WeakStress.Base;
using WeakStress.Frontends.Opening;

namespace WeakStress.Frontends;

/// <summary>An opened source file in any language. One thread uses it at a time. <see cref="KernelSources"/> makes one.</summary>
internal interface IKernelSource : IDisposable
{
    SourceLanguage Language { get; }

    /// <summary>The user's files that were read, the opened one first, spelled as sites spell them.</summary>
    ImmutableArray<string> Files { get; }

    /// <summary>Every kernel and kernel template, in source order.</summary>
    ImmutableArray<KernelSignature> Kernels { get; }

    /// <summary>
    /// The module's variables in global memory, shared by all launches. A variable is placed when a kernel or
    /// <see cref="ModuleMemory.Find"/> first reaches it, so lower every launch before laying out buffers.
    /// </summary>
    ModuleMemory Memory { get; }

    /// <summary>Null for a language that is read in one way only.</summary>
    SourceRoute? Route => null;

    /// <summary>The layout of a type that the source names. Null where it has none, or the language keeps no types.</summary>
    DataType? TypeNamed(string name) => null;

    /// <summary>The signature of a kernel, or of an instance such as "dot&lt;64, float&gt;".</summary>
    /// <exception cref="InputException">No one kernel has that name, or the instance does not compile.</exception>
    KernelSignature Signature(string kernel);

    /// <exception cref="InputException">No one kernel has that name, something that it reaches does not compile, or the shape is impossible.</exception>
    /// <exception cref="UnsupportedException">The kernel reaches a construct that has no translation.</exception>
    LoweredKernel Lower(string kernel, LaunchShape shape);

    /// <summary>The statements around a site, innermost first, up to its function's body. Empty where the source cannot be patched.</summary>
    ImmutableArray<SourceStatement> StatementsAround(Site site);
}

internal enum SourceLanguage
{
    Cuda,
    Hip,
    OpenCL,
    Ptx,
    Spirv,
    CSharp,
}

internal sealed record SourceOptions
{
    /// <summary>Each is NAME or NAME=VALUE. Where a name comes twice the later one counts.</summary>
    public ImmutableArray<string> Defines { get; init; } = [];

    public ImmutableArray<string> IncludeFolders { get; init; } = [];

    /// <summary>Null where the user names no chip.</summary>
    public Architecture? Arch { get; init; }

    /// <summary>Such as "c++20". Null to find out from the source.</summary>
    public string? Standard { get; init; }

    /// <summary>Null unless a running program builds the source through OpenCL.</summary>
    public ProgramBuild? Build { get; init; }

    /// <summary>Headers to read before the source.</summary>
    public ImmutableArray<string> PreIncludes { get; init; } = [];

    /// <summary>Null leaves it to the environment.</summary>
    public HeaderChoice? Headers { get; init; }

    /// <summary>Null leaves it to the environment.</summary>
    public CompilerChoice? Compiler { get; init; }

    /// <summary>A route that the source has taken before, and must take again whatever the choices.</summary>
    public SourceRoute? Route { get; init; }

    /// <summary>Where to look for toolkits. Null for this machine's usual places.</summary>
    public ImmutableArray<string>? InstallPrefixes { get; init; }

    /// <summary>The kernels that will be asked for, so that one compilation can serve them all.</summary>
    public ImmutableArray<string> Kernels { get; init; } = [];

    /// <summary>Text to compile in place of a file's own, by path.</summary>
    public ImmutableDictionary<string, string> Replacements { get; init; } = ImmutableDictionary<string, string>.Empty;

    /// <summary>These with a build's flags, over which they win.</summary>
    public SourceOptions After(SourceOptions? build) =>
        build is null
            ? this
            : this with
            {
                Defines = [.. build.Defines, .. Defines],
                IncludeFolders = [.. IncludeFolders, .. build.IncludeFolders],
                PreIncludes = [.. build.PreIncludes, .. PreIncludes],
                Standard = Standard ?? build.Standard,
                Arch = Arch ?? build.Arch,
            };

    /// <summary>The file's replacement if it has one, else its text.</summary>
    /// <exception cref="InputException">The file is unreadable, too large, or not text.</exception>
    public SourceText Read(string path, int maxBytes) =>
        Replacements.FirstOrDefault(pair => Path.GetFullPath(pair.Key) == Path.GetFullPath(path)).Value is { } text
            ? new SourceText(path, text)
            : SourceText.Read(path, maxBytes);
}

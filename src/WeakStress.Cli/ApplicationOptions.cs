using System.CommandLine;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Frontends;

namespace WeakStress.Cli;

/// <summary>The options that shape an application, for every command that takes one.</summary>
internal sealed class ApplicationOptions
{
    private readonly Option<bool> wholeVectors = new("--whole-vectors")
    {
        Description = "Assume that aligned vectors of up to 16 bytes do not tear.",
    };

    private readonly Option<string> arch = new("--arch")
    {
        Description = $"The chip to compile for. Default: the manifest's, or {Architecture.UsualCuda} for CUDA C++.",
        HelpName = "sm_90",
    };

    private readonly Option<HeaderChoice?> headers = Options.Choice<HeaderChoice>(
        "--headers",
        "Whose CCCL and C++ library CUDA C++ gets. Default: auto, the installed ones where they serve."
    );

    private readonly Option<CompilerChoice?> compiler = Options.Choice<CompilerChoice>(
        "--compiler",
        "What reads CUDA C++. Default: auto, which turns to nvcc where the bundled clang fails."
    );

    public IEnumerable<Option> All => [arch, headers, compiler, wholeVectors];

    public ApplicationChoices Get(CommandContext context) =>
        new()
        {
            WholeVectors = context.Get(wholeVectors),
            Headers = context.Get(headers),
            Compiler = context.Get(compiler),
            Arch = context.Get(arch) is { } name
                ? Architecture.Find(name)
                    ?? throw new InputException($"--arch: '{name}' is not {Architecture.Expected}")
                : null,
        };

    public Manifest ReadManifest(string path, CommandContext context) => Manifest.Read(path).Choosing(Get(context));
}

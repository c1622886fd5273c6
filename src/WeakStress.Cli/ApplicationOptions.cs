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

    public IEnumerable<Option> All => [arch, wholeVectors];

    public ApplicationChoices Get(CommandContext context) =>
        new()
        {
            WholeVectors = context.Get(wholeVectors),
            Arch = context.Get(arch) is { } name
                ? Architecture.Find(name)
                    ?? throw new InputException($"--arch: '{name}' is not {Architecture.Expected}")
                : null,
        };

    public Manifest ReadManifest(string path, CommandContext context) => Manifest.Read(path).Choosing(Get(context));
}

using System.CommandLine;
using WeakStress.Experiments.Applications;

namespace WeakStress.Cli;

/// <summary>The --whole-vectors option of commands that take an application.</summary>
internal sealed class WholeVectorsOption
{
    public Option<bool> Option { get; } =
        new("--whole-vectors") { Description = "Assume that aligned vectors of up to 16 bytes do not tear." };

    public Manifest ReadManifest(string path, CommandContext context) =>
        Manifest.Read(path).WithWholeVectors(context.Get(Option));
}

using System.CommandLine;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Frontends;
using WeakStress.Frontends.Opening;
using WeakStress.Reports.Views;

namespace WeakStress.Cli.Commands;

internal sealed class InitCommand : CliCommand
{
    private readonly Argument<string> source;
    private readonly Option<string> output;
    private readonly Option<string[]> include;
    private readonly Option<bool> force;
    private readonly DefineOption defines = new();

    public InitCommand()
        : base("init", "Write a starter manifest from the signatures of a source's kernels.")
    {
        source = Add(
            new Argument<string>("SOURCE") { Description = "A file with kernels, such as a .cu or .cl file." }
        );
        output = Add(
            new Option<string>("--output")
            {
                Description = "The manifest to write. Default: NAME.toml, beside the source or in --out.",
                HelpName = "FILE",
            }
        );
        Add(defines.Option);
        include = Add(
            new Option<string[]>("-I", "--include")
            {
                Description = "A folder of headers. May be repeated.",
                HelpName = "DIR",
            }
        );
        force = Add(new Option<bool>("--force") { Description = "Replace a manifest that is already there." });
    }

    protected override ExitCode Execute(CommandContext context)
    {
        var path = context.Get(source);
        var options = new SourceOptions
        {
            Defines = defines.Get(context),
            IncludeFolders = [.. context.Get(include) ?? []],
        };
        using var opened = KernelSources.Open(path, options);
        var manifest = context.Get(output)
            ?? Path.Combine(
                context.Output ?? Path.GetDirectoryName(path) ?? "",
                Path.GetFileNameWithoutExtension(path) + ".toml"
            );
        if (manifest.Length == 0 || KernelSources.Reads(manifest))
        {
            throw new InputException($"--output: '{manifest}' is no name for a manifest, which usually ends in .toml");
        }

        InputFiles.Add(opened.Files);
        ProtectedFiles.CheckNoInput(manifest);
        if (FileStatus.Of(manifest) is not null && !AtomicFile.IsStream(manifest) && !context.Get(force))
        {
            throw new InputException(
                new Site(manifest, 0),
                "the file is already there: give --force to replace it, or --output FILE"
            );
        }

        var relative = options with { IncludeFolders = [.. options.IncludeFolders.Select(FromManifest)] };
        AtomicFile.Replace(manifest, StarterManifest.Write(opened, FromManifest(path), relative, Terminal.Warning));
        context.Publish(
            new InitDocument(manifest, [.. opened.Kernels.Select(kernel => kernel.Name)])
            {
                Provenance = context.Provenance,
            },
            store: false
        );
        if (!context.Json)
        {
            Terminal.Line($"Wrote {manifest}. Set its sizes and arguments as your host code does, then run:");
            Terminal.Line($"  {ShellText.Command(["weakstress", "hunt", manifest])}");
        }

        return ExitCode.Done;

        string FromManifest(string file) =>
            Path.GetRelativePath(Path.GetDirectoryName(Path.GetFullPath(manifest)) ?? ".", file)
                .Replace(Path.DirectorySeparatorChar, '/');
    }

    private sealed record InitDocument(string Manifest, ImmutableArray<string> Kernels) : Document("init");
}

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
    private readonly Option<string[]> kernels;
    private readonly Option<string> database;
    private readonly DefineOption defines = new();
    private readonly ApplicationOptions shaping = new();

    public InitCommand()
        : base("init", "Write a starter manifest from the signatures of a source's kernels.")
    {
        source = Add(
            new Argument<string>("SOURCE") { Description = "A file with kernels, such as a .cu, .hip or .cl file." }
        );
        output = Add(
            new Option<string>("--output")
            {
                Description = "The manifest to write. Default: NAME.toml, beside the source or in --out.",
                HelpName = "FILE",
            }
        );
        kernels = Add(
            new Option<string[]>("--kernel")
            {
                Description = "Launch only this kernel, or this instance of a template. May be repeated.",
                HelpName = "NAME",
            }
        );
        database = Add(
            new Option<string>("--compile-commands")
            {
                Description =
                    $"Take flags from this {CompileCommands.FileName}, or from none. Default: the nearest above the source.",
                HelpName = "FILE|none",
            }
        );
        AddAll(shaping.All);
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
        var choices = shaping.Get(context);
        var commands = CommandsFor(path, context.Get(database));
        var given = new SourceOptions
        {
            Defines = defines.Get(context),
            IncludeFolders = [.. context.Get(include) ?? []],
            Kernels = [.. context.Get(kernels) ?? []],
        };
        var options = choices.AppliedTo(given).After(commands?.Options);
        var manifest = context.Get(output)
            ?? Path.Combine(
                context.Output ?? Path.GetDirectoryName(path) ?? "",
                Path.GetFileNameWithoutExtension(path) + ".toml"
            );
        if (manifest.Length == 0 || KernelSources.Reads(manifest))
        {
            throw new InputException($"--output: '{manifest}' is no name for a manifest, which usually ends in .toml");
        }

        InputFiles.Add(commands is null ? [path] : [path, commands.Path]);
        ProtectedFiles.CheckNoInput(manifest);
        if (FileStatus.Of(manifest) is not null && !AtomicFile.IsStream(manifest) && !context.Get(force))
        {
            throw new InputException(
                new Site(manifest, 0),
                "the file is already there: give --force to replace it, or --output FILE"
            );
        }

        var relative = options with
        {
            IncludeFolders = [.. options.IncludeFolders.Select(FromManifest)],
            PreIncludes = [.. options.PreIncludes.Select(FromManifest)],
        };
        var (text, warnings, names) = Draft(path, options, (opened, warn) =>
            StarterManifest.Write(opened, FromManifest(path), relative, warn, choices.WholeVectors)
        );
        ProtectedFiles.CheckNoInput(manifest);
        warnings.ForEach(Terminal.Warning);
        AtomicFile.Replace(manifest, text);
        context.Publish(new InitDocument(manifest, names) { Provenance = context.Provenance }, store: false);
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

    /// <summary>Each route of the source writes a manifest of its own, and only the one that is kept may warn.</summary>
    private static (string Text, List<string> Warnings, ImmutableArray<string> Kernels) Draft(
        string path,
        SourceOptions options,
        Func<IKernelSource, Action<string>, string> write
    )
    {
        List<string>? firstWarnings = null;
        try
        {
            var (opened, (text, warnings)) = KernelSources.Open(path, options, source =>
            {
                var own = new List<string>();
                firstWarnings ??= own;
                return (write(source, own.Add), own);
            });
            using (opened)
            {
                InputFiles.Add(opened.Files);
                return (
                    text,
                    warnings,
                    options.Kernels.IsEmpty ? [.. opened.Kernels.Select(kernel => kernel.Name)] : options.Kernels
                );
            }
        }
        catch (InputException)
        {
            firstWarnings?.ForEach(Terminal.Warning);
            throw;
        }
    }

    private static CompileCommands? CommandsFor(string path, string? named)
    {
        if (named == "none" || (named is null && Path.GetExtension(path) is not (".cu" or ".cuh" or ".hip")))
        {
            return null;
        }

        var commands = (named ?? CompileCommands.Near(path)) is { } file ? CompileCommands.Read(file, path) : null;
        if (commands is null)
        {
            return named is null
                ? null
                : throw new InputException(new Site(named, 0), $"it has no command for {path}, nor for a file like it");
        }

        Terminal.Note(
            $"note: the flags are those of {Path.GetRelativePath(".", commands.File)} in {Path.GetRelativePath(".", commands.Path)}"
        );
        return commands;
    }

    private sealed record InitDocument(string Manifest, ImmutableArray<string> Kernels) : Document("init");
}

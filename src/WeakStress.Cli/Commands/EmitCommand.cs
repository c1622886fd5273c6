using System.CommandLine;
using WeakStress.Base;
using WeakStress.Cli.Output;
using WeakStress.Experiments;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Emitting;
using WeakStress.Experiments.Results;
using WeakStress.Frontends.Opening;
using WeakStress.Ir;
using WeakStress.Litmus.Reading;
using WeakStress.Reports.Views;

namespace WeakStress.Cli.Commands;

internal sealed class EmitCommand : CliCommand
{
    private readonly Argument<string> path;
    private readonly Option<EmitTarget?> target;
    private readonly Option<string> output;

    private readonly Option<int?> launch;
    private readonly DefineOption defines = new();
    private readonly ApplicationOptions shaping = new();

    public EmitCommand()
        : base("emit", "Write the kernel that a device would be given. It needs no device.")
    {
        path = Add(
            new Argument<string>("PATH")
            {
                Description = "A litmus test, a manifest that ends in .toml, or a stock name.",
            }
        );
        target = Add(
            Options.Choice<EmitTarget>("--target", "The language to write. sass needs ptxas and nvdisasm on PATH.")
        );
        target.Required = true;
        output = Add(
            new Option<string>("--output")
            {
                Description =
                    "The file to write. Default: standard output, or the results folder with --json or --out.",
                HelpName = "FILE",
            }
        );
        Add(defines.Option);
        AddAll(shaping.All);
        launch = Add(
            Options.Number(
                "--launch",
                "Which of a manifest's launches, counted from 1. Default: the first.",
                1,
                ApplicationPlan.MaxLaunches
            )
        );
    }

    protected override ExitCode Execute(CommandContext context)
    {
        var chosen = context.Get(target) ?? EmitTarget.Ir;
        var emitted = Emit(chosen, context);
        var listing = emitted.Listing;
        foreach (var note in emitted.Notes)
        {
            Terminal.Note($"note: {note}");
        }

        var file = context.Get(output);
        if (file is not null)
        {
            AtomicFile.Write(file, listing.Content.Span);
        }
        else if (context.Json || context.Output is not null)
        {
            file = context.Folder.Write(ResultsFolder.SafeName(emitted.Name) + listing.Extension, listing.Content.Span);
            context.Folder.RequireAllWritten();
        }

        if (file is not null)
        {
            context.Publish(
                new EmitDocument(DocumentJson.Word(chosen), file, emitted.Notes)
                {
                    Provenance = context.Provenance,
                    MachineCodePassed = emitted.Check?.Faults.IsEmpty,
                    Window = emitted.Check?.Window,
                },
                store: false
            );
            return ExitCode.Done;
        }

        if (chosen == EmitTarget.Spirv && !Console.IsOutputRedirected)
        {
            throw new InputException("SPIR-V is binary: give --output FILE, or pipe it into spirv-dis");
        }

        StandardStreams.Output.Write(listing.Content.Span);
        return ExitCode.Done;
    }

    private string PathOf(CommandContext context) =>
        StockFiles.FindTests(StockFiles.FindApplication(context.Get(path)));

    private Emitted Emit(EmitTarget chosen, CommandContext context)
    {
        var file = PathOf(context);
        if (file.EndsWith(".toml", StringComparison.OrdinalIgnoreCase) || KernelSources.Reads(file))
        {
            var application = shaping.ReadManifest(file, context).Load(defines.Get(context));
            var chip = chosen is EmitTarget.Ptx or EmitTarget.Sass ? application.Choices.Arch : null;
            return new Emission(chosen, chip is { IsAmd: false } ? chip.Name : null).Of(KernelOf(application, context));
        }

        var choices = shaping.Get(context);
        var emission = new Emission(chosen, choices.Arch?.Name);
        if ((choices with { Arch = null }).Words.FirstOrDefault() is { } option)
        {
            throw new InputException($"{option} needs a manifest, not a litmus test");
        }

        return defines.Get(context).IsEmpty && context.Get(launch) is null
            ? emission.Of(LitmusReader.Read(file))
            : throw new InputException("-D and --launch need a manifest, not a litmus test");
    }

    private Kernel KernelOf(Application application, CommandContext context)
    {
        var (launches, number) = (application.Launches, context.Get(launch) ?? 1);
        if (context.Get(launch) is null && application.Kernels.Skip(1).Any())
        {
            Terminal.Note($"note: this is the first of {launches.Length} launches; choose another with --launch N");
        }

        return number <= launches.Length
            ? launches[number - 1].Lowered.Kernel
            : throw new InputException($"--launch: the manifest's last launch is number {launches.Length}");
    }

    private sealed record EmitDocument(string Target, string Output, ImmutableArray<string> Notes) : Document("emit")
    {
        public bool? MachineCodePassed { get; init; }

        public int? Window { get; init; }
    }
}

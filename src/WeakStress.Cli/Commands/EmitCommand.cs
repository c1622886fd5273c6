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
    private readonly Option<string> arch;
    private readonly Option<int?> launch;
    private readonly DefineOption defines = new();
    private readonly WholeVectorsOption wholeVectors = new();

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
        arch = Add(
            new Option<string>("--arch")
            {
                Description = $"The chip, for ptx and sass. Default: {Emission.UsualArch}.",
                HelpName = "sm_90",
            }
        );
        Add(defines.Option);
        Add(wholeVectors.Option);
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
        var emission = new Emission(chosen, context.Get(arch));
        var emitted = ApplicationKernel(context) is { } kernel
            ? emission.Of(kernel)
            : emission.Of(LitmusReader.Read(PathOf(context)));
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

    private Kernel? ApplicationKernel(CommandContext context)
    {
        if (
            !PathOf(context).EndsWith(".toml", StringComparison.OrdinalIgnoreCase)
            && !KernelSources.Reads(PathOf(context))
        )
        {
            if (context.Get(wholeVectors.Option))
            {
                throw new InputException("--whole-vectors needs a manifest, not a litmus test");
            }

            return defines.Get(context).IsEmpty && context.Get(launch) is null
                ? null
                : throw new InputException("-D and --launch need a manifest, not a litmus test");
        }

        var application = wholeVectors.ReadManifest(PathOf(context), context).Load(defines.Get(context));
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

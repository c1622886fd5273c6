using System.CommandLine;
using System.Text;
using WeakStress.Base;
using WeakStress.Cli.Output;
using WeakStress.Devices;
using WeakStress.Devices.Catalog;
using WeakStress.Experiments;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Running;
using WeakStress.Frontends.Opening;
using WeakStress.Ir;
using WeakStress.Litmus.Reading;
using WeakStress.Reports.Views;

namespace WeakStress.Cli.Commands;

internal sealed class EmitCommand : CliCommand
{
    private readonly Argument<string> path;
    private readonly Option<Target?> target;
    private readonly Option<string> output;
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
        target = Add(Options.Choice<Target>("--target", "The language to write."));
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

    private enum Target
    {
        Ptx,
        Opencl,
        Spirv,
        Ir,
    }

    protected override ExitCode Execute(CommandContext context)
    {
        var chosen = context.Get(target) ?? Target.Ir;
        var api = chosen switch
        {
            Target.Ptx => "cuda",
            Target.Spirv => "vulkan",
            _ => "opencl",
        };
        var kernel = ApplicationKernel(context)
            ?? KernelOf(PathOf(context), Backends.All.First(backend => backend.Api == api).TypicalDevice);
        var emitted = chosen == Target.Ir ? null : DeviceCatalog.Emit(api, kernel);
        var listing = new KernelListing(
            emitted?.Code.Extension ?? ".ir",
            emitted?.Code.Module ?? Encoding.UTF8.GetBytes(KernelPrinter.Print(kernel))
        );
        var deviations = emitted?.Deviations ?? [];
        foreach (var deviation in deviations)
        {
            Terminal.Note($"note: {deviation.Description}");
        }

        var file = context.Get(output);
        if (file is not null)
        {
            AtomicFile.Write(file, listing.Content.Span);
        }
        else if (context.Json || context.Output is not null)
        {
            file = context.Folder.Write(ResultsFolder.SafeName(kernel.Name) + listing.Extension, listing.Content.Span);
            context.Folder.RequireAllWritten();
        }

        if (file is not null)
        {
            context.Publish(
                new EmitDocument(
                    DocumentJson.Word(chosen),
                    file,
                    [.. deviations.Select(deviation => deviation.Description)]
                )
                {
                    Provenance = context.Provenance,
                },
                store: false
            );
            return ExitCode.Done;
        }

        if (chosen == Target.Spirv && !Console.IsOutputRedirected)
        {
            throw new InputException("SPIR-V is binary: give --output FILE, or pipe it into spirv-dis");
        }

        StandardStreams.Output.Write(listing.Content.Span);
        return ExitCode.Done;
    }

    private string PathOf(CommandContext context) =>
        StockFiles.FindTests(StockFiles.FindApplication(context.Get(path)));

    private static Kernel KernelOf(string path, DeviceInfo device) =>
        new HarnessKernels(LitmusReader.Read(path), device, RunDefaults.For(device).Harness.BlockSize).Stressed;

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

    private sealed record EmitDocument(string Target, string Output, ImmutableArray<string> Notes) : Document("emit");
}

using System.CommandLine;
using System.Text;
using WeakStress.Devices;
using WeakStress.Devices.Drivers;
using WeakStress.Ir;
using WeakStress.Litmus;
using WeakStress.Results;
using WeakStress.Running;

namespace WeakStress.Cli.Commands;

internal sealed class EmitCommand : CliCommand
{
    private readonly Argument<string> path;
    private readonly Option<Target?> target;
    private readonly Option<string> output;

    public EmitCommand()
        : base("emit", "Write the kernel that a device would be given. It needs no device.")
    {
        path = Add(new Argument<string>("PATH") { Description = "A litmus test." });
        target = Add(Options.Choice<Target>("--target", "The language to write."));
        target.Required = true;
        output = Add(new Option<string>("--output") { Description = "The file to write. Default: standard output, or the results folder with --json or --out.", HelpName = "FILE" });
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
        var api = chosen switch { Target.Ptx => "cuda", Target.Spirv => "vulkan", _ => "opencl" };
        var kernel = KernelOf(context.Get(path), Backends.All.First(backend => backend.Api == api).TypicalDevice);
        var emitted = chosen == Target.Ir ? null : DeviceCatalog.Emit(api, kernel);
        var listing = new KernelListing(emitted?.Code.Extension ?? ".ir", emitted?.Code.Module ?? Encoding.UTF8.GetBytes(KernelPrinter.Print(kernel)));
        var deviations = emitted?.Deviations ?? [];
        foreach (var deviation in deviations)
        {
            Terminal.Note($"note: {deviation.Description}");
        }

        var file = context.Get(output) ?? (context.Json || context.Output is not null ? context.Folder.PathOf(ResultsFolder.SafeName(kernel.Name) + listing.Extension) : null);
        if (file is not null)
        {
            AtomicFile.Write(file, listing.Content.Span);
            context.Publish(new EmitDocument(DocumentJson.Word(chosen), file, [.. deviations.Select(deviation => deviation.Description)]) { Provenance = context.Provenance }, store: false);
            return ExitCode.Done;
        }

        if (chosen == Target.Spirv && !Console.IsOutputRedirected)
        {
            throw new InputException("SPIR-V is binary: give --output FILE, or pipe it into spirv-dis");
        }

        using var standardOutput = Console.OpenStandardOutput();
        standardOutput.Write(listing.Content.Span);
        return ExitCode.Done;
    }

    private static Kernel KernelOf(string path, DeviceInfo device) =>
        new HarnessKernels(LitmusReader.Read(path), device, RunSettings.DefaultFor(device).Harness.BlockSize).Stressed;

    private sealed record EmitDocument(string Target, string Output, ImmutableArray<string> Notes) : Document("emit");
}

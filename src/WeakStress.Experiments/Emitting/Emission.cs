using System.Text;
using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Catalog;
using WeakStress.Devices.MachineCode;
using WeakStress.Experiments.Running;
using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Experiments.Emitting;

internal enum EmitTarget
{
    Ptx,
    Sass,
    Opencl,
    Spirv,
    Ir,
}

/// <param name="Check">Of a litmus test's machine code.</param>
internal sealed record Emitted(
    string Name,
    KernelListing Listing,
    ImmutableArray<string> Notes,
    MachineCodeReport? Check = null
);

/// <summary>Writes kernels as a typical device of one API would be given them. No driver is needed.</summary>
internal sealed partial class Emission
{
    public const string UsualArch = "sm_75";

    private readonly EmitTarget target;
    private readonly string arch;
    private readonly DeviceInfo device;

    /// <exception cref="InputException">The arch is none of NVIDIA's, or the target has no use for one.</exception>
    public Emission(EmitTarget target, string? arch)
    {
        var api = target switch
        {
            EmitTarget.Ptx or EmitTarget.Sass => "cuda",
            EmitTarget.Spirv => "vulkan",
            EmitTarget.Opencl or EmitTarget.Ir => "opencl",
        };
        if (arch is not null && api != "cuda")
        {
            throw new InputException("--arch needs --target ptx or sass");
        }

        this.target = target;
        this.arch = arch ?? UsualArch;
        var chip = Arch().Match(this.arch);
        if (!chip.Success)
        {
            throw new InputException($"--arch: '{arch}' is not a chip, such as sm_90");
        }

        var typical = Backends.Find(api)!.TypicalDevice;
        device = api == "cuda" ? typical with { Features = [chip.Groups[1].Value] } : typical;
    }

    /// <exception cref="UnsupportedException">The API cannot express the kernel.</exception>
    /// <exception cref="DeviceException">The tools for machine code are missing, or failed.</exception>
    public Emitted Of(Kernel kernel) =>
        target switch
        {
            EmitTarget.Ir => new(kernel.Name, Text(".ir", KernelPrinter.Print(kernel)), []),
            EmitTarget.Sass => Describe(Assemble(kernel)),
            EmitTarget.Ptx or EmitTarget.Opencl or EmitTarget.Spirv => ForDriver(kernel),
        };

    /// <summary>The test in its harness. Machine code is also checked.</summary>
    public Emitted Of(LitmusTest test)
    {
        var kernel = new HarnessKernels(test, device, RunDefaults.For(device).Harness.BlockSize).Stressed;
        if (target != EmitTarget.Sass)
        {
            return Of(kernel);
        }

        var sass = Assemble(kernel);
        var emitted = Describe(sass);
        try
        {
            var check = sass.Check();
            return emitted with { Check = check, Notes = [.. emitted.Notes, .. MachineCodeNotes.Of(check)] };
        }
        catch (UnsupportedException refusal)
        {
            return emitted with { Notes = emitted.Notes.Add(MachineCodeNotes.Unchecked(refusal)) };
        }
    }

    [GeneratedRegex(@"^(sm_[1-9][0-9]{1,2})[af]?\z")]
    private static partial Regex Arch();

    private static KernelListing Text(string extension, string text) => new(extension, Encoding.UTF8.GetBytes(text));

    private static ImmutableArray<string> NotesOn(ImmutableArray<Deviation> deviations) =>
        [.. deviations.Select(deviation => deviation.Description)];

    private Emitted Describe(SassKernel sass) =>
        new(
            sass.Numbered.Kernel.Name,
            Text(".sass", $"// {KernelNames.CommentText(sass.Numbered.Kernel.Name)}, for {arch}\n{sass.Listing}"),
            NotesOn(sass.Deviations)
        );

    private Emitted ForDriver(Kernel kernel)
    {
        var (code, deviations) = DeviceCatalog.Emit(device.Api, kernel, device);
        return new Emitted(kernel.Name, new KernelListing(code.Extension, code.Module), NotesOn(deviations));
    }

    private SassKernel Assemble(Kernel kernel)
    {
        var tools = SassTools.Find()
            ?? throw new DeviceException(
                "--target sass needs ptxas and nvdisasm on PATH. Both come with the CUDA toolkit, or with conda-forge's cuda-nvcc and cuda-nvdisasm."
            );
        return new SassKernel(tools, kernel, device, arch);
    }
}

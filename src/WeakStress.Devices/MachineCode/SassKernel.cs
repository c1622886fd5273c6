using System.Text;
using WeakStress.Base;
using WeakStress.Devices.Cuda;
using WeakStress.Devices.Drivers;
using WeakStress.Ir;

namespace WeakStress.Devices.MachineCode;

/// <summary>A kernel as ptxas assembles it for one chip. A driver has its own copy of that assembler, whose version may differ.</summary>
internal sealed class SassKernel
{
    private readonly string listing;
    private readonly int capability;

    /// <param name="device">A device of cuda's.</param>
    /// <param name="arch">What ptxas is to call its chip, such as sm_90a. Default: as the device does.</param>
    /// <exception cref="UnsupportedException">The device cannot express the kernel.</exception>
    /// <exception cref="DeviceException">A tool failed.</exception>
    public SassKernel(SassTools tools, Kernel kernel, DeviceInfo device, string? arch = null)
    {
        capability = PtxTarget.Of(device).Capability;
        Numbered = new NumberedKernel(kernel);
        var emitted = DriverDevice.Emit(new CudaBackend(), Numbered.Kernel, device);
        var ptx = NumberedKernel.WithDirectives(Encoding.ASCII.GetString(emitted.Code.Module), number =>
            $".loc 1 {number} 0"
        );
        listing = tools.Disassemble($"{ptx}.file 1 \"kernel\"\n", arch ?? $"sm_{capability}");
        Deviations = emitted.Deviations;
    }

    public NumberedKernel Numbered { get; }

    public ImmutableArray<Deviation> Deviations { get; }

    /// <summary>For people: a comment names the source line of each of the user's accesses.</summary>
    public string Listing =>
        SassReader.WithComments(listing, number =>
            Numbered.SiteOf(number) is { } site
                ? KernelNames.CommentText($"{Path.GetFileName(site.File)}:{site.Line}")
                : null
        );

    /// <exception cref="UnsupportedException">The listing has a form that we cannot read.</exception>
    public ImmutableArray<MachineInstruction> Instructions()
    {
        if (capability < SassReader.OldestCapability)
        {
            throw new UnsupportedException($"a check of machine code older than sm_{SassReader.OldestCapability}");
        }

        var code = SassReader.Read(listing);
        return code.Any(instruction => instruction.Statement is not null)
            ? code
            : throw new UnsupportedException("the form in which this nvdisasm prints machine code");
    }

    /// <summary>For the kernel of a litmus test.</summary>
    /// <exception cref="UnsupportedException">The listing has a form that we cannot read.</exception>
    public MachineCodeReport Check() => MachineCodeCheck.Of(Numbered, Instructions());
}

using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Litmus.Harness;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Experiments.Running;

/// <summary>A litmus test that is ready to launch on one device, under any settings with the same block size.</summary>
internal sealed class CompiledTest : IDisposable
{
    private ICompiledKernel? rearm;

    /// <exception cref="UnsupportedException">The device cannot express the test.</exception>
    public CompiledTest(IDevice device, LitmusTest test, int blockSize)
    {
        Device = device;
        Kernels = new HarnessKernels(test, device.Info, blockSize);
        Outcomes = new OutcomeTable(Kernels.Columns);
        Test = device.Compile(Kernels.Stressed);
        try
        {
            Tally = device.Compile(Kernels.Tally.Kernel);
        }
        catch
        {
            Test.Dispose();
            throw;
        }

        Deviations =
        [
            .. Test.Deviations,
            .. HardwareSupport
                .Strengthenings(test, Kernels.HasNamedBarriers)
                .Select(note => new Deviation(note, Weakens: false)),
        ];
    }

    public IDevice Device { get; }

    public HarnessKernels Kernels { get; }

    public OutcomeTable Outcomes { get; }

    public ICompiledKernel Test { get; }

    public ICompiledKernel Tally { get; }

    /// <summary>Compiled when first needed: see <see cref="Rearming"/>.</summary>
    public ICompiledKernel Rearm => rearm ??= Device.Compile(Rearming.Kernel);

    /// <summary>The test kernel's blocks that run at once.</summary>
    public int ResidentBlocks => Occupancy.Of(Device.Info, Test).Blocks;

    public ImmutableArray<Deviation> Deviations { get; }

    public void Dispose()
    {
        Test.Dispose();
        Tally.Dispose();
        rearm?.Dispose();
    }
}

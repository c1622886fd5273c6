using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Ir;
using WeakStress.Litmus.Harness;
using WeakStress.Litmus.Syntax;
using WeakStress.Passes.Stress;

namespace WeakStress.Experiments.Running;

/// <summary>A litmus test's two kernels, for one block size. Every other setting is data.</summary>
internal sealed class HarnessKernels
{
    /// <exception cref="UnsupportedException">No launch can express the test.</exception>
    public HarnessKernels(LitmusTest test, DeviceInfo device, int blockSize)
    {
        HardwareSupport.Check(test, hasProxies: device.Traits.FollowsModel, gpus: device.Machine?.Gpus ?? 1);
        Seating = new Seating(test, device.SubgroupSize, blockSize, device.MaxBlockSize);
        var devices = Seating.Groups.Select(group => test.Threads[group[0].Thread].Placement.Device).ToList();
        var distinct = devices.Distinct().ToList();
        GpusOfGroups = distinct.Count > 1 ? [.. devices.Select(number => distinct.IndexOf(number))] : [];
        if (distinct.Count > 1 && devices.Count > device.ResidentBlocks(Seating.BlockSize))
        {
            throw new UnsupportedException("threads on several devices, in more blocks than run at once");
        }

        Columns = new OutcomeColumns(test);
        Addresses = new InstanceAddresses(test);
        Stress = new StressPass(Seating.BlockSize);
        HasNamedBarriers =
            device.SubgroupSize == Kernel.WarpSize && (device.Traits.PromisesPtx || device.Api == "cuda");
        Test = new TestKernel(
            test,
            Seating,
            Columns,
            Addresses,
            Stress.StressBeforeMeeting,
            Stress.StressAfterMeeting,
            HasNamedBarriers
        );
        Stressed = Stress.Apply(Test.Kernel);
        var tallyBlockSize = device.Kind switch
        {
            DeviceKind.Gpu => Math.Min(256, device.MaxBlockSize),
            DeviceKind.Processor => device.SubgroupSize,
            _ => 1,
        };
        Tally = new TallyKernel(
            Columns,
            Addresses,
            1 << int.Log2(tallyBlockSize),
            branchesAreMasked: device.Kind == DeviceKind.Processor && device.SubgroupSize > 1
        );
    }

    public bool HasNamedBarriers { get; }

    public Seating Seating { get; }

    /// <summary>Empty where the test has one GPU. Otherwise each block keeps to one group, and so to that group's GPU.</summary>
    public ImmutableArray<int> GpusOfGroups { get; }

    public OutcomeColumns Columns { get; }

    public InstanceAddresses Addresses { get; }

    public StressPass Stress { get; }

    public TestKernel Test { get; }

    /// <summary>The test kernel as it is launched.</summary>
    public Kernel Stressed { get; }

    public TallyKernel Tally { get; }
}

using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Contract;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Simulator.Tests;

public sealed class ContractTests : IDisposable
{
    private static readonly Site Line = new("k.cu", 3);

    private readonly SimulatedDevice device = new();

    public void Dispose() => device.Dispose();

    [Fact]
    public void Sim_keeps_the_whole_contract() =>
        Assert.All(DeviceContract.Run(device), result =>
            Assert.Equal(new CheckResult(result.Name, CheckStatus.Passed), result)
        );

    [Fact]
    public void It_keeps_it_where_every_access_is_the_users_and_may_be_reordered()
    {
        using var sited = new SitedDevice(device);
        Assert.All(DeviceContract.Run(sited), result =>
            Assert.Equal(new CheckResult(result.Name, CheckStatus.Passed), result)
        );
    }

    [Theory]
    [InlineData(0, -4)]
    [InlineData(0, 1024)]
    [InlineData(0, 258)]
    [InlineData(1, 16)]
    [InlineData(2, 16)]
    public void A_bad_address_is_a_fault_and_touches_nothing(int space, int address)
    {
        var k = new KernelBuilder { Site = Line };
        k.Store(k.Parameter("address"), 1, new Access((Space)space));
        using var kernel = device.Compile(k.Build("stray", blockSize: 2, sharedBytes: 16, privateBytes: 16));

        var fault = device.Run(new Job(1024, [new Launch(kernel, 1, [Constant.Of(address)])])).Fault;
        Assert.Equal((FaultKind.OutOfBounds, Line), (fault?.Kind, fault?.Site));
    }

    [Fact]
    public void A_run_depends_on_its_seed_alone_and_counts_its_sites()
    {
        var k = new KernelBuilder { Site = Line };
        k.For("round", 0, 5, _ =>
            k.Store(ReservedMemory.Bytes, k.Load("count", ReservedMemory.Bytes, Access.Global) + 1, Access.Global)
        );
        using var kernel = device.Compile(k.Build("count", blockSize: 40));

        var first = Run(seed: 1, checkRaces: false);
        Assert.NotEqual(first, Run(seed: 2, checkRaces: false));
        Assert.Equal(first, Run(seed: 1, checkRaces: true));

        (ulong, int, int) Run(ulong seed, bool checkRaces)
        {
            var count = new byte[4];
            var job = new Job(512, [new Launch(kernel, 3, [])])
            {
                Seed = seed,
                Clears = [new(ReservedMemory.Bytes, 4)],
                Downloads = [new(ReservedMemory.Bytes, count)],
            };
            var simulation = device.Simulate(
                job,
                new SimulatorOptions
                {
                    CheckRaces = checkRaces,
                    Explain = checkRaces,
                    CountsSites = true,
                }
            );
            Assert.Equal(3 * 40 * 5 * 2, simulation.SiteCounts[Line]);
            return (simulation.Fingerprint, simulation.ReorderingNames.Length, BitConverter.ToInt32(count));
        }
    }

    [Fact]
    public void An_endless_kernel_can_be_cancelled()
    {
        var k = new KernelBuilder();
        k.Loop("ever", _ => { });
        using var kernel = device.Compile(k.Build("endless", blockSize: 1));
        using var soon = new CancellationTokenSource(TimeSpan.FromMilliseconds(50));
        Assert.Throws<OperationCanceledException>(() =>
            device.Run(new Job(512, [new Launch(kernel, 1, [])]), soon.Token)
        );
    }

    private sealed class SitedDevice(IDevice inner) : IDevice
    {
        public DeviceInfo Info => inner.Info;

        public ICompiledKernel Compile(Kernel kernel) =>
            inner.Compile(kernel with { Body = kernel.Body.Rewrite(statement => [statement with { Site = Line }]) });

        public JobResult Run(Job job, CancellationToken cancellation = default) => inner.Run(job, cancellation);

        public void Dispose() { }
    }
}

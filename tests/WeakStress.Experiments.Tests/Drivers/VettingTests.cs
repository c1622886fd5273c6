using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Devices.Drivers;
using WeakStress.Devices.OpenCL;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Tests.Running;
using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Experiments.Tests.Drivers;

/// <summary>PoCL behind an emitter that goes wrong on purpose.</summary>
public sealed class VettingTests : IDisposable
{
    private static readonly LitmusTest NeverZero = Runs.Parse(
        """
        PTX NeverZero
        { a=5; b=5; }
         P0@cta 0,gpu 0                 | P1@cta 1,gpu 0                 ;
         atom.relaxed.gpu.exch r0, a, 6 | atom.relaxed.gpu.exch r0, b, 6 ;
        exists (P0:r0 == 0 \/ P1:r0 == 0)
        """
    );

    private readonly TempFolder folder = new();
    private readonly string usualCache = Environment.GetEnvironmentVariable(UserCache.Variable);
    private readonly List<string> compiled = [];

    public VettingTests() => Environment.SetEnvironmentVariable(UserCache.Variable, folder.PathOf("cache"));

    [SkippableFact]
    public void A_driver_that_fails_a_relevant_check_is_not_blamed_and_blames_no_application()
    {
        using var device = Open("1", statement =>
            statement is Atomic { Op: AtomicOp.Exchange } swap
                ? [swap, new Assign(swap.Target, Constant.Of(swap.ValueType, 0))]
                : [statement]
        );

        var result = Runs.Run(device, NeverZero, 100);
        Assert.Equal((TestStatus.DriverError, 0), (result.Status, result.Violations));
        Assert.Contains("fails the device check \"i32 atomics\"", result.Message);
        Assert.Contains(
            "no evidence of a bug",
            Assert.Throws<DeviceException>(() => Hunt(device, "atomicExch(n, 1) + 7", expected: 12)).Message
        );

        // This one has no atomic, and is wrong anywhere.
        Assert.Equal(1, Hunt(device, "n[0] + 1", expected: 0).Failures);
    }

    [SkippableFact]
    public void Checks_run_only_after_a_failure_and_once_for_each_version_of_a_driver()
    {
        Assert.Equal(
            [0, 1, 0, 1],
            [ChecksMade("1", expected: 6), ChecksMade("1", 0), ChecksMade("1", 0), ChecksMade("2", 0)]
        );

        int ChecksMade(string version, int expected)
        {
            compiled.Clear();
            using var device = Open(version, statement => [statement]);
            Assert.Equal(expected == 6 ? 0 : 1, Hunt(device, "n[0] + 1", expected).Failures);
            Assert.DoesNotContain("f64 library", compiled);
            return compiled.Count(name => name == "control flow");
        }
    }

    [Fact]
    public void An_instance_that_never_ran_is_not_counted_even_where_the_launch_passes_for_complete()
    {
        using var device = new AlteredDevice(new CpuDevice())
        {
            Miscompile = kernel => kernel.Name == NeverZero.Name ? kernel with { Body = [] } : kernel,
        };

        var result = Runs.Run(device, NeverZero, 100);
        Assert.Equal((TestStatus.CutShort, 0, 0), (result.Status, result.Instances, result.Violations));
    }

    [Fact]
    public void A_test_may_use_the_usual_poison_as_a_value()
    {
        using var device = new CpuDevice();
        var test = Runs.Parse(
            $"PTX Poison\n{{ x={0x5EED_DEAD}; }}\n P0@cta 0,gpu 0 ;\n ld.relaxed.gpu r0, x ;\nexists (P0:r0 == 0)"
        );

        Assert.Equal(100, Runs.Run(device, test, 100).Instances);
    }

    public void Dispose()
    {
        Environment.SetEnvironmentVariable(UserCache.Variable, usualCache);
        folder.Dispose();
    }

    private HuntDocument Hunt(IDevice device, string value, int expected)
    {
        folder.Write("k.cu", $"__global__ void k(int *n) {{ n[0] = {value}; }}");
        var manifest = folder.Write(
            "k.toml",
            $$"""
            source = "k.cu"
            buffers.n = { type = "i32", init = [5] }
            launch = [{ kernel = "k", grid = 1, block = 1, args = ["n"] }]
            expect = [{ buffer = "n", equals = [{{expected}}] }]
            """
        );
        return EveryDriverTests.Hunt(device, manifest, runs: 1, buffer: 0);
    }

    private DriverDevice Open(string version, Func<Statement, IEnumerable<Statement>> miscompile)
    {
        _ = Driver.Named("PoCL");
        return DriverDevice.InProcess(new FaultyBackend(version, miscompile, compiled));
    }

    private sealed class FaultyBackend(
        string version,
        Func<Statement, IEnumerable<Statement>> miscompile,
        List<string> compiled
    ) : IBackend
    {
        private readonly OpenCLBackend inner = new();

        public string Api => inner.Api;

        public DeviceInfo TypicalDevice => inner.TypicalDevice;

        public EmittedKernel Emit(Kernel kernel, DeviceInfo device)
        {
            compiled.Add(kernel.Name);
            return inner.Emit(kernel with { Body = kernel.Body.Rewrite(miscompile) }, device);
        }

        public ImmutableArray<DeviceInfo> ListDevices() =>
            [.. inner.ListDevices().Select(info => info with { Driver = version })];

        public IDriver Open(int index) => inner.Open(index);
    }
}

using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Tests.Applications;
using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Experiments.Tests.Hunting;

public sealed class FuelTests
{
    private const int Fuel = 2000;

    [SkippableTheory]
    [InlineData("cpu", false)]
    [InlineData("opencl", false)]
    [InlineData("opencl", true)]
    [InlineData("vulkan", false)]
    [InlineData("vulkan", true)]
    public void A_stuck_loop_ends_by_itself_and_is_named(string id, bool withBarrier)
    {
        var result = Run(id, Fuel, (k, flag) => k.Loop("wait", wait =>
            {
                if (withBarrier)
                {
                    k.Barrier();
                }

                k.BreakIf(k.Load("flag", flag, Access.GlobalRelaxed).Is(1), wait);
            }));

        Assert.Equal((RunOutcome.Hang, BuiltSource.Line(7)), (result.Outcome, result.Site));
        Assert.Contains("ran out of fuel", result.Message);
    }

    [Theory]
    [InlineData(Fuel - 1, true)]
    [InlineData(Fuel, false)]
    public void Fuel_counts_each_start_of_a_loops_body(int iterations, bool enough) =>
        Assert.Equal(
            enough ? RunOutcome.Passed : RunOutcome.Hang,
            Run("cpu", Fuel, (k, word) =>
                k.For("index", 0, iterations, index => k.Store(word, index, Access.GlobalRelaxed))
            ).Outcome
        );

    [SkippableTheory]
    [InlineData("cpu", null)]
    [InlineData("gpu-shaped", 1 << 20)]
    [InlineData("opencl", 1 << 30)]
    public void Every_driver_and_every_gpu_has_fuel_unasked(string id, int? fuel)
    {
        using var device = TestDevices.Open(id);
        Skip.If(id == "opencl" && device.Info.Kind == Devices.DeviceKind.Gpu, "The first OpenCL device is a GPU.");
        Assert.Equal(fuel, new HuntSizing(device.Info, HuntSettings.Native).Fuel);
    }

    private static RunResult Run(string id, int fuel, Action<KernelBuilder, Expr> build)
    {
        using var source = new BuiltSource(1, (k, pointers) =>
        {
            k.Site = BuiltSource.Line(7);
            build(k, pointers[0]);
        });
        var plan = new ApplicationPlan(
            "loop",
            [new BufferPlan("word", new ElementType(NumberKind.Signed, 4), 1)],
            [new LaunchPlan(BuiltSource.Name, new Dim3(3), new Dim3(4), [new Entry.Text("word")])]
        );
        using var device = TestDevices.Open(id);
        using var prepared = new PreparedApplication(
            device,
            Application.Build(source, plan),
            HuntSettings.Native with
            {
                Fuel = fuel,
            }
        );
        return prepared.Run(new RunChoices(1), CancellationToken.None);
    }
}

using System.Text;
using WeakStress.Base;
using WeakStress.Devices.Contract;
using WeakStress.Devices.Drivers;
using WeakStress.Devices.OpenCL;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Tests.OpenCL;

/// <summary>Drivers that have only OpenCL C 1.2.</summary>
public sealed class OlderOpenCLTests
{
    private static readonly OpenCLBackend Backend = new();

    [SkippableFact]
    public void Kernels_built_as_1_2_keep_the_contract()
    {
        using var device = Installed.Open(() => DriverDevice.InProcess(new OnlyVersion12()));
        var checks = DeviceContract
            .Checks.Where(check =>
                check.Name is "jobs and faults" or "i32 atomics" or "f64 atomics" or "orders and fences"
            )
            .ToList();

        Assert.Equal(4, checks.Count);
        Assert.All(checks, check => Assert.Equal(new CheckResult(check.Name, CheckStatus.Passed), check.Run(device)));
    }

    [Theory]
    [InlineData("Device", false, "mem_fence(", "no fence between blocks")]
    [InlineData("Block", false, "mem_fence(", "no seq_cst")]
    [InlineData("Device", true, "membar.gl;", null)]
    [InlineData("Block", true, "membar.cta;", null)]
    public void A_fence_that_1_2_cannot_express_is_noted_as_weaker(string scope, bool nvidia, string code, string? note)
    {
        var emitted = Emit(
            k => k.Add(new Fence(Order.SeqCst, Enum.Parse<Scope>(scope))),
            nvidia ? [OpenCLFeature.InlinePtx] : []
        );

        Assert.Contains(code, Encoding.UTF8.GetString(emitted.Code.Module));
        Assert.Equal("-cl-std=CL1.2 -w", emitted.Code.BuildOptions);
        Assert.Equal(
            note is null ? [] : [true],
            emitted.Deviations.Select(deviation => deviation.Weakens && deviation.Description.Contains(note))
        );
    }

    [Fact]
    public void An_atomic_load_between_blocks_is_noted_as_weaker() =>
        Assert.Contains(Emit(k => k.Load("flag", ReservedMemory.Bytes, Access.GlobalRelaxed)).Deviations, deviation =>
            deviation.Weakens && deviation.Description.Contains("no atomic loads or stores")
        );

    [Fact]
    public void A_missing_extension_is_refused_by_name() =>
        Assert.Contains(
            "64-bit atomics",
            Assert
                .Throws<UnsupportedException>(() =>
                    Emit(k => k.Atomic(AtomicOp.Add, ReservedMemory.Bytes, Constant.Of(1L), Access.GlobalRelaxed))
                )
                .Message
        );

    private static EmittedKernel Emit(Action<KernelBuilder> build, params string[] features)
    {
        var k = new KernelBuilder { Site = new Site("old.cl", 1) };
        build(k);
        return DriverDevice.Emit(
            Backend,
            k.Build("old", blockSize: 1),
            Backend.TypicalDevice with
            {
                Features = [OpenCLFeature.Version12, .. features],
            }
        );
    }

    private sealed class OnlyVersion12 : IBackend
    {
        public string Api => Backend.Api;

        public DeviceInfo TypicalDevice => Backend.TypicalDevice;

        public EmittedKernel Emit(Kernel kernel, DeviceInfo device) => Backend.Emit(kernel, device);

        public ImmutableArray<DeviceInfo> ListDevices() =>
            [
                .. Backend
                    .ListDevices()
                    .Select(info =>
                        info with
                        {
                            Features = info.Features.RemoveRange([OpenCLFeature.Version20, OpenCLFeature.Version30]),
                        }
                    ),
            ];

        public IDriver Open(int index) => Backend.Open(index);
    }
}

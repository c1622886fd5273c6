using System.Text.RegularExpressions;
using WeakStress.CudaDouble;
using WeakStress.Devices.Catalog;
using WeakStress.Devices.Contract;
using WeakStress.Devices.Cpu;

namespace WeakStress.Devices.Tests.Cuda;

/// <summary>The emitter, ILGPU's binding and the double of libcuda, which runs the PTX that it is given.</summary>
public sealed class CudaContractTests : IDisposable
{
    private readonly CpuDevice processor = new();

    [SkippableFact]
    public void The_whole_contract_holds_on_a_chip_with_the_memory_model()
    {
        using var device = Open(86);
        Assert.All(DeviceContract.Run(device), AssertPassed);
    }

    [SkippableTheory]
    [InlineData(50)]
    [InlineData(60)]
    public void The_older_forms_of_accesses_and_barriers_keep_it_too(int capability)
    {
        using var device = Open(capability);
        var checks = DeviceContract
            .Checks.Where(check => Regex.IsMatch(check.Name, "atomics|orders|accesses|^barriers"))
            .ToList();

        Assert.Equal(8, checks.Count);
        Assert.All(checks.Select(check => check.Run(device)), AssertPassed);
    }

    [SkippableFact]
    public void A_wrong_opcode_fails_the_contract_and_an_unknown_one_is_refused_with_its_line()
    {
        var check = DeviceContract.Checks.Single(check => check.Name == "i32 atomics");
        using (var device = Open(86, text => text.Replace(".min.s32", ".min.u32")))
        {
            Assert.Contains("instead of", check.Run(device).Detail);
        }

        using (var device = Open(86, text => text.Replace(".min.s32", ".least.s32")))
        {
            Assert.Matches(@"module\.ptx:\d+:\d+: the PTX instruction atom\S*least", check.Run(device).Detail);
        }
    }

    public void Dispose()
    {
        FakeLibrary.Unplug();
        processor.Dispose();
    }

    private static void AssertPassed(CheckResult result) =>
        Assert.True(result.Status == CheckStatus.Passed, $"{result.Name}: {result.Detail}");

    private IDevice Open(int capability, Func<string, string> damage = null)
    {
        var gpu = FakeGpu.Of("Fake", capability, multiprocessors: 2, threadsPerUnit: 1024);
        FakeLibrary.Install(
            new FakeDriver(text => new TranslatedKernel(damage?.Invoke(text) ?? text, processor), gpu),
            FakeLibrary.Build()
        );
        return DeviceCatalog.OpenInProcess("cuda");
    }
}

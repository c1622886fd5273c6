using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.CudaDouble;
using WeakStress.Devices.Catalog;
using WeakStress.Devices.Contract;
using WeakStress.Devices.Cpu;
using WeakStress.Ir;
using WeakStress.Ir.Building;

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

    [SkippableTheory]
    [InlineData(48 << 10, false)]
    [InlineData((48 << 10) + 4, true)]
    [InlineData(99 << 10, true)]
    public void Shared_memory_past_48_KiB_is_opted_in_to(int bytes, bool isDynamic)
    {
        const int Result = ReservedMemory.Bytes;
        using var device = Open(86);
        var k = new KernelBuilder();
        k.Store(bytes - 4, 5, Access.Shared);
        k.Store(Result, k.Load("last", bytes - 4, Access.Shared), Access.Global);
        var kernel = k.Build("last word", blockSize: 1, bytes);
        using var compiled = device.Compile(kernel);
        var word = new byte[4];
        device.Run(new Job(Result + 4, [new Launch(compiled, 1, [])]) { Downloads = [new(Result, word)] });

        Assert.Equal(5, BitConverter.ToInt32(word));
        Assert.Equal(isDynamic, compiled.Listing.Content.Span.IndexOf(".extern .shared"u8) > 0);
        Assert.Throws<UnsupportedException>(() => device.Compile(kernel with { SharedBytes = (99 << 10) + 4 }));
    }

    [SkippableFact]
    public void A_launch_that_ends_in_silence_is_cut_short()
    {
        using var device = Open(86, text => text.Replace("\tcvta.to.global", "\tret;\n\tcvta.to.global"));
        using var kernel = device.Compile(new Kernel("empty", 32, [], []));

        Assert.Equal(JobStatus.CutShort, device.Run(new Job(256, [new Launch(kernel, 2, [])])).Status);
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
        gpu = gpu with { Attributes = gpu.Attributes.SetItem(FakeGpu.SharedOptInAttribute, 99 << 10) };
        FakeLibrary.Install(
            new FakeDriver(text => new TranslatedKernel(damage?.Invoke(text) ?? text, processor), gpu),
            FakeLibrary.Build()
        );
        return DeviceCatalog.OpenInProcess("cuda");
    }
}

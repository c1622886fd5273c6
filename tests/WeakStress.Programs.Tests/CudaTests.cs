using WeakStress.CudaDouble;
using WeakStress.Devices.Catalog;
using WeakStress.Devices.Cpu;
using WeakStress.Experiments.Documents;

namespace WeakStress.Programs.Tests;

/// <summary>A program's kernels on the double of libcuda, which runs our PTX on the processor.</summary>
public sealed class CudaTests : IDisposable
{
    private readonly CpuDevice processor = new();

    public void Dispose()
    {
        FakeLibrary.Unplug();
        processor.Dispose();
    }

    [SkippableFact]
    public void A_program_runs_under_stress_and_buffers_and_its_races_are_found()
    {
        var gpu = FakeGpu.Of("Fake Hopper", 90, multiprocessors: 1, threadsPerUnit: 128);
        FakeLibrary.Install(new FakeDriver(text => new TranslatedKernel(text, processor), gpu), FakeLibrary.Build());
        using var device = DeviceCatalog.OpenInProcess("cuda");
        var hunting = new DeviceHunting("cuda") { Runs = 1 };

        var stressed = hunting with { Settings = new HuntSettings(new StressSettings()) { Buffer = 1 } };
        stressed.HuntOn(device, out var output, DeviceHunting.Sample, "memory").AssertClean(output);
        Assert.Equal("call 42\ntotal 6, marks -bcd-\n", output);

        var checking = hunting with { Settings = HuntSettings.Native with { Races = new RaceCheckSettings() } };
        var broken = checking.HuntOn(device, out _, DeviceHunting.BrokenLock);
        Assert.Equal(Samples.Line("lock.cu", "finding"), broken.Races[0].Story.Site.Brief());
    }
}

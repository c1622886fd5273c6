using WeakStress.Devices.Cuda;
using WeakStress.Devices.Energy;

namespace WeakStress.Devices.Tests.Energy;

public sealed class EnergyMeterTests : IDisposable
{
    /// <summary>Two twins, one GPU of a name of its own, and one with no counter. GPU n has used n.5 joules.</summary>
    private const string Nvml = """
        #include <stdio.h>
        static const char *names[] = { "Twin", "Twin", "Single", "Old" };
        int nvmlInit_v2(void) { return 0; }
        int nvmlShutdown(void) { return 0; }
        int nvmlDeviceGetCount_v2(unsigned *count) { *count = 4; return 0; }
        int nvmlDeviceGetHandleByIndex_v2(unsigned index, const char ***gpu) { *gpu = names + index; return 0; }
        int nvmlDeviceGetName(const char **gpu, char *name, unsigned bytes) { snprintf(name, bytes, "%s", *gpu); return 0; }
        int nvmlDeviceGetHandleByPciBusId_v2(const char *address, const char ***gpu) {
            unsigned bus;
            if (sscanf(address, "0000:%x:00.0", &bus) != 1 || bus > 3) return 6;
            *gpu = names + bus;
            return 0;
        }
        int nvmlDeviceGetTotalEnergyConsumption(const char **gpu, unsigned long long *millijoules) {
            *millijoules = (gpu - names) * 1000 + 500;
            return gpu == names + 3 ? 3 : 0;
        }
        """;

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [SkippableFact]
    public void Rapl_sums_the_packages_alone_and_survives_a_wrap()
    {
        Skip.If(OperatingSystem.IsWindows(), "Zones have colons in their names.");
        SetZones(9_000_000, 1_000_000);
        using var meter = new RaplMeter(folder.Root);
        var before = meter.ReadJoules();
        SetZones(500_000, 3_000_000);

        Assert.Equal(1.5 + 2, meter.ReadJoules() - before, 1e-9);

        void SetZones(long first, long second)
        {
            foreach (
                var (zone, name, reading) in new[]
                {
                    ("0", "package-0", first),
                    ("0:0", "core", second),
                    ("1", "package-1", second),
                    ("2", "psys", second),
                }
            )
            {
                folder.Write($"intel-rapl:{zone}/name", $"{name}\n");
                folder.Write($"intel-rapl:{zone}/energy_uj", $"{reading}\n");
                folder.Write($"intel-rapl:{zone}/max_energy_range_uj", "10000000\n");
            }
        }
    }

    [Fact]
    public void A_machine_without_rapl_says_so() =>
        Assert.Contains(
            "no RAPL counter",
            Assert.Throws<DeviceException>(() => new RaplMeter(folder.PathOf("none"))).Message
        );

    [SkippableFact]
    public void Nvml_reads_the_very_gpu_that_is_in_use_or_none()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "The double is built for Linux.");
        var library = folder.PathOf("libnvml-double.so");
        Assert.Equal(
            "",
            ChildProcess.Run(Require.Tool("cc"), "-shared", "-fPIC", "-o", library, folder.Write("nvml.c", Nvml)).Error
        );

        Assert.Equal(1.5, Read("Twin", "0000:01:00.0"));
        Assert.Equal(2.5, Read("Single"));
        Assert.Contains("several GPUs", Assert.Throws<DeviceException>(() => Read("Twin")).Message);
        Assert.Contains("knows no GPU", Assert.Throws<DeviceException>(() => Read("Radeon")).Message);
        Assert.Contains("no energy counter", Assert.Throws<DeviceException>(() => Read("Old")).Message);
        Assert.Contains("0000:65:00.0", Assert.Throws<DeviceException>(() => Read("Single", "0000:65:00.0")).Message);

        double Read(string name, string? address = null)
        {
            using var meter = new NvmlMeter(
                new CudaBackend().TypicalDevice with
                {
                    Name = name,
                    PciAddress = address,
                },
                library
            );
            return meter.ReadJoules();
        }
    }
}

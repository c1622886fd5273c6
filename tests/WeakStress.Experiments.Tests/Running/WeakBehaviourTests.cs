using WeakStress.Devices.Cpu;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Tests.Running;

public class WeakBehaviourTests
{
    public static TheoryData<string> Devices => ["cpu", "opencl", "vulkan"];

    [SkippableTheory]
    [MemberData(nameof(Devices))]
    public void Store_buffering_shows_and_fences_forbid_it(string id)
    {
        using var device = TestDevices.Open(id);
        Assert.True(Runs.Until(result => result.Matches > 0, device, Runs.Stock("SB")).Matches > 0);

        var fenced = Runs.Run(device, Runs.Stock("SB+fences"), 5_000_000);
        Assert.Equal((5_000_000, 0), (fenced.Instances, fenced.Matches));
    }

    [Theory]
    [InlineData("None", 0)]
    [InlineData("Sys", 3)]
    [InlineData("Rand", 1)]
    [InlineData("Cache", 2)]
    public void The_result_counts_the_stress_accesses_that_ran(string kind, int accessesARound)
    {
        using var device = new AlteredDevice(new CpuDevice()) { Describe = info => info with { ComputeUnits = 2 } };
        var result = Runs.Run(device, Runs.Stock("SB"), 1024, settings => new RunSettings(
            settings.Harness with
            {
                Burst = 128,
            },
            settings.Stress with
            {
                Kind = Enum.Parse<StressKind>(kind),
                Sequence = AccessSequence.Parse("ld st2"),
                PreStress = 5,
            }
        ));

        // Two threads, eight bursts, five rounds before each.
        Assert.Equal(2 * 8 * 5 * accessesARound, result.StressAccesses);
    }

    [Fact]
    public void A_test_with_more_blocks_than_run_at_once_gets_a_warning()
    {
        using var device = new AlteredDevice(new CpuDevice()) { Describe = info => info with { ComputeUnits = 2 } };
        Assert.Contains(Runs.Run(device, Runs.Stock("IRIW"), 1000).Warnings, warning =>
            warning.Contains("it needs 4 blocks, and cpu runs 2")
        );
    }

    [Fact]
    public void Blocks_that_never_meet_get_a_warning()
    {
        using var device = new CpuDevice();
        var result = Runs.Run(device, Runs.Stock("SB"), 1000, settings =>
            settings with
            {
                Harness = settings.Harness with { Patience = 0 },
            }
        );
        Assert.Contains(result.Warnings, warning =>
            warning.StartsWith("no overlap was seen", StringComparison.Ordinal) || Environment.ProcessorCount == 1
        );
    }
}

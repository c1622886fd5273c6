using WeakStress.Devices;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Running;

/// <summary>The settings of a litmus run on a device that has no profile.</summary>
internal static class RunDefaults
{
    public static RunSettings For(DeviceInfo device) =>
        device.Kind switch
        {
            // Many instances at once matter most on a GPU, and whole blocks can be spared for stress.
            DeviceKind.Gpu => new RunSettings(
                new HarnessSettings
                {
                    BlockSize = 256,
                    Burst = 1,
                    Stride = 4,
                    Scatter = true,
                    Interleave = false,
                    Patience = 1024,
                    TestShare = 0.5,
                    LaunchInstances = 1 << 20,
                },
                new StressSettings
                {
                    PreStress = 8,
                    PreStressOrder = PreStressOrder.Before,
                    Target = StressTarget.Block,
                }
            ),

            // A core's meeting costs as much as a hundred instances, and there may be no core to spare, so the testing threads stress.
            // Their stores hold the burst's own back in the store buffer. Where a core runs a subgroup as a vector, one round fills it.
            DeviceKind.Processor => new RunSettings(
                new HarnessSettings
                {
                    BlockSize = device.SubgroupSize,
                    Burst = 512,
                    Stride = 1,
                    Scatter = false,
                    Interleave = true,
                    Patience = 4096,
                    TestShare = 0.75,
                    LaunchInstances = 1 << 20,
                },
                new StressSettings
                {
                    PatchWords = 16,
                    Sequence = AccessSequence.Parse("st"),
                    Spread = 8,
                    PreStress = device.SubgroupSize == 1 ? 32 : 1,
                }
            ),

            // One round to a launch keeps the lanes of a team in step. Every simulated thread costs time, so there are few.
            DeviceKind.Simulator when device.Machine is not null => new RunSettings(
                new HarnessSettings
                {
                    BlockSize = device.Traits.NeedsStress ? 64 : 32,
                    Burst = 1,
                    Stride = 4,
                    Scatter = true,
                    Interleave = false,
                    Patience = 64,
                    TestShare = 0.5,
                    LaunchInstances = 256,
                },
                new StressSettings
                {
                    Kind = device.Traits.NeedsStress ? StressKind.Sys : StressKind.None,
                    PreStressOrder = PreStressOrder.Before,
                    Shuffle = false,
                }
            ),

            // A simulated memory is weak by itself, and stress would only cost time.
            _ => new RunSettings(
                new HarnessSettings
                {
                    BlockSize = 1,
                    Burst = 1,
                    Stride = 1,
                    Scatter = false,
                    Interleave = false,
                    Patience = 64,
                    TestShare = 0,
                    LaunchInstances = 256,
                },
                new StressSettings { Kind = StressKind.None, Shuffle = false }
            ),
        };
}

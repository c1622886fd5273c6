using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Tuning.Profiles;

namespace WeakStress;

/// <summary>Where and for how long a program runs.</summary>
public sealed class HuntOptions
{
    /// <summary>sim, cpu, opencl, vulkan or cuda, with ":N" for other than the first. Only sim looks for races.</summary>
    /// <remarks>Null for sim, or in <see cref="GpuProgram.Cost"/> for the first GPU, else cpu.</remarks>
    public string? Device { get; init; }

    /// <summary>How many runs a hunt makes, the hardened program must pass, or each variant is timed for. With neither this nor <see cref="Time"/>: 1,000, or fewer if they are slow.</summary>
    public long? Runs { get; init; }

    /// <summary>The most time to spend on runs.</summary>
    public TimeSpan? Time { get; init; }

    /// <summary>Decides every random choice. On sim, the same seed and <see cref="Runs"/> give the same runs.</summary>
    public ulong Seed { get; init; } = 1;

    /// <summary>The probability, from 0 to 1, that a store is delayed in software.</summary>
    public double BufferProbability { get; init; }

    /// <summary>Whether the simulator's warnings count as findings, and an output that cannot be compared as a lack of evidence.</summary>
    public bool Strict { get; init; }

    /// <summary>A tuning profile's path. Null for the chip's own, or the default settings.</summary>
    public string? Profile { get; init; }

    internal static void Require(bool holds, string cause)
    {
        if (!holds)
        {
            throw new InputException(cause);
        }
    }

    internal (HuntSettings Settings, ImmutableArray<string> Warnings) On(DeviceInfo device)
    {
        Require(Runs is not < 1, $"{nameof(Runs)} must be at least 1");
        Require(!(Time <= TimeSpan.Zero), $"{nameof(Time)} must be more than zero");
        Require(BufferProbability is >= 0 and <= 1, $"{nameof(BufferProbability)} must be from 0 to 1");
        var tuned = ProfileStore.SettingsFor(device, Profile);
        return (
            new HuntSettings(tuned.ApplicationStress) { Buffer = BufferProbability, Strict = Strict },
            [.. tuned.Warnings]
        );
    }
}

using System.Globalization;
using WeakStress.Base;

namespace WeakStress.Devices.Cuda;

/// <param name="Capability">The chip's compute capability, such as 86.</param>
internal readonly record struct PtxTarget(int Capability)
{
    /// <summary>CUDA 10.0's version, which has all that an ordinary kernel needs. Later drivers take it too.</summary>
    private const int OldestVersion = 63;

    public bool HasMemoryModel => Capability >= 70;

    /// <summary>Pascal added scopes to atom, and the f64 add.</summary>
    public bool HasScopedAtomics => Capability >= 60;

    private int OldestTarget =>
        Capability switch
        {
            >= 70 => 70,
            >= 60 => 60,
            >= 50 => 50,
            >= 35 => 35,
            _ => throw new UnsupportedException($"this GPU is sm_{Capability}, and the oldest that works is sm_35"),
        };

    public bool Has(PtxLevel level) => level.IsOfOneChip ? Capability == level.Target : Capability >= level.Target;

    /// <summary>The oldest with what we use on this chip. The driver compiles it for the chip itself, however new.</summary>
    public PtxLevel LevelFor(PtxLevel needed) => needed.Join(new PtxLevel(OldestTarget, OldestVersion));

    public static PtxTarget Of(DeviceInfo device) =>
        new(
            int.Parse(
                device.Features.Single(feature => feature.StartsWith("sm_", StringComparison.Ordinal)).AsSpan(3),
                CultureInfo.InvariantCulture
            )
        );
}

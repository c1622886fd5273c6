using System.Globalization;
using WeakStress.Base;

namespace WeakStress.Devices.Cuda;

/// <param name="Capability">The chip's compute capability, such as 86.</param>
internal readonly record struct PtxTarget(int Capability)
{
    /// <summary>CUDA 10.0's version, which has all that we write. Later drivers take it too.</summary>
    public const string Version = "6.3";

    public bool HasMemoryModel => Capability >= 70;

    /// <summary>Pascal added scopes to atom, and the f64 add.</summary>
    public bool HasScopedAtomics => Capability >= 60;

    /// <summary>The oldest target with what we use on this chip. The driver compiles it for the chip itself, however new.</summary>
    public string Name =>
        Capability switch
        {
            >= 70 => "sm_70",
            >= 60 => "sm_60",
            >= 50 => "sm_50",
            >= 35 => "sm_35",
            _ => throw new UnsupportedException($"this GPU is sm_{Capability}, and the oldest that works is sm_35"),
        };

    public static PtxTarget Of(DeviceInfo device) =>
        new(
            int.Parse(
                device.Features.Single(feature => feature.StartsWith("sm_", StringComparison.Ordinal)).AsSpan(3),
                CultureInfo.InvariantCulture
            )
        );
}

using System.Text.RegularExpressions;
using WeakStress.Devices;
using WeakStress.Devices.Cpu;

namespace WeakStress.Experiments.Tuning.Profiles;

/// <summary>Which devices a profile is for. What is null matches any.</summary>
/// <param name="Names">What drivers call the chip.</param>
internal sealed partial record Chip(ImmutableArray<string> Names)
{
    public string? Api { get; init; }

    public int? ComputeUnits { get; init; }

    /// <summary>The host's processor, for a driver that runs on it under a name of its own.</summary>
    public string? Processor { get; init; }

    public static Chip Of(DeviceInfo device) =>
        new([device.Name])
        {
            Api = device.Api,
            ComputeUnits = device.ComputeUnits,
            Processor = device.Kind == DeviceKind.Processor ? CpuDevice.Describe().Name : null,
        };

    /// <summary>A name without what varies from driver to driver: the vendor, trade marks, and versions in brackets.</summary>
    public static string Slug(string name) =>
        string.Join('-', Word().Matches(Decoration().Replace(name.ToLowerInvariant(), " ")).Select(word => word.Value));

    public bool Covers(DeviceInfo device)
    {
        var actual = Of(device);
        return Names.Any(name => Slug(name) == Slug(device.Name))
            && (Api ?? actual.Api) == actual.Api
            && (ComputeUnits ?? actual.ComputeUnits) == actual.ComputeUnits
            && (Processor ?? actual.Processor) == actual.Processor;
    }

    [GeneratedRegex(@"\([^)]*\)|\bnvidia\b")]
    private static partial Regex Decoration();

    [GeneratedRegex("[a-z0-9]+")]
    private static partial Regex Word();
}
